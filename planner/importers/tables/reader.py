"""Reads a file, folder, pattern or archive into tables. The content decides the format, not the name."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from planner import limits
from planner.errors import InputError, quoted
from planner.importers.columns import ranked
from planner.importers.report import Explanation, Report, counted, some
from planner.importers.sources import ZIP_MARKS, Member, check_packing, members, whole
from planner.importers.tables.encodings import NOT_UTF_8
from planner.importers.tables.formats import grids
from planner.importers.tables.framing import frame, is_value
from planner.importers.tables.grid import Grid, check_size
from planner.importers.tables.table import LINES_PER_PART, Table, TableOptions

_TABLE_NAME = re.compile(
    r".*\.(csv|tsv|txt|dat|(geo)?json|xls[xmb]?|ods|km[lz]|shp|gpkg|parquet)(\.gz)?", re.IGNORECASE
)
_HOLDS_NOTHING = re.compile("the file is empty|there is a header but no|holds no rows|this is .*, not a table")
_MAY_BE_NO_TABLE = re.compile("readme|licen[cs]e|notes|meta", re.IGNORECASE)
_FOUND_AS = {"station": ("site", "id", "name"), "cell": ("id",), "idle_w": ("idle_w", "site_power")}
_SIDE_FILES = (".dbf", ".shx", ".prj", ".cpg")

Named = tuple[str, Table]


def read_table(
    path: Path,
    options: TableOptions,
    roles: Sequence[str],
    flag_prefix: str = "--",
    data: bytes | None = None,
    may_be_ragged: bool = False,
    prefers: Sequence[str] = (),
) -> Table:
    """The first table that has a column for one of `roles`, joined with the other files that have its header.

    `data` is the file's content, if the caller has it already. `may_be_ragged` lets rows run on past the header.
    Among sheets or files, one with columns for more of the roles in `prefers` goes first.
    """
    collector = TableCollector(Report(path, flag_prefix), options, roles, may_be_ragged, prefers=prefers)
    is_archive = data is None or (path.is_file() and (data.startswith(ZIP_MARKS) or data[257:262] == b"ustar"))
    for member in members(path) if is_archive else [Member(str(path), lambda: iter([data or b""]))]:
        collector.add(member)
    return collector.tables(most=1)[0]


class TableCollector:
    """Takes the files of one input in turn, and joins those that have the same header."""

    def __init__(
        self,
        report: Report,
        options: TableOptions,
        roles: Sequence[str],
        may_be_ragged: bool = False,
        joins_sheets: bool = False,
        prefers: Sequence[str] = (),
    ) -> None:
        self._report, self._options, self._roles, self._joins_sheets = report, options, roles, joins_sheets
        self._prefers = prefers
        self._frame = partial(frame, options=options, may_be_ragged=may_be_ragged)
        self._read: list[Named] = []
        self._passed_over: list[InputError] = []
        self._refusal: InputError | None = None
        self._skipped: list[str] = []
        self._bytes = self._cells = 0

    def add(self, member: Member) -> None:
        """Read one file. Among many, one whose name is not a table's is skipped."""
        path, sheet = self._report.path, self._options.sheet
        is_alone = member.name == str(path)
        name = "" if is_alone else member.name.removeprefix(f"{path}/").removeprefix(f"{path.parent}/")
        is_workbook = re.search(r"\.(xls.?|ods|gpkg)$", name.lower())
        is_chosen = sheet is not None and sheet.casefold() in (name.casefold(), Path(name).name.casefold())
        if not (is_alone or is_chosen or (_TABLE_NAME.fullmatch(name) and (sheet is None or is_workbook))):
            self._skipped += [] if name.lower().endswith(_SIDE_FILES) else [name]
            return
        if self._refusal:
            return
        try:
            data = whole(member.chunks())
            if (total := self._bytes + len(data)) > limits.MAX_TABLES_BYTES:
                raise InputError(f"the tables pass the limit of {limits.MAX_TABLES_BYTES // 2**20:,} MiB together")
            self._bytes = total
            check_packing(self._bytes, path.stat().st_size if path.is_file() else self._bytes, limits.MAX_PACKING)
            found = self._of_file(grids(data, Path(member.name), self._options.encoding), None if is_chosen else sheet)
            self._cells += sum(table.cells.size for _, table in found)
            check_size(0, cells=self._cells)
        except InputError as error:
            named = InputError(self._advised(error.cause), error.place, member.name)
            if _HOLDS_NOTHING.match(error.cause) or _MAY_BE_NO_TABLE.search(name):
                self._passed_over.append(named)
            else:
                self._refusal = named  # raised only if tables are wanted, and not performance files beside them
            self._skipped.append(name)
        else:
            self._read += [(" ".join(filter(None, (name, title))), table) for title, table in found]

    def names(self) -> list[str]:
        """The files that were given."""
        return [name for name, _ in self._read] + self._skipped

    def tables(self, most: int | None = None) -> list[Table]:
        """A table for each header that has a column for one of the roles; failing that, the largest."""
        report, sheet = self._report, self._options.sheet
        if self._refusal:
            raise self._refusal
        if not self._read:
            cause = f"holds no table {'' if sheet is None else quoted(sheet) + ' '}that can be read"
            raise next(iter(self._passed_over), report.error(f"{cause}; it has {some(self._skipped) or 'no files'}"))
        by_header: dict[tuple[object, ...], list[Named]] = {}
        for name, table in self._read:
            by_header.setdefault((table.header, table.separator, table.crs), []).append((name, table))
        groups = [group for group in by_header.values() if self._suits(group[0][1])]
        groups = sorted(groups, key=lambda group: -self._detail(group[0][1]))[:most]
        groups = groups or [max(by_header.values(), key=lambda group: sum(table.cells.size for _, table in group))]
        used = {name: None for group in groups for name, _ in group}
        others = [name for name, _ in self._read if name not in used] + (self._skipped if sheet is None else [])
        if len(used) > 1 or others:
            read = f"read {counted(len(used), 'table')} ({some(used, 3)})" if len(used) > 1 else f"read {some(used)}"
            report.note(read + (self._and_not(others) if others else ""))
        return [self._joined(group, is_one_of_several=len(groups) > 1) for group in groups]

    def _suits(self, table: Table) -> bool:
        has_role = any(ranked(table.header, role) for role in self._roles)
        return (len(table.header) > 1 or table.has_geometry) and has_role

    def _advised(self, text: str) -> str:
        remedy = "--encoding names another, such as cp1250" if self._report.flag_prefix else "UTF-8 is safer"
        return f"{text} ({remedy})" if text.startswith(NOT_UTF_8) else text

    def _detail(self, table: Table) -> int:
        return sum(bool(ranked(table.header, role)) for role in self._prefers)

    def _and_not(self, others: Iterable[str]) -> str:
        prefix = self._report.flag_prefix
        return f" and not {some(others)}" + f" ({prefix}sheet chooses)" * bool(prefix)

    def _of_file(self, sheets: dict[str, Callable[[], Grid]], wanted: str | None) -> list[Named]:
        """The most detailed suitable sheet, or else the largest; with any later sheets that continue it."""
        chosen = [name for name in sheets if wanted is None or not name or name.casefold() == wanted.casefold()]
        if not chosen:
            cause = f"no sheet {quoted(wanted)}; there are {some(sheets) or 'none'}"
            raise InputError(cause, f"{self._report.flag_prefix}sheet")
        found: list[Named] = []
        unsuited: list[Named] = []
        refusals = []
        for name in chosen:
            grid = sheets[name]()
            try:
                table = self._frame(grid, self._report)
            except InputError as error:  # an empty sheet or a cover page
                refusals.append(error)
                continue
            if not self._suits(table):
                unsuited.append((name, table))
            elif not found or self._detail(table) > self._detail(found[0][1]):
                found = [(name, table)]
            elif self._joins_sheets and all(_continues(earlier, table) for _, earlier in found):
                found.append((name, table))
            if found and not self._joins_sheets and not self._prefers:
                break
        if not found and not unsuited:
            raise refusals[0]
        found = found or [max(unsuited, key=lambda named: named[1].cells.size)]
        if others := [name for name in chosen if name not in dict(found)]:
            self._report.note(f"read {some(dict(found))}{self._and_not(others)}")
            found[0][1].explanation.sheet = found[0][0] * (len(found) == 1)
        for name, table in unsuited:
            if self._detail(table) > self._detail(found[0][1]):
                self._report.check(
                    f"sheet {quoted(name)} says more of the cells, but has no positions", "add them to it"
                )
        return found

    def _joined(self, group: list[Named], is_one_of_several: bool) -> Table:
        name, table = group[0]
        for _, part in group:
            self._report.notes.extend(map(self._advised, part.notes))
        sheet = table.explanation.sheet if len(group) == 1 else ""
        explanation, options = Explanation(sheet=sheet, flag_prefix=table.flag_prefix), _with_mapping(table)
        table = replace(table, notes=self._report.notes, explanation=explanation, options=options)
        if len(group) > 1 or is_one_of_several:
            cells = np.concatenate([part.cells for _, part in group])
            lines = np.concatenate([part.lines + index * LINES_PER_PART for index, (_, part) in enumerate(group)])
            table = replace(table, cells=cells, lines=lines, parts=tuple(name for name, _ in group))
        columns = zip(table.header, table.cells[0].tolist(), strict=False)
        title = f"{table.path}: {name}" if is_one_of_several else ""
        table.explain(((heading or f"column {i}", "", first) for i, (heading, first) in enumerate(columns, 1)), title)
        return table


def _with_mapping(table: Table) -> TableOptions:
    """A saved column that its name would give anyway is read as it was when it was saved; any other is insisted on."""
    changed = {}
    for role, name in table.options.saved.get(table.flag_prefix, {}).items():
        surest = (table.header[i] for own in _FOUND_AS.get(role, (role,)) for i in ranked(table.header, own)[:1])
        if name not in surest:
            changed[role] = name
    return replace(table.options, columns={**changed, **table.options.columns})


def _continues(earlier: Table, table: Table) -> bool:
    """Whether a sheet holds other days or cells of the same report, and not another measure of the same ones."""
    first_rows = (part.cells[0].tolist() for part in (earlier, table))
    labels = [
        [cell for cell in row if not is_value(cell) or re.search(r"\d[-/:.]\d+[-/:.]\d", cell)] for row in first_rows
    ]
    return table.header == earlier.header and labels[0] != labels[1]
