"""What `--explain` prints: each input's columns with their roles, and its first rows as they were understood."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from greenran.output import STDOUT, show_table

if TYPE_CHECKING:
    from planner.importers.report import Explanation

_MOST_OF_ONE_ROLE = 12  # a wide table has a column for each of thousands of stations


@contextmanager
def shown_explanations(wanted: bool, output: Path | None) -> Iterator[None]:
    """If wanted, print how each input in the block was read; also when one of them is refused."""
    from planner.importers.report import explaining

    if not wanted:
        yield
        return
    with explaining() as explanations:
        try:
            yield
        finally:
            for explanation in explanations:
                _show(explanation, output)


def _show(explanation: "Explanation", output: Path | None) -> None:
    stream = sys.stderr if output == STDOUT else sys.stdout
    rows, counts = [], dict[str, int]()
    for name, role, first in ((one.name, one.role, one.first_value) for one in explanation.columns):
        counts[role] = counts.get(role, 0) + 1
        if counts[role] <= _MOST_OF_ONE_ROLE or not role:
            rows.append((_short(name), role.replace("_", " ") or "ignored", _short(first)))
    rows += [
        (f"and {n - _MOST_OF_ONE_ROLE:,} more", role, "")
        for role, n in counts.items()
        if role and n > _MOST_OF_ONE_ROLE
    ]
    print(f"{_short(explanation.source, 200)}:", file=stream)
    show_table(rows, ("column", "role", "first value"), output)
    if explanation.preview:
        header, *preview = ([_short(str(value)) for value in row] for row in explanation.preview)
        print("\nThe first rows, as understood:", file=stream)
        show_table(preview, header, output)
    print(file=stream)


def _short(text: str, most: int = 60) -> str:
    text = "".join(character if character.isprintable() else " " for character in text[: most + 1])
    return text if len(text) <= most else f"{text[: most - 3]}..."
