"""The audit: could what was read be a network? Each failure is a `check:` note with its rows and what mends it."""

import re
from typing import TYPE_CHECKING

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.errors import quoted
from planner.importers.columns import HINTED_ROLES, says, spaced_words, suits, words
from planner.importers.positions import far_from_middle
from planner.importers.radio.bands import band_of, downlinks_mhz, named_band_mhz
from planner.importers.tables.grid import distinct
from planner.importers.tables.table import Table, some
from planner.importers.tables.words import NO, YES

if TYPE_CHECKING:
    from planner.importers.traffic.history import History

HIGHEST_USUAL_M = 150  # few masts or roofs are higher
_STRAY_M = 8000  # a site that is nearer than this to the middle of the rest is no stray
_LEAST_W, _MOST_W = 2, 30_000  # a femtocell, and a large site with its cooling
_SPIKE = 20  # times both the cell's next highest load and the usual cell's peak
_DISAGREEMENT = 5  # less than the 8 between bits and bytes, and more than lies between real cells
_DAY_S = 86_400
# A role is not missed if one of these others was read in its place.
_STAND_INS = {
    "frequency": ("arfcn", "nr_arfcn", "band"),
    "power": ("rs_power", "eirp", "erp"),
    "height": ("height_above_sea",),
    "operator": ("mnc",),
    "idle_w": ("site_power",),
}


def stray_sites(table: Table, points_m: Floats, site_of_row: Ints) -> str:
    """Words on the few sites that lie far from all the rest; empty if there are none. More are another town."""
    distance_m, reach_m = far_from_middle(points_m, _STRAY_M)
    is_stray = distance_m > reach_m
    if not 0 < is_stray.sum() <= max(3, len(points_m) / 30):
        return ""
    away = f"{distance_m[is_stray].min() / 1000:,.0f} km or more from the middle of the rest"
    return f"{table.which_named(is_stray[site_of_row])}: {away}; is a sign or a digit wrong?"


def check_sites(table: Table, points_m: Floats, site_of_row: Ints, operators: list[str]) -> None:
    """No stray site, and one operator."""
    if strays := stray_sites(table, points_m, site_of_row):
        table.note(f"check: {strays} (--near or --box leaves them out)")
    names = sorted({words(name): name for name in sorted(set(operators) - {""})}.values())
    if len(names) > 1 and not getattr(table.options, "operators", ()):
        table.check(
            f"{len(names)} operators ({some(names, 5)}) are taken as one shared network", "--operator keeps one"
        )


def check_rows(table: Table, idle_w: Floats, roles: tuple[str, ...]) -> None:
    """Watts that equipment could draw, and no unused column that would change the network."""
    if (odd := (idle_w > _MOST_W) | ((idle_w > 0) & (idle_w < _LEAST_W))).any():
        doubt = f"{table.which(odd)} idle at {idle_w[odd][0]:,.1f} W or the like, as no base station does"
        table.check(doubt, f"put the unit in the header, or give {table.flag('idle_w=none')}")
    for column, texts in table.categories().items():
        table.explanation.columns[column].kinds = texts
        gone = [text for text in texts if says(words(text), "not_in_service", "locked") and words(text) != "off"]
        if gone and len(texts) > len(gone) and "status" not in table.options.columns:
            doubt = f"kept {table.which_named(table.where(column, gone.__contains__))}, though {table.label(column)}"
            table.check(f"{doubt} has {some(gone, 3)}", f"{table.flag(f'status={column + 1}')} leaves such rows out")
        elif sum(says(words(text), "operator_name") for text in texts) > 1:
            _ask_for_operator(table, column, texts)
    for column in table.unused()[:300]:
        name = table.header[column]
        hinted = (role for role in HINTED_ROLES if role in roles and says(spaced_words(name), f"like_{role}"))
        role = next((role for role in roles if suits(name, role)), None) or next(hinted, "")
        if role and table.has(column, bool):
            table.explanation.columns[column].likely_role = role
            if role in HINTED_ROLES and _is_missed(table, role):
                kinds = some(table.explanation.columns[column].kinds, 5)
                table.check(
                    f"did not use {table.label(column)}" + f" ({kinds})" * bool(kinds), f"{table.flag(role)} reads it"
                )


def _is_missed(table: Table, role: str) -> bool:
    """A tilt may have two parts, and a structure's height only stands in for the antenna's."""
    used = [column for own in (role, *_STAND_INS.get(role, ())) for column in table.used_as(own)]
    if role.endswith("tilt"):
        return sum(len(table.used_as(part)) for part in ("tilt", "mechanical_tilt", "electrical_tilt")) < 2
    is_poor = role == "height" and any(says(words(table.header[column]), "structure") for column in used)
    return role not in table.options.columns and (not used or is_poor)


def _ask_for_operator(table: Table, column: int, texts: list[str]) -> None:
    if not table.used_as("operator") and "operator" not in table.options.columns:
        doubt = f"{some(texts, 5)} in {table.label(column)} may be operators, and are taken as one network"
        table.check(doubt, f"{table.flag(f'operator={column + 1}')} with --operator keeps one")


def check_cells(table: Table, center_mhz: Floats, too_wide: Bools, height_m: Floats, site_of_row: Ints) -> None:
    """Masts that stand on the ground, carriers that exist in a downlink, and no second network on the same masts."""
    if (high := height_m > HIGHEST_USUAL_M).any():
        doubt = f"{table.which_named(high)}: up to {height_m[high].max():g} m above the ground"
        table.check(doubt, f"if that is above the sea, give {table.flag('ground')} or height=none")
    if np.isnan(center_mhz).all():
        _ask_for_carriers(table)
    if too_wide.any():
        doubt = f"{table.which(too_wide)}: wider than any carrier of its band, as at {center_mhz[too_wide][0]:g} MHz"
        table.check(doubt, f"{table.flag('bandwidth=none')} assumes the usual widths")
    for mhz in (mhz for mhz in np.unique(center_mhz[center_mhz > 0]).tolist() if not band_of(mhz)):
        where = "an uplink, and not a downlink" if downlinks_mhz(mhz) else "no mobile band"
        table.check(
            f"{table.which(center_mhz == mhz)}: {mhz:g} MHz is in {where}",
            f"{table.flag('frequency')} or --carriers gives others",
        )
    for column, texts in table.categories().items():
        codes, name = distinct(table.cells[:, column])[1], words(table.header[column])
        shares_masts = len(np.unique(site_of_row * len(texts) + codes)) >= 1.5 * (site_of_row.max() + 1)
        are_names = all(
            len(text) > 1 and words(text) not in YES | NO and not re.search(r"\d\d", text) for text in texts
        )
        if are_names and shares_masts and not says(name, "of_a_layer", "like_operator"):
            _ask_for_operator(table, column, texts)


def _ask_for_carriers(table: Table) -> None:
    for column in table.unused()[:100] if "frequency" not in table.options.columns else ():
        texts = {text for text in table.cells[:200, column].tolist() if re.search(r"\d{3}", text)}
        mhz = [named_band_mhz(text) for text in texts if not re.fullmatch(r"(19|20)\d\d", text)]
        if mhz and len(texts) <= 20 and np.mean([one > 500 and bool(band_of(one)) for one in mhz]) > 0.8:
            doubt = f"did not use {table.label(column)}, whose {some(sorted(texts), 3)} look like carriers"
            table.check(doubt, f"{table.flag('frequency')} reads it")


def is_running_total(history: "History") -> bool:
    """Whether the values rise nearly all the time for more than a day, as no load or power does."""
    steps = np.diff(history.values, axis=0)
    is_long = len(steps) >= 6 and len(steps) * history.timeline.interval_s >= 0.9 * _DAY_S
    return bool(is_long and (steps > 0).sum() > max(steps.size / 2, 50 * (steps < 0).sum()))


def check_loads(history: "History", wall_s: Ints, total_mbps: Floats, capacity_mbps: float) -> None:
    """Note what is odd about the network's total load at these times of the local clock."""
    note, hours = history.report.note, wall_s % _DAY_S // 3600
    night, day = total_mbps[(hours >= 1) & (hours < 6)], total_mbps[(hours >= 10) & (hours < 22)]
    if len(np.unique(hours)) >= 12 and len(night) and len(day) and night.mean() > 1.1 * day.mean():
        advice = "if the times are UTC, put (UTC) in their column's name, and give --timezone"
        if history.timeline.times[0].tzinfo is not None:
            advice = "--timezone sets the network's own clock"
        note(f"check: the load is higher at night than by day; {advice}")
    if is_running_total(history):
        note("check: the loads only ever rise, like a running total; each value must cover one period")
    _check_spikes(history)
    if history.timeline.interval_s >= _DAY_S and np.min(history.timeline.period_s) >= _DAY_S:
        note("check: each load is the mean of a day or more; the busy hour is higher, and the night lower")
    if capacity_mbps and 0 < total_mbps.max() < 1e-4 * capacity_mbps:
        note("check: the load never reaches 0.01 % of the capacity; --traffic-unit names another unit")
    if capacity_mbps and total_mbps.mean() > 2 * capacity_mbps:
        note(f"check: the mean load is {total_mbps.mean() / capacity_mbps:,.0f} times the capacity; is the unit right?")


def _check_spikes(history: "History") -> None:
    """One faulty counter can make its interval the busiest, and raise its station's capacity."""
    if len(history.values) < 3:
        return
    values = np.nan_to_num(history.values)
    second, peak = np.partition(values, -2, axis=0)[-2:]
    spiked = peak > _SPIKE * np.maximum(second, np.median(peak) or np.inf)
    if spiked.any():
        worst = int((peak * spiked).argmax())
        where = f"{quoted(history.series[worst].name)} at {history.timeline.times[int(values[:, worst].argmax())]}"
        history.report.note(f"check: the load of {where} is over {_SPIKE} times its next highest; is the value faulty?")


def check_counters(history: "History", mbps: Floats, block_use: Floats | None, capacity_mbps: Floats) -> None:
    """Counters that are not all zero, and demand that agrees with block use."""
    report = history.report
    if not np.nansum(history.values):
        report.check("every load is 0, so every station could sleep", f"{report.flag('load')} names another counter")
    elif block_use is not None and not np.nansum(block_use):
        report.check("the resource-block use is always 0, and is left out", f"{report.flag('blocks')} names another")
        block_use[:] = np.nan
    elif block_use is not None and (is_busy := (block_use > 0.01) & mbps.any(axis=2) & (capacity_mbps > 0)).any():
        ratio = np.median(mbps.sum(axis=2)[is_busy] / (block_use * capacity_mbps)[is_busy])
        if not 1 / _DISAGREEMENT < ratio < _DISAGREEMENT:
            doubt = f"by its resource-block use, a full station would carry {ratio:.2g} times its assumed capacity"
            report.check(doubt, "if the load's unit is wrong, give --traffic-unit")
