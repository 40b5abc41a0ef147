"""What a reader tells the user about one input: notes, errors, and which column was taken for what."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from planner.errors import InputError, quoted

PREVIEW_ROWS = 8


@dataclass
class ColumnUse:
    """What a column or counter was taken for. An empty role means that it was not used."""

    name: str
    role: str
    first_value: str
    unit: str = ""
    likely_role: str = ""  # of one that was not used
    kinds: Sequence[str] = ()  # its different texts, if it sorts the rows into a few kinds


@dataclass
class Explanation:
    """How one input was read: its columns or counters, and the first results."""

    source: str = ""
    sheet: str = ""  # if it was one of several
    flag_prefix: str = ""  # empty unless it is a table whose columns can be named
    columns: list[ColumnUse] = field(default_factory=list)
    preview: list[Sequence[object]] = field(default_factory=list)  # a header, then rows


_explanations: ContextVar[list[Explanation] | None] = ContextVar("explanations", default=None)


@contextmanager
def explaining() -> Iterator[list[Explanation]]:
    """Gathers an explanation of each input that is read in the block, even of one that is then refused."""
    gathered: list[Explanation] = []
    token = _explanations.set(gathered)
    try:
        yield gathered
    finally:
        _explanations.reset(token)


@dataclass(frozen=True)
class Report:
    """`notes` gathers all that is assumed or left out while the input is read."""

    path: Path
    flag_prefix: str = ""  # of the flags that name this input's columns and sheet; empty if there are none
    notes: list[str] = field(default_factory=list)
    explanation: Explanation = field(default_factory=Explanation)

    def flag(self, *roles: str) -> str:
        """The flags that name the columns of these roles."""
        if not self.flag_prefix:
            return f"a header that says {' and '.join(role.partition('=')[0] for role in roles)}"
        return " ".join(f"{self.flag_prefix}column {role if '=' in role else role + '=NAME'}" for role in roles)

    def option(self, name: str) -> str:
        """This input's own flag of that name, such as `--measurement-crs` or `--energy-unit`."""
        return f"{self.flag_prefix or '--'}{name}"

    def error(self, cause: str) -> InputError:
        """An error that names the input."""
        return InputError(cause, source=str(self.path))

    def note(self, text: str) -> None:
        """Record an assumption or an omission."""
        self.notes.append(text)

    def check(self, doubt: str, remedy: str) -> None:
        """Record that the result may be wrong, and what mends it."""
        self.notes.append(f"check: {doubt}; {remedy}")

    def told(self) -> tuple[str, ...]:
        """The notes, each once and with the file's name."""
        name = quoted(self.path.name or str(self.path))[1:-1]
        return tuple(f"{name}: {note}"[:2000] for note in dict.fromkeys(self.notes))

    def explain(self, columns: Iterable[tuple[str, str, str]], name: str = "") -> None:
        """Have `--explain` show this input, with these columns. An empty role means that the column is ignored."""
        self.explanation.source, self.explanation.columns = (
            name or str(self.path),
            [ColumnUse(*column) for column in columns],
        )
        if (gathered := _explanations.get()) is not None:
            gathered.append(self.explanation)

    def preview(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Give `--explain` the first rows as they were understood. `rows` may be lazy and long."""
        if _explanations.get() is not None:
            self.explanation.preview = [header, *islice(rows, PREVIEW_ROWS)]


def counted(count: int, noun: str) -> str:
    """`"1 row"`, `"1,200 rows"`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def some(names: Iterable[str], most: int = 12) -> str:
    """The first few names, quoted."""
    listed = list(names)
    return ", ".join(map(quoted, listed[:most])) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")
