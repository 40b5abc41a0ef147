"""Tells a grid's header and data from its titles, units, comments and totals."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from planner.errors import InputError, quoted
from planner.importers.columns import bracketed, find_counter, is_usual, suits
from planner.importers.report import Report
from planner.importers.tables.grid import Grid, Texts
from planner.importers.tables.table import Mask, Table, TableOptions, one_line
from planner.importers.tables.words import is_missing

_VALUE = re.compile(r"""[-+−(\['"]{0,2}([NSEW] ?)?[.,]?\d[^A-Za-z]*([NSEWTZe][^A-Za-z]*){0,4}([AP]M|UTC)?|POINT.*""")  # noqa: RUF001
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|totale|average|mean|razem|итого|合计)\W*", re.IGNORECASE)
_OPENCELLID = "radio mcc net area cell unit lon lat range samples changeable created updated averageSignal"
_COUNTER_ID = re.compile(r"[A-Za-z][A-Za-z_. -]{0,30}\d{2}[\w.]{0,20}")
_RADIOS = ("GSM", "UMTS", "LTE", "NR", "CDMA", "NBIOT")
_SEARCHED_ROWS, _SEARCHED_COLUMNS = 40, 300


def frame(grid: Grid, report: Report, options: TableOptions, may_be_ragged: bool) -> Table:
    """The grid's data rows under their header."""
    if not grid.cells.size:
        raise InputError("holds no rows" if grid.header is not None else "the file is empty")
    table = Table(
        path=report.path,
        header=grid.header or ("",) * grid.cells.shape[1],
        cells=grid.cells,
        lines=grid.lines,
        row_word=grid.row_word,
        separator=grid.separator,
        has_geometry=grid.has_geometry,
        crs=grid.crs,
        options=options,
        flag_prefix=report.flag_prefix,
        notes=grid.notes,
    )
    if grid.header is not None:
        return table
    top = _header_row(grid.cells)
    if top is not None and top == len(table) - 1:
        raise InputError("there is a header but no rows below it")
    table, start = (_without_header(table), 0) if top is None else _with_header(table, top)
    keep = np.arange(len(table)) >= start
    keep &= ~_remarks(table, top, keep)
    if not keep.any():
        raise InputError("there is a header but no rows below it")
    if grid.separator and not may_be_ragged:
        _refuse_cut_off(table, grid, keep)
        table, keep = _fit_to_header(table, len(table.header) if top is None else int(grid.widths[top]), keep)
    if keep[start:].all():
        return replace(table, cells=table.cells[start:], lines=table.lines[start:])
    return table.only(keep)


def is_value(text: str) -> bool:
    """Whether the text is a number, a date or an angle, and not a name."""
    return _VALUE.fullmatch(text[:100]) is not None


def _value_columns(rows: list[list[str]]) -> list[int]:
    """The columns that mostly hold numbers, dates or angles."""
    columns = ([cell for cell in column if not is_missing(cell)] for column in zip(*rows, strict=True))
    return [i for i, column in enumerate(columns) if column and sum(map(is_value, column)) >= len(column) / 2]


def _header_row(cells: Texts) -> int | None:
    """The early row that is fullest of usual names, or has words where the rows below have values."""
    rows: list[list[str]] = cells[: 2 * _SEARCHED_ROWS, :_SEARCHED_COLUMNS].tolist()
    body = rows[len(rows) // 2 :]
    values = _value_columns(body)
    filled = float(np.median([sum(map(bool, row)) for row in body]))
    best, best_score = None, 0
    for index, row in enumerate(rows[:_SEARCHED_ROWS]):
        names = set(row) - {""}
        usual = sum(is_usual(name) and sum(other[row.index(name)] == name for other in body) <= 1 for name in names)
        worded = sum(not is_missing(row[i]) and not is_value(row[i]) for i in values)
        # Ids and hours in a header are numbers too; only its first cell then gives it away.
        odd_corner = index == 0 and all(row[1:]) and (not row[0] or 0 in values) and not is_value(row[0])
        is_full = sum(map(bool, row)) >= max(filled / 2, min(2, filled))
        score = len(names) + 2 * (usual + worded)
        if is_full and (usual or odd_corner or worded >= max(1, len(values) / 2)) and score > best_score:
            best, best_score = index, score
    return best


def _with_header(table: Table, top: int) -> tuple[Table, int]:
    """The table with its header, and the row at which its data starts."""
    header = [one_line(name) for name in table.cells[top].tolist()]
    if top and len(set(header) - {""}) < sum(map(bool, header)):
        header = _under_groups(header, table.cells[top - 1].tolist())
    if top:
        table.note(f"skipped {table.which(np.arange(len(table)) < top)} above the header")
        table = replace(table, title=" ".join(table.cells[:top, :10].ravel().tolist())[:2000])
    units, *body = table.cells[top + 1 : top + _SEARCHED_ROWS].tolist()
    if not "".join(units).strip("-=:+"):  # a rule, or units that are all dashes
        return replace(table, header=tuple(header)), top + 2
    values = _value_columns([row[:_SEARCHED_COLUMNS] for row in body])
    if _are_counter_ids(units, values, body):
        table.note(f"skipped {table.row_word} {table.lines[top + 1]}, which holds the counters' ids")
        pairs = zip(header, units, strict=True)
        named = (f"{name} ({code})" if find_counter(code) and not bracketed(name) else name for name, code in pairs)
        return replace(table, header=tuple(named)), top + 2
    worded = sum(not is_missing(units[i]) and (len(units[i]) <= 12 or units[i][0] in "([") for i in values)
    is_own_row = any(unit and unit[0] not in "([-" and any(map(str.isdecimal, unit)) for unit in units)
    if (not worded or is_own_row) and units != header and _is_second_header(header, units, values):
        table.note(f"skipped {table.row_word} {table.lines[top + 1]} as a second header")
        return replace(table, header=tuple(header)), top + 2
    if not worded or is_own_row or units == header:
        return replace(table, header=tuple(header)), top + 1
    table.note(f"read {table.row_word} {table.lines[top + 1]} as the columns' units")
    named = (f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in zip(header, units, strict=True))
    return replace(table, header=tuple(named)), top + 2


def _under_groups(header: list[str], above: list[str]) -> list[str]:
    """Columns of one name are told apart by the heading of their group, such as Downlink and Uplink."""
    groups = list(above)
    for column in range(1, len(groups)):
        groups[column] = groups[column] or groups[column - 1]
    uses = Counter(header)
    return [
        one_line(f"{group} {name}") if name and uses[name] > 1 else name
        for group, name in zip(groups, header, strict=True)
    ]


def _is_second_header(header: list[str], row: list[str], values: list[int]) -> bool:
    """Whether the row has no time where the rows below have one, and either no values or nothing but numbered ids."""
    times = [i for i in values if suits(header[i], "time", "date")]
    if not times or any(is_value(row[i]) for i in times):
        return False
    return not any(is_value(row[i]) for i in values) or all(re.fullmatch(r"\d{4,}|", cell) for cell in row)


def _are_counter_ids(row: list[str], values: list[int], body: list[list[str]]) -> bool:
    """Whether the row is a second header, with ids such as `LTE_5212a` above the values and nothing above the names."""
    filled = [i for i in values if row[i] and not is_usual(row[i])]
    others = [cell for i, cell in enumerate(row) if cell and i not in values and not is_usual(cell)]
    has_gaps = any(not cell and body[0][i] for i, cell in enumerate(row)) if body else False
    are_ids = (_COUNTER_ID.fullmatch(row[i]) or (has_gaps and find_counter(row[i])) for i in filled)
    return bool(filled) and not others and all(are_ids)


def _without_header(table: Table) -> Table:
    names = _OPENCELLID.split()
    width = len(table.header)
    if width >= 8 and np.isin(np.strings.upper(table.cells[:100, 0]).tolist(), _RADIOS).mean() > 0.5:
        table.note("has no header; read as an OpenCelliD export")
        return replace(table, header=tuple(names + [""] * width)[:width])
    return table


def _remarks(table: Table, top: int | None, body: Mask) -> Mask:
    """Comments, repeats of the header, and the totals or footnotes below the data."""
    first = table.cells[:, 0]
    remarks = np.zeros(len(table), bool)
    is_marked = ((first >= "#") & (first < "$")) | ((first >= "```") & (first < "``a"))  # faster than startswith
    for row in np.flatnonzero(body & is_marked):
        remarks[row] = not any(map(is_value, table.cells[row].tolist()))
    if top is not None:
        alike = np.flatnonzero(body & (first == first[top]))
        remarks[alike] |= (table.cells[alike] == table.cells[top]).all(axis=1)
    for row in np.flatnonzero(body)[:0:-1][:_SEARCHED_ROWS]:
        filled = [cell for cell in table.cells[row].tolist() if cell]
        is_footnote = len(table.header) > 1 and len(filled) == 1 and " " in filled[0] and not is_value(filled[0])
        if not (remarks[row] or is_footnote or _is_total(table, row)):
            break
        remarks[row] = True
    if remarks.any():
        sample = next(cell for cell in table.cells[remarks.argmax()].tolist() if cell)
        table.note(f"skipped {table.which(remarks)} of comments, totals or repeated headers, such as {quoted(sample)}")
    return remarks


def _is_total(table: Table, row: int) -> bool:
    """Whether the row says "Total" or the like, where the rows above it do not use that word as a value."""
    cells = table.cells[row].tolist()
    columns = (column for column, cell in enumerate(cells) if len(cell) < 20 and _TOTAL.fullmatch(cell))
    return any((table.cells[:row, column] != cells[column]).all() for column in columns)


def _refuse_cut_off(table: Table, grid: Grid, keep: Mask) -> None:
    earlier = grid.widths[:-1][keep[:-1]]
    if grid.ends_mid_line and keep[-1] and len(earlier) and grid.widths[-1] < earlier.min():
        cause = f"has {grid.widths[-1]} of {earlier.min()} fields and no line end; is the file cut off?"
        raise table.error(cause, len(table) - 1)


def _fit_to_header(table: Table, width: int, keep: Mask) -> tuple[Table, Mask]:
    """Deal with rows that have more fields than the header: their columns cannot be trusted."""
    overlong = keep & (table.cells[:, width:] != "").any(axis=1)
    numbers = table.cells[np.flatnonzero(keep)[:50], 0].tolist()
    is_numbered = len(table.header) == width + 1 and numbers == [str(i + 1) for i in range(len(numbers))]
    if is_numbered and overlong[keep].mean() > 0.5:  # R writes row numbers without a name above them
        return replace(table, header=("", *table.header[:width])), keep
    if overlong.any():
        cause = f"is beyond the header's {width} columns; put quotes around values that hold {table.separator!r}"
        beyond = (table.cells[:, width:] != "") & keep[:, None]
        column = width + int(beyond[overlong.argmax()].argmax())
        table.only(keep).tolerate(overlong[keep], [column], cause, "left out")
    return replace(table, header=table.header[:width], cells=table.cells[:, :width]), keep & ~overlong
