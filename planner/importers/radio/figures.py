"""Reads the figures of an engineering table's columns."""

import math
import re
from collections.abc import Callable, Iterable
from functools import reduce

import numpy as np

from planner.arrays import Bools, Floats
from planner.importers.columns import words
from planner.importers.tables.grid import distinct
from planner.importers.tables.numbers import plain_digits, read_numbers
from planner.importers.tables.table import Table
from planner.importers.tables.words import is_missing


def stated_unit(table: Table, column: int, units: Iterable[str]) -> str:
    """The first of these lower-case units that the column's cells or its name end in; empty for none."""
    cells = [plain_digits(text).lower() for text in table.cells[:200, column].tolist()]
    name = re.sub(r"\bwatts?\b", "w", words(re.sub("(?<=[a-z]{3})(?=[A-Z]|dB)", " ", table.header[column])))
    in_cells = (unit for unit in units if any(re.search(rf"\d ?{unit}$", text) for text in cells))
    return next(in_cells, next((unit for unit in units if re.search(rf"(^|[ \d]){unit}\b", name)), ""))


def read_column(table: Table, column: int, suffix: str = "") -> tuple[Floats, Bools]:
    """`read_numbers` for one column."""
    numbers, faulty = read_numbers(table, [column], suffix)
    return numbers[:, 0], faulty[:, 0]


def read_figure(
    table: Table,
    column: int,
    what: str,
    low: float,
    high: float,
    suffix: str = "",
    convert: Callable[[Floats], Floats] = lambda values: values,
) -> Floats:
    """A column's converted numbers, NaN in its empty cells. A cell that is not `what` is a bad row."""
    numbers, faulty = read_column(table, column, suffix)
    values = numbers if np.isnan(numbers).all() else convert(numbers)
    faulty |= (values < low) | (values > high)
    table.tolerate(faulty, [column], f"is not {what} from {low:,} to {high:,}", "took no figure from")
    return np.where(faulty, np.nan, values)


def read_cells(
    table: Table, column: int, parse: Callable[[str], float], cause: str, rows: Bools | None = None
) -> Floats:
    """`parse` of the column's cells in these rows, NaN elsewhere. A cell that raises `ValueError` is a bad row."""
    texts, codes = distinct(table.cells[:, column] if rows is None else np.where(rows, table.cells[:, column], ""))
    values = []
    for text in texts:
        try:
            values.append(math.nan if is_missing(text) else parse(plain_digits(text)))
        except ValueError:
            values.append(math.inf)
    found = np.array(values)[codes]
    table.tolerate(np.isinf(found), [column], cause, "took no figure from")
    return np.where(np.isinf(found), np.nan, found)


def first_given(*figures: Floats) -> Floats:
    """For each row, the first figure that is not NaN."""
    return reduce(lambda first, later: np.where(np.isnan(first), later, first), figures)
