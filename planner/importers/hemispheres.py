"""The side of the equator or of Greenwich, where a table gives it apart from the angle: in a column or in a header."""

import re

import numpy as np

from planner.arrays import Floats
from planner.importers.columns import words
from planner.importers.tables.table import Table

# "O" is west in French, Spanish, Italian and Portuguese, and east in German, which has "W" for west.
_SIDES = {
    "lat": ("n|north|nord|norte|北|北纬", "s|south|sud|sur|sul|南|南纬"),
    "lon": ("e|east|est|este|leste|l|ost|东|东经", "w|west|o|ouest|oeste|ovest|西|西经"),
}
_ROLES = {"lat": "ns", "lon": "ew"}


def with_hemisphere(table: Table, axis: str, degrees: Floats, used: list[int], other_axis: int) -> Floats:
    """The angles that were read from the `used` columns, negative where the table says south or west."""
    negative = _SIDES[axis][1]
    is_labelled_pair = _is_side(table, other_axis + 1, "lon" if axis == "lat" else "lat")
    for column in [*table.candidates(_ROLES[axis]), *[max(used) + 1] * is_labelled_pair]:
        if column not in used and _is_side(table, column, axis):
            texts = [_side(text, axis) for text in table.texts(column)]
            is_german = "w" in (*texts, *words(table.header[column]).split()) and "e" not in texts
            flips = [re.fullmatch(negative, text) is not None and not (is_german and text == "o") for text in texts]
            table.use(column, "hemisphere")
            table.note(f"the side of {table.label(used[0])} is from {table.label(column)}")
            return np.where(flips & np.isfinite(degrees), -np.abs(degrees), degrees)
    if len(used) == 1 and _counts_backwards(words(table.header[used[0]]), axis) and not (degrees < 0).any():
        table.note(f"took {table.label(used[0])} to count {'south' if axis == 'lat' else 'west'}wards")
        return np.where(np.isfinite(degrees), -degrees, degrees)
    return degrees


def _counts_backwards(name: str, axis: str) -> bool:
    """Whether a header names only the south or the west. The S of "D M S" and the German O are neither."""
    positive, negative = (re.search(rf"\b({side})\b", name) for side in _SIDES[axis])
    return bool(negative and not positive and not re.search(r"\b(m|mm|min) s$|lae?nge.* o$", name))


def _side(text: str, axis: str) -> str:
    """The cell's word; of a pair such as SW, the letter for this axis."""
    word = words(text)
    return word[0 if axis == "lat" else -1] if re.fullmatch("[ns] ?[ew]", word) else word


def _is_side(table: Table, column: int, axis: str) -> bool:
    if column >= len(table.header):
        return False
    written = set(table.cells[:1000, column].tolist())
    texts = {_side(text, axis) for text in written} - {""} if len(written) < 50 else set()
    return bool(texts) and all(re.fullmatch("|".join(_SIDES[axis]), text) for text in texts)
