"""Reads an engineering table: the rows that the radio model can use, their masts, carriers and antennas."""

import re
from dataclasses import dataclass
from functools import partial
from itertools import compress
from pathlib import Path

import numpy as np

from planner import limits
from planner.arrays import Bools, Floats
from planner.geometry import leaders_within
from planner.importers.audit import check_cells
from planner.importers.columns import says, suits, word, words
from planner.importers.position_columns import POSITION_ROLES
from planner.importers.positions import read_positions
from planner.importers.radio.antennas import RowAntennas, read_antennas
from planner.importers.radio.bands import named_generation
from planner.importers.radio.carriers import RowCarriers, read_carriers, widest_mhz
from planner.importers.radio.figures import read_figure, stated_unit
from planner.importers.radio.frequencies import band_columns
from planner.importers.radio.options import RadioAssumptions
from planner.importers.radio.power import INDOOR_W, radiates_little
from planner.importers.radio.special_cells import iot_rows, services_by_row
from planner.importers.sites.filters import filtered, generations, operators_of
from planner.importers.sites.labels import Labels, read_labels
from planner.importers.sites.masts import Masts, merge_rows
from planner.importers.sites.options import SiteOptions
from planner.importers.sites.reader import must_stay_on, row_figures
from planner.importers.tables.grid import distinct
from planner.importers.tables.reader import read_table
from planner.importers.tables.table import Table, some
from planner.importers.tables.words import NO, YES

WATT_ROLES = ("idle_w", "load_w", "sleep_w")
_LOWEST_M = 2.0
_CELL_ROLES = ("azimuth", "arfcn", "nr_arfcn", "frequency", "band", "height", "tilt")
_SAME_MAST_M = 50.0
_NO_PCI = ("-1", "65535", "2147483647")


@dataclass(frozen=True)
class Rows:
    """What each row says. `figures` has its watts and `demand_mbps`, NaN where it gives none."""

    table: Table
    labels: Labels
    masts: Masts
    operator: list[str]
    carriers: RowCarriers
    antennas: RowAntennas
    pci: Floats
    figures: dict[str, Floats]
    must_stay_on: Bools
    also_serves: list[set[str]]


def read_rows(path: Path, options: SiteOptions, assumed: RadioAssumptions) -> Rows:
    """The rows of the file that pass the filters."""
    table = read_table(path, options, POSITION_ROLES, prefers=_CELL_ROLES)
    table, positions = filtered(*read_positions(table, options.crs), options, are_cells=True)
    generation = _generations(table)
    services = services_by_row(table, generation)
    keep = _outdoor_mobile(table, np.isin(generation, ("2g", "3g")) & (not options.technologies))
    table, positions, generation = table.only(keep), positions.only(keep), generation[keep]
    services = list(compress(services, keep))
    mast, nothing = leaders_within(positions.points_m(), _SAME_MAST_M), np.full(len(table), np.nan)
    carriers = RowCarriers(nothing, nothing, generation)
    if not assumed.carriers:
        carriers = read_carriers(table, generation.tolist(), mast)
    antennas = read_antennas(table)
    usable = _usable(table, carriers, antennas, assumed) & ~iot_rows(table, carriers.center_mhz, mast, services)
    if not usable.any():
        raise table.error("no row is left that gives an LTE or 5G cell")
    table, positions = table.only(usable), positions.only(usable)
    carriers = RowCarriers._make(values[usable] for values in carriers)
    antennas = RowAntennas._make(values[usable] for values in antennas)
    labels = read_labels(table)
    masts = merge_rows(table, positions, labels, options.merge_m)
    operator = [words(name) for name in operators_of(table) or table.texts(None)]
    figures = {role: _watts(table, role) for role in WATT_ROLES} | {"demand_mbps": row_figures(table, "demand_mbps")[1]}
    too_wide = carriers.bandwidth_mhz > widest_mhz(carriers.center_mhz, carriers.generation == "4g")
    check_cells(table, carriers.center_mhz, too_wide, antennas.height_m, masts.of_row)
    serves = list(compress(services, usable))
    return Rows(table, labels, masts, operator, carriers, antennas, _pcis(table), figures, must_stay_on(table), serves)


def _generations(table: Table) -> np.ndarray:
    """Each row's newest generation, such as `4g`, by its technology or its band's name; empty if it names none."""
    found = np.full(len(table), "", "U2")
    for column in (table.find("technology"), *band_columns(table)):
        if column is not None:
            texts, codes = distinct(table.cells[:, column])
            newest = [max(generations(text), default=named_generation(text)) for text in texts]
            found = np.where(found == "", np.array(newest)[codes], found)
    return found


def _outdoor_mobile(table: Table, is_old: Bools) -> Bools:
    """The rows to keep, by their words. The model has no rooms, and lets any station take any other's traffic."""
    keep = np.ones(len(table), bool)

    def leave_out(rows: Bools, what: str, is_named: bool = True) -> None:
        if (keep & rows).any() and (keep & ~rows).any():
            table.note(f"left out {table.which_named(keep & rows) if is_named else table.which(keep & rows)}{what}")
            keep[rows] = False

    leave_out(is_old, " of 2G and 3G (--technology keeps those that it names)", is_named=False)
    for column in dict.fromkeys([*table.candidates("technology"), *table.candidates("band"), *table.categories()]):
        name = table.header[column]
        names_service = suits(name, "technology", "band") or says(words(name), "service")  # a backhaul may be microwave
        for kind in ("other_service", "receiver") if names_service else ("receiver",):
            rows = table.where(column, partial(_is_word, kind))
            texts = some(dict.fromkeys(table.cells[rows, column].tolist()), 5)
            leave_out(rows, f" of {texts} in {table.label(column)}, which is no mobile downlink", is_named=False)
    unnamed = [] if "indoor" in table.options.columns else table.categories()
    for column in dict.fromkeys([*table.candidates("indoor"), *unnamed]):
        if (rows := _marked_indoor(table, column)).any():
            table.use(column, "indoor")
            leave_out(rows, f", marked as indoor in {table.label(column)} ({table.flag('indoor=none')} keeps them)")
    return keep


def _marked_indoor(table: Table, column: int) -> Bools:
    """An indoor cabinet may feed an outdoor antenna. Under a header that asks, a letter or a yes or no will do."""
    name, is_named = words(table.header[column]), "indoor" in table.options.columns
    if says(name, "cabinet") and not is_named:
        return np.zeros(len(table), bool)
    marks = {"i", "in", "id"} if is_named or re.search(r"door|\bi ?o\b|\bin ?out", name) else set()
    if re.fullmatch("(is )?outdoor", name):
        marks |= NO
    elif is_named or re.search("indoor( flag)?$", name):
        marks |= YES
    return table.where(column, lambda text: words(text) in marks or _is_word("indoor", text))


def _is_word(kind: str, text: str) -> bool:
    return word(kind).fullmatch(words(text)) is not None


def _usable(table: Table, carriers: RowCarriers, antennas: RowAntennas, assumed: RadioAssumptions) -> Bools:
    """The rows to keep, by their figures."""
    is_indoor = (antennas.height_m < _LOWEST_M) | radiates_little(table, assumed.power_unit)
    has_carrier = np.isfinite(carriers.center_mhz) | np.isnan(carriers.center_mhz).all()
    keep = has_carrier & ~np.isinf(antennas.azimuth_deg)
    indoors = f"under {_LOWEST_M:g} m high or radiating under {INDOOR_W:g} W"
    if not (keep & ~is_indoor).any():
        raise table.error(f"every antenna is {indoors}; check --power-unit, or give {table.flag('height=none')}")
    if (keep & is_indoor).any():
        table.note(f"left out {table.which(keep & is_indoor)} of indoor antennas, {indoors}")
    return np.asarray(keep & ~is_indoor)


def _pcis(table: Table) -> Floats:
    pcis = np.full(len(table), np.nan)
    if (column := table.find("pci")) is not None:
        if (is_unset := table.where(column, lambda text: text in _NO_PCI)).any():
            table.note(f"took no physical cell id from {table.which(is_unset)}, marked as having none")
        if not is_unset.all():
            pcis[~is_unset] = read_figure(table.only(~is_unset), column, "a physical cell id", 0, 1007)
    return pcis


def _watts(table: Table, role: str) -> Floats:
    if (column := table.find(role)) is None:
        return np.full(len(table), np.nan)
    unit = stated_unit(table, column, ("kw", "w"))
    factor = 1000 if unit == "kw" else 1
    table.note(f"{role} is from {table.label(column)}")
    return read_figure(table, column, "a power in W", 0, int(limits.MAX_QUANTITY), unit, lambda watts: watts * factor)
