"""Each row's carrier: its frequency from a channel number, a frequency or a band, and its bandwidth."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import nrarfcn  # type: ignore[import-untyped]
import numpy as np

from planner.arrays import Bools, Floats
from planner.errors import InputError, quoted
from planner.importers.columns import words
from planner.importers.radio.figures import first_given, read_cells, read_figure, stated_unit
from planner.importers.tables.table import Table, counted, some
from planner.limits import MAX_CHANNELS

FREQUENCY_ROLES = ("arfcn", "nr_arfcn", "frequency", "band")
_MHZ = {"ghz": 1e3, "mhz": 1.0, "khz": 1e-3, "hz": 1e-6}
_LOWEST_MHZ, _HIGHEST_MHZ = 300, 100_000
_NARROWEST_MHZ, _WIDEST_MHZ = 0.18, 2000
_FIRST_NR_ARFCN = 80_000  # every downlink EARFCN is lower, and every NR-ARFCN of a band is higher
_LTE_BLOCKS_MHZ = {6: 1.4, 15: 3.0, 25: 5.0, 50: 10.0, 75: 15.0, 100: 20.0}
_LTE_TENTHS = (14, 30, 50, 100, 150, 200)  # as Nokia stores dlChBw
_RELEASE = 19


class Carrier(NamedTuple):
    """A block of spectrum."""

    center_mhz: float
    bandwidth_mhz: float

    @property
    def id(self) -> str:
        """Its channel's id in a scenario."""
        return f"{self.center_mhz:g}"


@dataclass(frozen=True)
class RowCarriers:
    """By row; NaN where a row states no frequency."""

    center_mhz: Floats
    bandwidth_mhz: Floats
    has_earfcn: Bools


def parse_carriers(text: str) -> tuple[Carrier, ...]:
    """The carriers of `800,1800:20,3500:100`: MHz, and perhaps the bandwidth."""
    carriers = []
    for part in text.split(",")[:33]:
        match = re.fullmatch(r"\s*([\d.]{1,9})\s*(?:[:/@]\s*([\d.]{1,9})\s*)?", part)
        center_mhz, bandwidth_mhz = (_number(match[1]), _number(match[2] or "0")) if match else (math.nan, math.nan)
        bandwidth_mhz = bandwidth_mhz if match and match[2] else _usual_bandwidth_mhz(center_mhz)
        if not (_LOWEST_MHZ <= center_mhz <= _HIGHEST_MHZ and _NARROWEST_MHZ <= bandwidth_mhz <= _WIDEST_MHZ):
            cause = f"{quoted(part)} is not a frequency from {_LOWEST_MHZ} to {_HIGHEST_MHZ:,} MHz with its bandwidth"
            raise InputError(f"{cause}; write the list like 800,1800:20,3500:100", "--carriers")
        carriers.append(Carrier(center_mhz, bandwidth_mhz))
    if len({carrier.id for carrier in carriers}) < len(carriers) or len(carriers) > 32:
        raise InputError("must name each carrier once, and at most 32", "--carriers")
    return tuple(sorted(carriers))


def read_centers_mhz(table: Table, generation: Sequence[str]) -> tuple[Floats, Floats, Bools]:
    """Each row's most exact frequency, its width if both edges are given, and whether it has an EARFCN."""
    by_number, is_lte = _from_channel_numbers(table, generation)
    by_frequency, span_mhz = _from_frequencies(table)
    center_mhz = first_given(by_number, by_frequency)
    if np.isnan(center_mhz).any() and (column := table.find("band")) is not None and table.cells[0, column] != "F1":
        cause = "is not one band, like B3, n78 or L1800; give each carrier a row, or give --carriers"
        by_band = read_cells(table, column, _band_mhz, cause, np.isnan(center_mhz))
        table.note(f"frequencies of {counted(int(np.isfinite(by_band).sum()), 'row')} are from {table.label(column)}")
        center_mhz = first_given(center_mhz, by_band)
    return center_mhz.round(1), span_mhz, is_lte


def read_carriers(table: Table, generation: Sequence[str]) -> RowCarriers:
    """The rows' carriers. `generation` is each row's `3g`, `4g` or `5g`, or empty."""
    center_mhz, span_mhz, is_lte = read_centers_mhz(table, generation)
    bandwidth_mhz = first_given(_bandwidths_mhz(table, is_lte | (np.array(generation) == "4g")), span_mhz)
    bandwidth_mhz[np.isnan(bandwidth_mhz) & (np.array(generation) == "3g")] = 5.0
    _refuse_too_many(table, len(np.unique(np.nan_to_num(np.c_[center_mhz, bandwidth_mhz]), axis=0)))
    return RowCarriers(center_mhz, _with_usual_bandwidths(table, center_mhz, bandwidth_mhz), is_lte)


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


def _from_channel_numbers(table: Table, generation: Sequence[str]) -> tuple[Floats, Bools]:
    """The MHz of each row's EARFCN, NR-ARFCN or UARFCN, and which rows have an EARFCN."""
    center_mhz, is_lte = np.full(len(table), np.nan), np.zeros(len(table), bool)
    generations = np.array(generation)
    for column in (found for role in ("arfcn", "nr_arfcn") if (found := table.find(role)) is not None):
        numbers = read_figure(table, column, "a channel number", 0, 3_279_165)
        is_umts = (generations == "3g") | ("uarfcn" in words(table.header[column]))
        is_other = (generations == "2g") | ((generations == "5g") & (numbers < _FIRST_NR_ARFCN))  # GSM's, or a filler
        rows = np.flatnonzero(np.isnan(center_mhz) & np.isfinite(numbers) & ~is_other)
        kinds, first, kind = np.unique(np.c_[numbers[rows], is_umts[rows]], True, True, axis=0)
        _refuse_too_many(table, len(kinds))
        found_mhz = []
        for (number, umts), row in zip(kinds.tolist(), rows[first].tolist(), strict=True):
            try:
                found_mhz.append(_channel_mhz(number, umts))
            except ValueError:
                cause = f"{number:.9g} is not a downlink {'UARFCN' if umts else 'EARFCN or NR-ARFCN'}"
                raise table.error(cause, row, column) from None
        center_mhz[rows] = np.array(found_mhz)[kind]
        is_lte[rows] = (numbers[rows] < _FIRST_NR_ARFCN) & ~is_umts[rows]
        table.note(f"frequencies are from the channel numbers in {table.label(column)}")
    return center_mhz, is_lte


def _channel_mhz(number: float, is_umts: bool) -> float:
    if not number.is_integer():
        raise ValueError
    if is_umts:  # TS 25.101 table 5.1: bands VIII, IV, and those with no offset
        mhz = number / 5 + (340 if 2937 <= number <= 3088 else 1805 if 1537 <= number <= 1738 else 0)
    elif number >= _FIRST_NR_ARFCN:
        mhz = nrarfcn.get_frequency(int(number))
    else:
        first, last = nrarfcn.get_lte_earfcn_range(nrarfcn.get_band_by_lte_earfcn(int(number)), "dl")
        mhz = nrarfcn.get_frequency_by_lte_earfcn(int(number)) if first <= number <= last else 0
    if not _LOWEST_MHZ <= mhz <= _HIGHEST_MHZ:
        raise ValueError
    return float(mhz)


def _from_frequencies(table: Table) -> tuple[Floats, Floats]:
    """The centre, and the width where the table gives both edges."""
    low, high = (table.find(role) for role in ("frequency", "frequency_end"))
    center_mhz, span_mhz = np.full((2, len(table)), np.nan)
    if low is None:
        return center_mhz, span_mhz
    center_mhz = _frequencies_mhz(table, low)
    if high is not None:
        span_mhz = _frequencies_mhz(table, high) - center_mhz
        span_mhz[~((span_mhz >= _NARROWEST_MHZ) & (span_mhz <= _WIDEST_MHZ))] = np.nan
    table.note(f"frequencies are from {' and '.join(table.label(one) for one in (low, high) if one is not None)}")
    return center_mhz + np.nan_to_num(span_mhz) / 2, span_mhz.round(2)


def _frequencies_mhz(table: Table, column: int) -> Floats:
    if any(re.match(r"[A-Za-z]+ ?\d", text) for text in table.cells[:20, column].tolist()):
        return read_cells(table, column, _band_mhz, "is not a frequency or a band")
    unit = stated_unit(table, column, _MHZ)

    def to_mhz(values: Floats) -> Floats:
        usual = np.nanmedian(values)
        return (
            values * _MHZ[unit or ("ghz" if usual < 100 else "mhz" if usual < 1e5 else "khz" if usual < 1e8 else "hz")]
        )

    return read_figure(table, column, "a frequency in MHz", _LOWEST_MHZ, _HIGHEST_MHZ, unit, to_mhz)


def _band_mhz(text: str) -> float:
    """The middle of the downlink for `B3`, `n78` or `20`; the number itself for `L1800`, `L18` or `3.5 GHz`."""
    if short := re.fullmatch(r"[lug](0[6-9]|18|21|23|26)|n(35)", text.lower()):
        return 100.0 * int(short[1] or short[2])
    text = re.sub(r"(?<=\d)\W+\d\d? ?mhz\W*$", "", text.lower())  # a bandwidth, as in "Band 20 - 10MHz"
    numbers = re.findall(r"(?<![\d.,])(\d+(?:[.,]\d+)?) ?(ghz|g\b)?", re.sub(r"\b[2-5]g(?=\W*\w)", "", text.lower()))
    values = [_number(digits) * (1000 if giga else 1) for digits, giga in numbers]
    if nominal := {value for value in values if _LOWEST_MHZ <= value <= _HIGHEST_MHZ}:
        if len(nominal) == 1:
            return nominal.pop()
    elif len(values) == 1 and values[0].is_integer():
        for prefix in "Bn":
            try:
                return float(np.mean(nrarfcn.get_frequency_range(f"{prefix}{values[0]:.0f}", "dl", _RELEASE)))
            except (ValueError, TypeError):  # no such band, or one with no downlink
                continue
    raise ValueError


def _bandwidths_mhz(table: Table, is_lte: Bools) -> Floats:
    column = table.find("bandwidth")
    if column is None:
        return np.full(len(table), np.nan)
    cause = "is not a bandwidth, like 20, 20 MHz, 100 RB or 10M0G7W"
    values = read_cells(table, column, _bandwidth, cause)
    is_bare = ~np.array([any(map(str.isalpha, text)) for text in table.texts(column)])
    in_blocks = is_bare & (is_lte | bool(re.search(r"\bp?rbs?\b", words(table.header[column]))))
    how = ""
    counts = values[in_blocks & np.isfinite(values)]
    are_blocks = np.isin(counts, list(_LTE_BLOCKS_MHZ)).all()
    if len(counts) and np.isin(counts, _LTE_TENTHS).all() and (table.header[column] == "dlChBw" or not are_blocks):
        values[in_blocks] /= 10
        how = ", in tenths of a MHz"
    elif (counts > 20).any() and are_blocks:
        values[in_blocks] = [_LTE_BLOCKS_MHZ.get(count, np.nan) for count in values[in_blocks].tolist()]
        how = ", as LTE resource blocks"
    values[is_bare & (values >= 1e5)] /= 1e6
    values[is_bare & ((values >= 1400) | ("khz" in words(table.header[column])))] /= 1e3
    if (faulty := (values < _NARROWEST_MHZ) | (values > _WIDEST_MHZ)).any():
        raise table.error(f"{quoted(table.cells[faulty.argmax(), column])} {cause}", int(faulty.argmax()), column)
    table.note(f"bandwidths are from {table.label(column)}{how}")
    return values


def _bandwidth(text: str) -> float:
    """MHz where the text has a unit, else its number."""
    text = text.lower()
    if emission := re.fullmatch(r"(?=.{4}[a-z][\dx][a-z])(\d{1,3})([kmg])(\d{0,2})[a-z][\dx][a-z].{0,2}", text):
        return float(f"{emission[1]}.{emission[3]}") * _MHZ[f"{emission[2]}hz"]  # ITU's designation of an emission
    if blocks := re.fullmatch(r"(?:cell_bw_)?n(\d+)|(\d+) ?p?rbs?", text):
        if (mhz := _LTE_BLOCKS_MHZ.get(int(blocks[1] or blocks[2]))) is not None:
            return mhz
    elif plain := re.fullmatch(r"(?:[a-z_ ]*bw[_ ]?)?(\d+(?:[.,]\d+)?) ?(?:([km])(?:hz)?)?", text):
        return _number(plain[1]) * _MHZ[f"{plain[2] or 'm'}hz"]
    raise ValueError


def _usual_bandwidth_mhz(center_mhz: float) -> float:
    if 2000 <= center_mhz < 2250:
        return 15.0
    return 10.0 if center_mhz < 1000 else 20.0 if center_mhz < 3000 else 100.0


def _with_usual_bandwidths(table: Table, center_mhz: Floats, bandwidth_mhz: Floats) -> Floats:
    """A missing bandwidth is that of the same carrier elsewhere, or the band's usual one if there is space for it."""
    missing = np.isfinite(center_mhz) & np.isnan(bandwidth_mhz)
    centers_mhz, assumed = np.unique(center_mhz[np.isfinite(center_mhz)]), []
    for mhz in np.unique(center_mhz[missing]).tolist():
        stated = Counter(bandwidth_mhz[(center_mhz == mhz) & ~missing].tolist()).most_common(1)
        gaps_mhz = np.abs(centers_mhz - mhz)
        width = stated[0][0] if stated else round(gaps_mhz[gaps_mhz >= 3].min(initial=_usual_bandwidth_mhz(mhz)), 1)
        bandwidth_mhz[missing & (center_mhz == mhz)] = width
        assumed.append(f"{width:g} MHz at {mhz:g}")
    if assumed:
        table.note(f"assumed bandwidths: {', '.join(assumed[:12])} ({table.flag('bandwidth')})")
    return bandwidth_mhz
