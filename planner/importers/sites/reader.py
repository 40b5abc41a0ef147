"""Reads a site list: positions, filters, masts, and the figures that its optional columns give."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from planner import limits
from planner.arrays import Floats
from planner.importers.audit import check_rows
from planner.importers.columns import bracketed, words
from planner.importers.position_columns import POSITION_ROLES
from planner.importers.positions import read_positions
from planner.importers.sites.filters import filtered
from planner.importers.sites.labels import read_labels
from planner.importers.sites.masts import Masts, merge_rows
from planner.importers.sites.options import FIGURE_ROLES, SITE_ROLES, SiteOptions
from planner.importers.tables.numbers import read_numbers
from planner.importers.tables.reader import read_table
from planner.importers.tables.table import Mask, Table, counted
from planner.importers.tables.words import NO, YES, is_missing
from planner.importers.traffic.units import unit_in

_PART_ROLES = ("sector", "layer", "technology")
_UNITS = {"_w": "k?w|(kilo)?watts?|avg|average|mean|typical", "_mbps": "dl|downlink|total|avg|average|mean|peak|max"}
_COUNTS = re.compile(r"\b(users?|ues?|subs\w*|erl\w*|prbs?|trx|channels|[mk]hz|db[mw]?|k?wh|k?va|ah|pct|percent)$")


@dataclass(frozen=True)
class Sites:
    """The masts of a site list. `figures` has an array for each of `FIGURE_ROLES`, NaN where the list gives none."""

    masts: Masts
    figures: dict[str, Floats]
    must_stay_on: Mask
    notes: tuple[str, ...]


def read_sites(path: Path, data: bytes | None, options: SiteOptions) -> Sites:
    """The sites in the file at `path`, whose content may be at hand as `data`."""
    table = read_table(path, options, POSITION_ROLES, data=data)
    table, positions = filtered(*read_positions(table, options.crs), options)
    labels = read_labels(table)
    masts = merge_rows(table, positions, labels, options.merge_m)
    parts = [labels.ids, labels.sites, *(table.texts(i) for r in _PART_ROLES for i in table.candidates(r))]
    figures = {role: _figure(table, role, masts, parts) for role in FIGURE_ROLES}
    stays = must_stay_on(table)
    check_rows(table, figures["idle_w"][masts.of_row], SITE_ROLES)
    axes = ("lat", "lon") if positions.in_degrees else ("x_m", "y_m")
    rows = enumerate(zip(masts.of_row, positions.values, strict=True))
    understood = (
        (table.place(row), masts.ids[mast], *place.round(6), " ".join(labels.cell_names(row)))
        for row, (mast, place) in rows
    )
    table.preview(("row", "site", *axes, "cell"), understood)
    return Sites(masts, figures, np.bincount(masts.of_row, stays) > 0, table.told())


def _figure(table: Table, role: str, masts: Masts, parts: list[list[str]]) -> Floats:
    """A column's total over each mast's cells. Rows that agree in all of `parts` are one cell, and count once."""
    (column, values), count = row_figures(table, role), len(masts.ids)
    if column is None:
        return np.full(count, np.nan)
    cells: dict[tuple[object, ...], int] = {}
    cell_of_row = [cells.setdefault(key, len(cells)) for key in zip(masts.of_row.tolist(), *parts, strict=True)]
    by_cell, mast_of_cell = np.full(len(cells), np.nan), np.array([key[0] for key in cells])
    np.fmax.at(by_cell, cell_of_row, values)
    given = np.bincount(mast_of_cell, ~np.isnan(by_cell), count)
    added = ", added up over each site's cells" if given.max() > 1 else ""
    table.note(f"{role} of {counted(int((given > 0).sum()), 'site')} is from {table.label(column)}{added}")
    return np.where(given > 0, np.bincount(mast_of_cell, np.nan_to_num(by_cell), count), np.nan)


def row_figures(table: Table, role: str) -> tuple[int | None, Floats]:
    """The column of one of `FIGURE_ROLES`, and each row's W or Mbit/s; NaN where there is none."""
    column = _figure_column(table, role)
    return column, np.full(len(table), np.nan) if column is None else _in_base_unit(table, role, column)


def _figure_column(table: Table, role: str) -> int | None:
    """The user's column, or the surest one whose header states no other unit, as "Capacity (users)" does."""
    if role in table.options.columns:
        return table.chosen(role)
    for column in table.candidates(role) + (table.candidates("site_power") if role == "idle_w" else []):
        name, own_units = table.header[column], _UNITS["_w" if role.endswith("_w") else "_mbps"]
        is_rate = role.endswith("_mbps") and (unit := unit_in(name)) is not None and unit.kind == "rate"
        is_plain = not bracketed(name) or re.fullmatch(own_units, words(bracketed(name)))
        if is_rate or (is_plain and not _COUNTS.search(words(name))):
            table.use(column, role)
            return table.find(role) if [column] == table.candidates(role)[:1] else column
        wanted = "W or kW" if role.endswith("_w") else "a rate such as Mbit/s"
        table.note(f"did not take {role} from {table.label(column)}, whose unit is not {wanted}")
    return None


def _in_base_unit(table: Table, role: str, column: int) -> Floats:
    name = table.header[column]
    if role.endswith("_w"):
        if re.search(r"\b(db[mw]?|k?wh)\b", words(name)):
            raise table.error(f"{role} must be in W or kW", column=column)
        factor, suffix = (1000.0, "kw") if words(name).endswith("kw") else (1.0, "w")
    else:
        unit = unit_in(name)
        if unit is not None and unit.kind != "rate":
            raise table.error(f"{role} must be a rate, such as Mbit/s", column=column)
        factor, suffix = (unit.factor, "") if unit and unit.factor != 1 else (1.0, "mbps")
    values, faulty = read_numbers(table, [column], suffix)
    faulty |= (values < 0) | (values * factor > limits.MAX_QUANTITY)
    table.tolerate(faulty, [column], "is not a usable number of zero or more", "took no figure from")
    return np.where(faulty, np.nan, values * factor)[:, 0]


def must_stay_on(table: Table) -> Mask:
    """The rows that are marked as never sleeping."""
    column = table.find("must_stay_on")
    if column is None:
        return np.zeros(len(table), bool)
    is_clear = table.where(column, lambda text: words(text) in YES | NO or is_missing(text))
    table.tolerate(~is_clear, [column], "is neither yes nor no", "kept awake")
    stays = table.where(column, lambda text: words(text) in YES) | ~is_clear
    table.note(f"{counted(int(stays.sum()), 'row')} must stay on, by {table.label(column)}")
    return stays
