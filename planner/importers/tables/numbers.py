"""Numbers as people write them: either decimal mark, grouped thousands, and many words for "unknown"."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal

import numpy as np

from planner import limits
from planner.arrays import Floats
from planner.errors import quoted
from planner.importers.tables.grid import Texts, distinct, visible
from planner.importers.tables.table import Mask, Table, one_line
from planner.importers.tables.words import is_missing

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a thousand and more, or one and a bit
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_GROUP_SPACE = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")  # noqa: RUF001


def plain_digits(text: str) -> str:
    """The cell with ASCII digits and signs, and without a spreadsheet's marks for text."""
    return one_line(unicodedata.normalize("NFKC", text[:200])).replace("\u2212", "-").removeprefix("'")


def read_numbers(table: Table, columns: Sequence[int], suffix: str = "") -> tuple[Floats, Mask]:
    """The columns' values, NaN where there is none, and a mask of the cells that hold something else.

    A cell may end in `suffix`, which is the column's unit.
    """
    values = np.empty((len(table), len(columns)))
    mark = table.options.decimal or _table_mark(table, columns)
    for offset, column in enumerate(columns):
        values[:, offset] = _column(table, column, mark, suffix.lower())
    faulty = np.abs(values) > limits.MAX_QUANTITY * 1e6  # volumes in bytes are larger than other quantities
    values[faulty] = np.nan
    return values, faulty


def plain_numbers(cells: Texts) -> Floats | None:
    """The values, if every cell is empty or a number as a program writes it. This is the quick way."""
    if not (np.strings.find(cells, "_") >= 0).any():  # Python reads 1_1 as 11
        with suppress(ValueError):
            return np.asarray(
                (cells if cells.astype(bool).all() else np.where(cells == "", "nan", cells)).astype(float)
            )
    return None


def stored_text(number: float) -> str:
    """A number that a workbook or JSON stores as one, written so that its point cannot pass for a thousands mark."""
    text = str(number).removesuffix(".0")
    return text + "0" if _EITHER.fullmatch(text) else text


def cell_text(value: object) -> str:
    """The text for a value of any type that a workbook, map layer or database stores."""
    if isinstance(value, float | Decimal):
        return stored_text(float(value))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None or isinstance(value, bytes) else visible(str(value))


def _column(table: Table, column: int, mark: str | None, suffix: str) -> Floats:
    cells = table.cells[:, column]
    doubts_points = mark is None and table.separator == ";"  # semicolons come with decimal commas
    if mark != "," and not doubts_points and (values := plain_numbers(cells)) is not None:
        return values
    texts, codes = distinct(cells)
    bare = [_GROUP_SPACE.sub("", plain_digits(text).lower().removesuffix(suffix).strip()) for text in texts]
    mark = table.options.decimal or _mark(table, bare) or mark
    for index, text in enumerate(bare if mark is None else ()):
        if _EITHER.fullmatch(text) and ("." if doubts_points else ",") in text:
            fix = "give --decimal comma or --decimal point" if table.flag_prefix else "use no thousands separators"
            cause = f"{quoted(texts[index])} can be read in two ways; {fix}"
            raise table.error(cause, int((codes == index).argmax()), column)
    return np.array([_number(text, mark or ("," if doubts_points else ".")) for text in bare])[codes]


def _number(text: str, mark: str) -> float:
    """NaN for no value, and infinity for a text that is not a number."""
    if is_missing(text):
        return math.nan
    mark = _shown_mark(text) or mark
    if _GROUPED[mark].fullmatch(text):
        text = text.replace("," if mark == "." else ".", "")
    text = text.replace(mark, ".")
    return float(text) if _PLAIN.fullmatch(text) else math.inf


def _shown_mark(text: str) -> str | None:
    """The decimal mark that this one number proves."""
    if _EITHER.fullmatch(text):
        return None
    for mark, other in (".,", ",."):
        is_only_mark = mark in text and other not in text and _PLAIN.fullmatch(text.replace(mark, "."))
        if is_only_mark or _GROUPED[mark].fullmatch(text):
            return mark
    return None


def _mark(table: Table, texts: Sequence[str]) -> str | None:
    """The decimal mark that these numbers agree on. Stored numbers have points, whatever the typed ones have."""
    shown = Counter(_shown_mark(text) for text in texts if "," in text or "." in text)
    if shown[","] > (10 * shown["."] if table.separator else 0):
        return ","
    return "." if shown["."] > 10 * shown[","] else None


def _table_mark(table: Table, columns: Sequence[int]) -> str | None:
    samples = (table.cells[:200, list(columns[:50])], table.cells[:200, :50])
    return next(filter(None, (_mark(table, sample.ravel().tolist()) for sample in samples)), None)
