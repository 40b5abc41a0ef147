"""A table of text cells with named columns, and the way to say what is wrong in it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Ints
from planner.errors import InputError, quoted
from planner.importers.columns import ranked, without_unit, words
from planner.importers.report import Report
from planner.importers.report import counted as counted
from planner.importers.report import some as some
from planner.importers.tables.grid import Texts, distinct
from planner.importers.tables.words import is_missing

Mask = NDArray[np.bool_]

# A few faulty rows are normal in a large export. More mean that a column is being misread.
_TOLERATED_SHARE = 0.05
_MOST_CATEGORIES = 12
LINES_PER_PART = 2**32


@dataclass(frozen=True)
class TableOptions:
    """What a file cannot say about itself. `columns` maps a role to a column's name or number, or to `none`."""

    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    saved: Mapping[str, Mapping[str, str]] = field(default_factory=dict, kw_only=True)  # a mapping's, by flag prefix


@dataclass(frozen=True, kw_only=True)
class Table(Report):
    """The data rows of a file, or of several files with the same header."""

    header: tuple[str, ...]  # empty names where the file has no header
    cells: Texts
    lines: Ints
    row_word: str
    separator: str  # empty where the format has typed cells
    has_geometry: bool
    crs: str | None
    options: TableOptions
    title: str = ""  # the text above the header
    parts: tuple[str, ...] = ()  # the files or sheets that were joined; `lines` then counts in LINES_PER_PART for each

    def __len__(self) -> int:
        return len(self.lines)

    def only(self, rows: Mask) -> Self:
        """The table with just these rows; it shares its notes with this one."""
        return self if rows.all() else replace(self, cells=self.cells[rows], lines=self.lines[rows])

    def label(self, column: int) -> str:
        """A column as messages show it."""
        return f"column {quoted(self.header[column]) if self.header[column] else column + 1}"

    def place(self, row: int) -> str:
        """A row as messages show it: `"line 4"`, or `"'monday.csv' line 4"` in a table joined from several files."""
        part, line = divmod(int(self.lines[row]), LINES_PER_PART)
        return f"{quoted(self.parts[part]) + ' ' if self.parts else ''}{self.row_word} {line}"

    def use(self, column: int, role: str, unit: str = "") -> None:
        """Record the column's role and unit, for the mapping that is shown."""
        if column < len(self.explanation.columns):
            shown = self.explanation.columns[column]
            shown.role, shown.unit = role, unit or (shown.unit if shown.role == role else "")

    def unused(self) -> list[int]:
        """The columns that have been given no role."""
        return [column for column, shown in enumerate(self.explanation.columns) if not shown.role]

    def used_as(self, role: str) -> list[int]:
        """The columns that have been given this role."""
        return [column for column, shown in enumerate(self.explanation.columns) if shown.role == role]

    def categories(self) -> dict[int, list[str]]:
        """The unused columns that sort the rows into a few worded kinds, each with its different texts."""
        found = {}
        for column in self.unused()[:300]:
            early = set(self.cells[:200, column].tolist())
            if len(early) <= _MOST_CATEGORIES and any(text[:1].isalpha() or "z" in text for text in early):
                found[column] = distinct(self.cells[:, column])[0]
        return {column: texts for column, texts in found.items() if len(texts) <= _MOST_CATEGORIES}

    def listing(self) -> str:
        """The columns, for a message that asks the user to choose."""
        return f"the columns are {some(self.header)}" if any(self.header) else "the file has no header"

    def chosen(self, role: str) -> int | None:
        """The column that the user named for the role."""
        name = self.options.columns.get(role)
        if name is None or (name == "none" and name not in self.header):
            return None
        column = self.header.index(name) if name in self.header else self.named(name)
        if column is None and name.isdecimal() and len(name) < 9 and 0 < int(name) <= len(self.header):
            column = int(name) - 1
        if column is None:
            raise self.error(f"no column {quoted(name)} to read {role} from; {self.listing()}")
        self.use(column, role)
        return column

    def named(self, *names: str) -> int | None:
        """The column with the first of these names, in any letter case and punctuation."""
        keys = [{words(form).replace(" ", "") for form in (name, without_unit(name))} - {""} for name in self.header]
        wanted = (words(name).replace(" ", "") for name in names)
        return next((column for name in wanted for column, key in enumerate(keys) if name in key), None)

    def candidates(self, role: str) -> list[int]:
        """The user's column for the role, or else those with a usual name and some content, the surest first."""
        if (column := self.chosen(role)) is not None:
            return [column]
        if role in self.options.columns:
            return []
        taken = {self.chosen(other) for other in self.options.columns}
        named = (i for i in ranked(self.header, role) if i not in taken)
        return [i for i in named if self.has(i, lambda text: not is_missing(text))]

    def find(self, role: str) -> int | None:
        """The surest column for the role. Two of one name that differ are refused."""
        columns = self.candidates(role)
        for other in columns[1:]:
            first = columns[0]
            if self.header[other] == self.header[first] and (self.cells[:, other] != self.cells[:, first]).any():
                cause = f"columns {first + 1} and {other + 1} are both called {quoted(self.header[first])}"
                raise self.error(f"{cause}; choose one, as in {self.flag(f'{role}={first + 1}')}")
        if not columns:
            return None
        self.use(columns[0], role)
        return columns[0]

    def texts(self, column: int | None) -> list[str]:
        """A column's cells, each on one line; empty ones for no column."""
        if column is None:
            return [""] * len(self)
        texts: list[str] = self.cells[:, column].tolist()
        joined = "".join(texts)
        if joined.isprintable() and "  " not in joined and '="' not in joined:
            return texts
        names, codes = distinct(self.cells[:, column])
        tidy = [one_line(name) for name in names]
        return [tidy[code] for code in codes.tolist()]

    def where(self, column: int | None, test: Callable[[str], object]) -> Mask:
        """The rows whose cell passes the test, which sees each different text once; none for no column."""
        if column is None:
            return np.zeros(len(self), bool)
        texts, codes = distinct(self.cells[:, column])
        return np.array([bool(test(text)) for text in texts])[codes]

    def has(self, column: int, test: Callable[[str], object]) -> bool:
        """Whether any cell of the column passes the test. This is quick if an early one does."""
        return any(map(test, self.cells[:200, column].tolist())) or bool(self.where(column, test).any())

    def error(self, cause: str, row: int | None = None, column: int | None = None) -> InputError:
        """An error at a row, a column, both or neither."""
        place = [] if row is None else [self.place(row)]
        return InputError(cause, ", ".join(place + ([] if column is None else [self.label(column)])), str(self.path))

    def which(self, rows: Mask) -> str:
        """`"2 rows (lines 4, 9)"`."""
        lines = self.lines[rows]
        if self.parts:
            return f"{counted(len(lines), 'row')} (the first is {self.place(int(rows.argmax()))})"
        shown = ", ".join(map(str, lines[:8])) + (", ..." if len(lines) > 8 else "")
        return f"{counted(len(lines), 'row')} ({self.row_word}{'s' * (len(lines) > 1)} {shown})"

    def which_named(self, rows: Mask) -> str:
        """`which`, with the names of the rows' sites."""
        column = next((found[0] for role in ("site", "id", "name") if (found := self.candidates(role))), None)
        names = "" if column is None else f", {some(dict.fromkeys(self.cells[rows, column].tolist()), 8)}"
        return self.which(rows) + names

    def tolerate(self, faulty: Mask, columns: Sequence[int], cause: str, outcome: str) -> None:
        """The one rule for bad rows: refuse many, and name a few. `faulty` has one column for each of `columns`."""
        faulty = faulty.reshape(len(self), len(columns))
        if not faulty.any():
            return
        row, offset = map(int, np.unravel_index(faulty.argmax(), faulty.shape))
        error = self.error(f"{quoted(self.cells[row, columns[offset]])} {cause}", row, columns[offset])
        if faulty.mean() > _TOLERATED_SHARE:
            share = f"{faulty.sum():,} of {faulty.size:,} are like it, more than {_TOLERATED_SHARE:.0%}"
            raise self.error(f"{error.cause} ({share})" if faulty.sum() > 1 else error.cause, row, columns[offset])
        self.note(f"check: {outcome} {self.which(np.asarray(faulty.any(axis=1)))}: {error.place}: {error.cause}")


def one_line(text: str) -> str:
    """An id without line breaks, and without the wrapping that makes a spreadsheet keep it as text."""
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return " ".join(text.split())
