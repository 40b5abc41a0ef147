"""Reads an engineering table: the rows that the radio model can use, their masts, carriers and antennas."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from planner import limits
from planner.arrays import Bools, Floats
from planner.importers.columns import words
from planner.importers.position_columns import POSITION_ROLES
from planner.importers.positions import read_positions
from planner.importers.radio.antennas import RowAntennas, read_antennas, read_heights_m
from planner.importers.radio.carriers import FREQUENCY_ROLES, RowCarriers, read_carriers
from planner.importers.radio.figures import read_figure, stated_unit
from planner.importers.radio.options import RadioAssumptions
from planner.importers.radio.power import INDOOR_W, radiates_little
from planner.importers.sites.filters import filtered, generations, operators_of
from planner.importers.sites.labels import Labels, read_labels
from planner.importers.sites.masts import Masts, merge_rows
from planner.importers.sites.options import SiteOptions
from planner.importers.sites.reader import must_stay_on, row_figures
from planner.importers.tables.reader import read_table
from planner.importers.tables.table import Table
from planner.importers.tables.words import YES, is_missing

WATT_ROLES = ("idle_w", "load_w", "sleep_w")
_LOWEST_M = 2.0
_INDOOR = re.compile(r"(indoor|in ?building|ibs|ibc|tunnel)( (?!out)\w+)?|室内|室分")


@dataclass(frozen=True)
class Rows:
    """What each row says. `figures` has its watts and `demand_mbps`, NaN where it gives none."""

    table: Table
    labels: Labels
    masts: Masts
    operator: list[str]
    generation: list[str]
    carriers: RowCarriers
    antennas: RowAntennas
    pci: Floats
    figures: dict[str, Floats]
    must_stay_on: Bools


def read_rows(path: Path, options: SiteOptions, assumed: RadioAssumptions) -> Rows:
    """The rows of the file that pass the filters."""
    table = read_table(path, options, POSITION_ROLES)
    table, positions = filtered(*read_positions(table, options.crs), options)
    keep = _modelled(table, assumed, bool(options.technologies))
    table, positions = table.only(keep), positions.only(keep)
    labels, generation = read_labels(table), _generations(table)
    masts = merge_rows(table, positions, labels, options.merge_m)
    operator = [words(name) for name in operators_of(table) or table.texts(None)]
    nothing = np.full(len(table), np.nan)
    figures = {role: _watts(table, role) for role in WATT_ROLES}
    figures["demand_mbps"], pci = row_figures(table, "demand_mbps")[1], table.find("pci")
    pcis = nothing if pci is None else read_figure(table, pci, "a physical cell id", 0, 1007)
    carriers = RowCarriers(nothing, nothing, nothing > 0) if assumed.carriers else read_carriers(table, generation)
    generation = [own or "4g" * is_lte for own, is_lte in zip(generation, carriers.has_earfcn.tolist(), strict=True)]
    antennas = read_antennas(table)
    return Rows(table, labels, masts, operator, generation, carriers, antennas, pcis, figures, must_stay_on(table))


def _generations(table: Table) -> list[str]:
    """Each row's newest generation, such as `4g`; empty if it names none."""
    texts = table.texts(table.find("technology"))
    newest = {text: max(generations(text), default="") for text in set(texts)}
    return [newest[text] for text in texts]


def _modelled(table: Table, assumed: RadioAssumptions, technology_is_chosen: bool) -> Bools:
    """The rows to keep. The model has no rooms or tunnels, and lets any station take any other's traffic."""
    keep = ~((read_heights_m(table) < _LOWEST_M) | radiates_little(table, assumed.power_unit))
    indoors = f"under {_LOWEST_M:g} m high or radiating under {INDOOR_W:g} W"
    if not keep.any():
        raise table.error(f"every antenna is {indoors}; check --power-unit, or give {table.flag('height=none')}")
    if not keep.all():
        table.note(f"left out {table.which(~keep)} of indoor antennas, {indoors}")
    has_carrier = np.zeros(len(table), bool)
    for column in (found for role in FREQUENCY_ROLES if (found := table.find(role)) is not None):
        has_carrier |= ~np.array(list(map(is_missing, table.texts(column))))
    is_old = np.isin(_generations(table), ("2g", "3g")) & (not technology_is_chosen)
    unwanted = {
        "of 2G and 3G (--technology keeps those that it names)": is_old,
        f"that are marked as indoor ({table.flag('indoor=none')} keeps them)": _marked_indoor(table),
        "with no frequency": ~has_carrier & (not assumed.carriers),
    }
    for what, rows in unwanted.items():
        if (keep & rows).any() and (keep & ~rows).any():
            table.note(f"left out {table.which(keep & rows)} {what}")
            keep &= ~rows
    return np.asarray(keep)


def _marked_indoor(table: Table) -> Bools:
    column = table.find("indoor")
    is_flag = column is not None and words(table.header[column]).endswith("indoor")
    texts = table.texts(column)
    marks = {text for text in set(texts) if _INDOOR.fullmatch(words(text)) or (is_flag and words(text) in YES)}
    return np.array([text in marks for text in texts])


def _watts(table: Table, role: str) -> Floats:
    if (column := table.find(role)) is None:
        return np.full(len(table), np.nan)
    unit = stated_unit(table, column, ("kw", "w"))
    factor = 1000 if unit == "kw" else 1
    table.note(f"{role} is from {table.label(column)}")
    return read_figure(table, column, "a power in W", 0, int(limits.MAX_QUANTITY), unit, lambda watts: watts * factor)
