"""Each row's carrier: its frequency and its bandwidth, as stated or as is usual."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError, quoted
from planner.importers.columns import words
from planner.importers.radio import bands
from planner.importers.radio.figures import first_given, read_cells, stated_unit
from planner.importers.radio.frequencies import HIGHEST_MHZ, LOWEST_MHZ, MHZ, band_columns, by_value, read_centers_mhz
from planner.importers.tables.table import Table, some
from planner.limits import MAX_CHANNELS

_NARROWEST_MHZ, _WIDEST_MHZ, _WIDEST_LTE_MHZ = 0.18, 2000, 20
_CHANNEL_SIZES_MHZ = (0.18, 0.2, 1.4, 3, *range(5, 55, 5), 60, 70, 80, 90, 100, 200, 400)
_LTE_BLOCKS_MHZ = {6: 1.4, 15: 3.0, 25: 5.0, 50: 10.0, 75: 15.0, 100: 20.0}
_READINGS: dict[str, Callable[[float], float]] = {
    "MHz": lambda number: number,
    "LTE resource blocks": lambda number: _LTE_BLOCKS_MHZ.get(int(number), math.nan),
    "tenths of a MHz": lambda number: number / 10,
    "kHz": lambda number: number / 1e3,
    "Hz": lambda number: number / 1e6,
}


class Carrier(NamedTuple):
    """A block of spectrum."""

    center_mhz: float
    bandwidth_mhz: float

    @property
    def id(self) -> str:
        """Its channel's id in a scenario."""
        return f"{self.center_mhz:g}"


class RowCarriers(NamedTuple):
    """By row; NaN where a row gives no carrier of a mobile downlink."""

    center_mhz: Floats
    bandwidth_mhz: Floats
    generation: np.ndarray


def parse_carriers(text: str) -> tuple[Carrier, ...]:
    """The carriers of `800,1800:20,3500:100`: MHz, and perhaps the bandwidth."""
    carriers = []
    for part in text.split(",")[:33]:
        match = re.fullmatch(r"\s*([\d.]{1,9})\s*(?:[:/@]\s*([\d.]{1,9})\s*)?", part)
        center_mhz, bandwidth_mhz = (_number(match[1]), _number(match[2] or "0")) if match else (math.nan, math.nan)
        bandwidth_mhz = bandwidth_mhz if match and match[2] else _usual_bandwidth_mhz(center_mhz)
        if not (LOWEST_MHZ <= center_mhz <= HIGHEST_MHZ and _NARROWEST_MHZ <= bandwidth_mhz <= _WIDEST_MHZ):
            cause = f"{quoted(part)} is not a frequency from {LOWEST_MHZ} to {HIGHEST_MHZ:,} MHz with its bandwidth"
            raise InputError(f"{cause}; write the list like 800,1800:20,3500:100", "--carriers")
        carriers.append(Carrier(center_mhz, bandwidth_mhz))
    if len({carrier.id for carrier in carriers}) < len(carriers) or len(carriers) > 32:
        raise InputError("must name each carrier once, and at most 32", "--carriers")
    return tuple(sorted(carriers))


def read_carriers(table: Table, generation: Sequence[str], mast: Ints | None = None) -> RowCarriers:
    """The rows' carriers. `generation` is each row's `3g`, `4g` or `5g`, or empty, and `mast` numbers its place."""
    mast = np.zeros(len(table), np.int64) if mast is None else mast
    center_mhz, span_mhz, generation = read_centers_mhz(table, generation)
    _refuse_too_many(table, len(np.unique(center_mhz[center_mhz < 5000])))
    generations = np.array(generation, "U2")
    is_uplink = _are_uplinks(center_mhz, mast)
    is_mobile = by_value(center_mhz, lambda mhz: bool(bands.band_of(mhz))) == 1
    is_usable = is_mobile if is_mobile.any() else np.isfinite(center_mhz)
    unwanted = {
        "with no frequency": np.isnan(center_mhz) & is_usable.any(),
        "whose frequencies lie in no mobile downlink": np.isfinite(center_mhz) & ~is_usable & ~is_uplink,
        "that are the uplink of another row's carrier": is_uplink,
    }
    for what, rows in unwanted.items():
        if rows.any():
            listed = some((f"{mhz:g}" for mhz in np.unique(center_mhz[rows & (center_mhz > 0)])), 5).replace("'", "")
            table.note(f"left out {table.which(rows)} {what}" + f": {listed} MHz" * bool(listed))
            center_mhz[rows] = np.nan
    stated_mhz = _bandwidths_mhz(table, center_mhz, generations == "4g")
    bandwidth_mhz = first_given(
        stated_mhz, span_mhz, _within_names_mhz(table), np.where(generations == "3g", 5, np.nan)
    )
    _refuse_too_many(table, len(np.unique((center_mhz + 1j * np.nan_to_num(bandwidth_mhz))[center_mhz > 0])))
    return RowCarriers(center_mhz, _with_usual_bandwidths(table, center_mhz, bandwidth_mhz, mast), generations)


def widest_mhz(center_mhz: Floats, is_lte: Bools) -> Floats:
    """The widest carrier that each of these can be."""
    of_band = by_value(center_mhz, lambda mhz: band.widest if (band := bands.band_of(mhz)) else _WIDEST_MHZ)
    return np.fmin(of_band, np.where(is_lte, _WIDEST_LTE_MHZ, _WIDEST_MHZ))


def join_overlapping(carriers: Sequence[Carrier], note: Callable[[str], None]) -> dict[Carrier, Carrier]:
    """Each carrier's channel. Only stations on one channel interfere, so carriers that mostly overlap share one."""
    channels: list[Carrier] = []
    joined = {}
    for carrier, _ in Counter(carriers).most_common():
        joined[carrier] = next((other for other in channels if _mostly_overlap(carrier, other)), carrier)
        if joined[carrier] == carrier:
            channels.append(carrier)
    if moved := [f"{_shown(one)} as {_shown(other)}" for one, other in joined.items() if one != other]:
        note(f"overlapping carriers share a channel, each at its own bandwidth's rate: {some(moved, 6)}")
    return joined


def _refuse_too_many(table: Table, carriers: int) -> None:
    if carriers > MAX_CHANNELS:
        cause = f"has {carriers:,} different carriers, and the limit is {MAX_CHANNELS:,}"
        raise table.error(f"{cause}; check the frequencies' column")


def _shown(carrier: Carrier) -> str:
    return f"{carrier.id}:{carrier.bandwidth_mhz:g}"


def _mostly_overlap(one: Carrier, other: Carrier) -> bool:
    return abs(one.center_mhz - other.center_mhz) < max(one.bandwidth_mhz, other.bandwidth_mhz) / 2


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _are_uplinks(center_mhz: Floats, mast: Ints) -> Bools:
    """The rows whose mast has another row just one duplex spacing away."""
    found = np.zeros(len(mast), bool)
    different = np.unique(center_mhz[center_mhz > 0])
    for mhz in different.tolist():
        for downlink_mhz in bands.downlinks_mhz(mhz):
            if (np.abs(different - downlink_mhz) < 0.25).any():
                found |= (center_mhz == mhz) & np.isin(mast, mast[np.abs(center_mhz - downlink_mhz) < 0.25])
    return found


def _bandwidths_mhz(table: Table, center_mhz: Floats, is_lte: Bools) -> Floats:
    """Bare numbers are read in the unit that gives channels which exist in their bands."""
    if (column := table.find("bandwidth")) is None:
        return np.full(len(table), np.nan)
    name = words(table.header[column])
    may_be_beams = "bandwidth" not in table.options.columns and re.search(r"\bbw\b", name)
    if may_be_beams and stated_unit(table, column, ("°", "deg")):
        return _as_beam_widths(table, column, "it is in degrees")
    cause = "is not a bandwidth, like 20, 20 MHz, 100 RB or 10M0G7W"
    values = read_cells(table, column, _bandwidth, cause, np.isfinite(center_mhz) | np.isnan(center_mhz).all())
    values[values == 0] = np.nan
    is_bare = np.isfinite(values) & ~table.where(column, lambda text: any(map(str.isalpha, text)))
    units = []
    for rows in filter(np.any, (is_bare & is_lte, is_bare & ~is_lte)):
        numbers = values[rows]
        unit = _unit_that_fits(name, numbers, widest_mhz(center_mhz[rows], is_lte[rows]))
        if not unit and may_be_beams and "hz" not in name and 25 < numbers.min() <= numbers.max() <= 360:
            return _as_beam_widths(table, column, "no carrier in these bands is so wide")
        size = np.median(numbers)
        units.append(unit or ("Hz" if size >= 1e5 else "kHz" if size >= 1400 or "khz" in name else "MHz"))
        values[rows] = by_value(numbers, _READINGS[units[-1]])
    read_as = " and ".join(dict.fromkeys(units))
    faulty = (values < _NARROWEST_MHZ) | (values > _WIDEST_MHZ)
    table.tolerate(faulty, [column], cause, "took no figure from")
    table.use(column, "bandwidth", read_as)
    table.note(f"bandwidths are from {table.label(column)}" + f", in {read_as}" * bool(units))
    return np.where(faulty, np.nan, values)


def _unit_that_fits(name: str, numbers: Floats, most_mhz: Floats) -> str:
    """The first reading that makes nearly all the numbers sizes of channels; empty if there is none."""
    hinted = (
        "tenths of a MHz" if name == "dlchbw" else "LTE resource blocks" if re.search(r"\bp?rbs?\b", name) else "MHz"
    )
    for reading in (hinted, *_READINGS):
        mhz = by_value(numbers, _READINGS[reading])
        if np.mean(np.isin(mhz, _CHANNEL_SIZES_MHZ) & (mhz <= most_mhz)) >= 0.9:
            return reading
    return ""


def _as_beam_widths(table: Table, column: int, reason: str) -> Floats:
    table.use(column, "beamwidth")
    table.check(f"{table.label(column)} is taken for the beam width, as {reason}", f"{table.flag('bandwidth')} insists")
    return np.full(len(table), np.nan)


def _within_names_mhz(table: Table) -> Floats:
    """The bandwidths that stand within the names of bands, layers or systems."""
    columns = [*band_columns(table), *table.candidates("layer"), *table.candidates("technology")]
    columns += [i for i, texts in table.categories().items() if any("mhz" in text.lower() for text in texts)]
    found = (read_cells(table, column, bands.named_width_mhz, "") for column in dict.fromkeys(columns))
    widths_mhz = first_given(np.full(len(table), np.nan), *found)
    return np.where(np.isin(widths_mhz, _CHANNEL_SIZES_MHZ), widths_mhz, np.nan)


def _bandwidth(text: str) -> float:
    """MHz where the text has a unit, else its number."""
    text = re.sub("^2 ?[x*] ?", "", text.lower())  # a paired band's two halves
    if emission := re.fullmatch(r"(?=.{4}[a-z][\dx][a-z])(\d{1,3})([kmg])(\d{0,2})[a-z][\dx][a-z].{0,2}", text):
        return float(f"{emission[1]}.{emission[3]}") * MHZ[f"{emission[2]}hz"]  # ITU's designation of an emission
    if blocks := re.fullmatch(r"(?:cell_bw_)?n(\d+)|(\d+) ?p?rbs?", text):
        if (mhz := _LTE_BLOCKS_MHZ.get(int(blocks[1] or blocks[2]))) is not None:
            return mhz
    elif plain := re.fullmatch(r"(?:[a-z_ ]*bw[_ ]?)?(\d+(?:[.,]\d+)?) ?(?:([km])(?:hz)?)?", text):
        return _number(plain[1]) * MHZ[f"{plain[2] or 'm'}hz"]
    raise ValueError


def _usual_bandwidth_mhz(center_mhz: float) -> float:
    if 2000 <= center_mhz < 2250:
        return 15.0
    return 10.0 if center_mhz < 1000 else 20.0 if center_mhz < 3000 else 100.0


def _with_usual_bandwidths(table: Table, center_mhz: Floats, bandwidth_mhz: Floats, mast: Ints) -> Floats:
    """A missing bandwidth is that of the same carrier elsewhere, or the usual one as far as its mast has space."""
    missing = np.isfinite(center_mhz) & np.isnan(bandwidth_mhz)
    assumed = []
    for mhz in np.unique(center_mhz[missing]).tolist():
        stated = Counter(bandwidth_mhz[(center_mhz == mhz) & ~missing].tolist()).most_common(1)
        widths_mhz = np.full(mast.max() + 1, stated[0][0] if stated else _usual_bandwidth_mhz(mhz))
        gaps_mhz = np.abs(center_mhz - mhz).round(1)
        if not stated:
            np.minimum.at(widths_mhz, mast[gaps_mhz >= 3], gaps_mhz[gaps_mhz >= 3])
        rows = missing & (center_mhz == mhz)
        bandwidth_mhz[rows] = widths_mhz[mast[rows]]
        assumed.append(f"{' or '.join(f'{width:g}' for width in np.unique(bandwidth_mhz[rows])[-3:])} MHz at {mhz:g}")
    if assumed:
        table.note(f"assumed bandwidths: {', '.join(assumed[:12])} ({table.flag('bandwidth')})")
    return bandwidth_mhz
