"""Which column was taken for what: as a table on the screen, and as the file that `--mapping` reads back."""

import json
import sys
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from greenran.output import STDOUT, show_table
from planner.errors import listed

if TYPE_CHECKING:
    from planner.importers.report import ColumnUse, Explanation

_MOST_OF_ONE_ROLE, _MOST_OF_ONE_ROLE_IN_FULL = 3, 12  # a wide table has a column for each of thousands of stations
_FILTERS = ("operator", "technology", "status")
_HEAD = """\
# How greenran read an export. Edit it, and pass it back with --mapping; a flag on the command line goes first.
# A role takes a column's name or number, or none. Under flags, any flag of greenran import may stand, with _ for -.
version: 1"""


@contextmanager
def shown_explanations(in_full: bool, output: Path | None) -> Iterator[list["Explanation"]]:
    """Print how each input in the block was read. In full, that is done for a refused one too."""
    from planner.importers.report import explaining

    with explaining() as explanations:
        is_read = False
        try:
            yield explanations
            is_read = True
        finally:
            first = {(one.source, one.flag_prefix): one for one in reversed(explanations)}  # a fit may read again
            explanations[:] = [one for one in explanations if first[one.source, one.flag_prefix] is one]
            if in_full or is_read:
                for explanation in explanations if in_full else _one_for_each_table(explanations):
                    _show(explanation, in_full, output)


def _one_for_each_table(explanations: Sequence["Explanation"]) -> list["Explanation"]:
    """A KPI export is read for its cells and again for its traffic. A column is ignored only if neither uses it."""
    joined: dict[tuple[str, str], Explanation] = {}
    for explanation in explanations:
        table = explanation.source, explanation.sheet
        if earlier := joined.get(table):
            used = {column.name: column for column in earlier.columns if column.role}
            columns = [used.get(column.name, column) for column in explanation.columns]
            joined[table] = replace(explanation, columns=columns)
        else:
            joined[table] = explanation
    return list(joined.values())


def _show(explanation: "Explanation", in_full: bool, output: Path | None) -> None:
    stream = sys.stderr if output == STDOUT else sys.stdout
    most = _MOST_OF_ONE_ROLE_IN_FULL if in_full else _MOST_OF_ONE_ROLE
    rows, counts, more = [], Counter[str](), Counter[str]()
    for one in explanation.columns:
        role = one.role.replace("_", " ") or "ignored"
        counts[role] += 1
        if counts[role] <= most if one.role else in_full or _doubt(one):
            rows.append((_short(one.name), role, _short(one.first_value), _short(one.unit or _doubt(one), 80)))
        else:
            more[role] += 1
    rows += [(f"and {count:,} more", role, "", "") for role, count in more.items()]
    print(
        _short(explanation.source, 200) + f", sheet {explanation.sheet!r}" * bool(explanation.sheet) + ":", file=stream
    )
    show_table(rows, ("column", "role", "first value", "unit or remark"), output)
    if in_full and explanation.preview:
        header, *preview = ([_short(str(value)) for value in row] for row in explanation.preview)
        print("\nThe first rows, as understood:", file=stream)
        show_table(preview, header, output)
    print(file=stream)


def _doubt(column: "ColumnUse") -> str:
    """Why an ignored column may matter."""
    if column.role or not (column.likely_role or len(column.kinds) > 1):
        return ""
    return f"perhaps {column.likely_role}" if column.likely_role else f"has {listed(column.kinds, 4)}"


def mapping_text(
    explanations: Sequence["Explanation"],
    flags: Mapping[str, object],
    site_roles: Collection[str],
    named: Mapping[str, Mapping[str, str]],
) -> str:
    """The mapping as YAML. `named` has the columns that the user named, by the prefix of their flag."""
    from planner.importers.traffic.history import TRAFFIC_ROLES

    roles = {"--": site_roles, "--traffic-": TRAFFIC_ROLES}
    lines, read = [_HEAD], {one.flag_prefix: one for one in reversed(explanations)}
    for part, prefix in (("columns", "--"), ("traffic_columns", "--traffic-")):
        columns = read[prefix].columns if prefix in read else []
        lines += [f"{part}:", *(f"  {line}" for line in _column_lines(columns, roles[prefix], named[prefix]))]
    if insist := {role for own in named.values() for role, name in own.items() if name != "none"}:
        lines.append(f"insist: {_yaml(sorted(insist))}  # read as named, even if the audit would choose otherwise")
    sites = read.get("--")
    flags = {**({"sheet": sites.sheet} if sites and sites.sheet else {}), **dict.fromkeys(_FILTERS, ()), **flags}
    kinds = {one.role: one.kinds for one in (sites.columns if sites else ()) if one.role in _FILTERS and one.kinds}
    lines.append("flags:")
    for name, value in flags.items():
        lines.append(
            f"  {name}: {_yaml(value)}" + (f"  # keeps some of {listed(kinds[name], 8)}" if name in kinds else "")
        )
    return "\n".join(lines) + "\n"


def _column_lines(columns: Sequence["ColumnUse"], roles: Collection[str], named: Mapping[str, str]) -> Iterator[str]:
    """A role that several columns share is left to be found again, and an ignored column stands as a suggestion."""
    own = {"site": "station"} if "site" not in roles else {}
    uses = Counter(one.role.removeprefix("another ") for one in columns)
    yield from (f"{role}: {_yaml(name)}" for role, name in named.items())
    for number, one in enumerate(columns, 1):
        role, name = own.get(one.role, one.role), str(number) if one.name == f"column {number}" else one.name
        if role in roles and role not in named and uses[one.role] <= _MOST_OF_ONE_ROLE:
            yield "# " * (uses[one.role] > 1) + f"{role}: {_yaml(name)}" + f"  # {one.unit}" * bool(one.unit)
        elif not one.role and one.likely_role:
            yield f"# {one.likely_role}: {_yaml(name)}  # not used"


def _yaml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _short(text: str, most: int = 60) -> str:
    text = "".join(character if character.isprintable() else " " for character in text[: most + 1])
    return text if len(text) <= most else f"{text[: most - 3]}..."
