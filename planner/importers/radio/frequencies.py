"""Each row's frequency, from a channel number, a frequency, two edges or a band.

A column's numbers are read as its header says, unless only another reading puts them in mobile bands.
"""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from planner.arrays import Bools, Floats
from planner.importers.columns import says, words
from planner.importers.radio import bands
from planner.importers.radio.figures import first_given, read_cells, read_column, stated_unit
from planner.importers.tables.grid import distinct
from planner.importers.tables.table import Table, counted
from planner.limits import MAX_CHANNELS

MHZ = {"ghz": 1e3, "mhz": 1.0, "khz": 1e-3, "hz": 1e-6}
LOWEST_MHZ, HIGHEST_MHZ = 300, 100_000
_NO_CHANNEL = (65_535, 2**31 - 1, 2**32 - 1)  # what tools write for none, besides 0 and -1
_EARFCN_UPLINK = 18_000  # added to a downlink's number
_RASTER = 25  # the EARFCNs of band 1's carriers, which are as small as band numbers, are multiples of this
_READINGS: dict[str, Callable[[float], float]] = {
    "MHz": lambda number: number,
    "GHz": lambda number: number * 1e3,
    "kHz": lambda number: number / 1e3,
    "Hz": lambda number: number / 1e6,
    "channel numbers": bands.channel_mhz,
    "band numbers": bands.numbered_band_mhz,
}


def read_centers_mhz(table: Table, generation: Sequence[str]) -> tuple[Floats, Floats, list[str]]:
    """Each row's most exact frequency, its width if both edges are given, and its generation by a channel number."""
    center_mhz, generation = _from_channel_numbers(table, np.array(generation, "U2"))
    by_frequency, span_mhz = _from_frequencies(table)
    center_mhz = first_given(center_mhz, by_frequency)
    for column in band_columns(table):
        if np.isnan(center_mhz).any():
            center_mhz = first_given(center_mhz, _from_bands(table, column, np.isnan(center_mhz)))
    return center_mhz.round(1), span_mhz, generation


def band_columns(table: Table) -> list[int]:
    """A column called carrier, layer or system names bands only if it has the likes of `L1800` or `n78`."""
    named = [i for i in table.candidates("band") if not re.search("carrier|layer", words(table.header[i]))]
    others = table.candidates("band") + table.candidates("technology") * ("band" not in table.options.columns)
    vague = [i for i in others if table.has(i, re.compile(r"(?i)(?<!\d)\d{2,3}[05]0?\b|^[bnl]\d\d?$").search)]
    return list(dict.fromkeys(named + vague + others * ("band" in table.options.columns)))[:2]


def by_value(values: Floats, convert: Callable[[float], float]) -> Floats:
    """`convert` of each value that is not NaN, worked out once for each different one."""
    different, index = np.unique(values, return_inverse=True)
    return np.array([value if math.isnan(value) else convert(value) for value in different.tolist()], float)[index]


def _in_band_share(numbers: Floats, reading: str) -> float:
    """Of the different numbers, the share that this reading puts in a mobile band or its uplink."""
    different = np.unique(numbers[np.isfinite(numbers)])
    sample = map(_READINGS[reading], different[:: len(different) // 200 + 1].tolist())
    return float(np.mean(list(map(bands.is_mobile, sample)) or [False]))


def _reread(table: Table, column: int, role: str, reading: str) -> None:
    table.use(column, role, reading)
    table.check(
        f"{table.label(column)} is read as {reading}, which its values suit", f"{table.flag(role)} names another"
    )


def _from_channel_numbers(table: Table, generation: np.ndarray) -> tuple[Floats, list[str]]:
    center_mhz = np.full(len(table), np.nan)
    for role in ("arfcn", "nr_arfcn"):
        if (column := table.find(role)) is None:
            continue
        numbers, faulty = read_column(table, column)
        is_umts = (generation == "3g") | ("uarfcn" in words(table.header[column]))
        is_other = (generation == "2g") | ((generation == "5g") & (numbers < bands.FIRST_NR_ARFCN))
        is_filler = (numbers <= 0) | np.isin(numbers, _NO_CHANNEL)
        is_uplink = (numbers > _EARFCN_UPLINK) & np.isin(numbers - _EARFCN_UPLINK, numbers[numbers < _EARFCN_UPLINK])
        if reading := _other_than_channels(numbers[~is_filler & np.isfinite(numbers)]):
            _reread(table, column, role, reading)
            center_mhz = first_given(center_mhz, by_value(np.where(is_filler, np.nan, numbers), _READINGS[reading]))
            continue
        numbers[is_filler | is_other | np.isfinite(center_mhz) | (is_uplink & (numbers < 2 * _EARFCN_UPLINK))] = np.nan
        if len(np.unique(numbers)) > MAX_CHANNELS:
            raise table.error(f"has more than the limit of {MAX_CHANNELS:,} different channel numbers", column=column)
        mhz = by_value(np.where(is_umts, np.nan, numbers), bands.channel_mhz)
        mhz[is_umts] = by_value(numbers[is_umts], lambda number: bands.channel_mhz(number, is_umts=True))
        faulty |= np.isfinite(numbers) & ~((mhz >= LOWEST_MHZ) & (mhz <= HIGHEST_MHZ))
        table.tolerate(faulty, [column], "is not a downlink EARFCN, NR-ARFCN or UARFCN", "took no figure from")
        if (is_read := (by_value(mhz, bands.is_mobile) == 1) & ~faulty).any():
            center_mhz[is_read] = mhz[is_read]
            by_number = np.select([is_umts, numbers < bands.FIRST_NR_ARFCN], ["3g", "4g"], "5g")
            generation = np.where(is_read & (generation == ""), by_number, generation)
            table.note(f"frequencies are from the channel numbers in {table.label(column)}")
    return center_mhz, generation.tolist()


def _other_than_channels(numbers: Floats) -> str:
    """As EARFCNs, band numbers would crowd at the edge of band 1, and round frequencies span two continents."""
    different = np.unique(numbers)
    if (different % _RASTER).any() and different.max() < 300 and _in_band_share(numbers, "band numbers") == 1:
        return "band numbers"
    names = [name for band in bands.BANDS for name in band.names]
    return "MHz" if len(different) > 1 and np.isin(different, names).all() else ""


def _from_frequencies(table: Table) -> tuple[Floats, Floats]:
    """The centre, and the width where the table gives both edges."""
    low, high = (_frequency_column(table, role) for role in ("frequency", "frequency_end"))
    center_mhz, span_mhz = np.full((2, len(table)), np.nan)
    if low is None:
        return center_mhz, span_mhz
    center_mhz = _frequencies_mhz(table, low, "frequency")
    if high is not None:
        span_mhz = _frequencies_mhz(table, high, "frequency_end") - center_mhz
        span_mhz[~((span_mhz > 0.1) & (span_mhz <= 2000))] = np.nan
    table.note(f"frequencies are from {' and '.join(table.label(one) for one in (low, high) if one is not None)}")
    return center_mhz + np.nan_to_num(span_mhz) / 2, span_mhz.round(2)


def _frequency_column(table: Table, role: str) -> int | None:
    """A column called just "start" or "end" is an edge only if it holds frequencies of mobile bands."""
    for column in table.candidates(role):
        if role in table.options.columns or says(words(table.header[column]), "hertz"):
            return column
        numbers = read_column(table, column)[0]
        are_years = not ((numbers < 1990) | (numbers > 2100)).any()
        if not are_years and max(_in_band_share(numbers, unit) for unit in ("MHz", "GHz", "kHz", "Hz")) >= 0.3:
            return column
    return None


def _frequencies_mhz(table: Table, column: int, role: str) -> Floats:
    if any(re.match(r"[A-Za-z]+ ?\d|\d+\D*MHz\W+\d", text) for text in table.cells[:20, column].tolist()):
        table.use(column, role, "bands")
        return read_cells(table, column, _band_mhz, "is not a frequency or a band")
    unit = stated_unit(table, column, MHZ)
    numbers, faulty = read_column(table, column, unit)
    numbers[numbers <= 0] = np.nan
    reading = next((name for name in _READINGS if name.lower() == unit), None) or _likely_reading(numbers)
    table.use(column, role, reading)
    if reading.endswith("numbers"):
        _reread(table, column, role, reading)
    mhz = by_value(numbers, _READINGS[reading])
    if not unit and (of_units := table.find("unit")) is not None:  # some registers write just K, M or G
        texts, codes = distinct(table.cells[:, of_units])
        factors = [MHZ.get(words(text), MHZ.get(f"{words(text)}hz", np.nan)) for text in texts]
        mhz = first_given(numbers * np.array(factors)[codes], mhz)
    if not _in_band_share(mhz, "MHz"):  # else the others are other services' rows
        faulty |= (mhz < LOWEST_MHZ) | (mhz > HIGHEST_MHZ)
    table.tolerate(
        faulty, [column], f"is not a frequency from {LOWEST_MHZ} to {HIGHEST_MHZ:,} MHz", "took no figure from"
    )
    return np.where(faulty, np.nan, mhz)


def _likely_reading(numbers: Floats) -> str:
    """The unit that suits the most; but channel or band numbers if they suit all, and no unit suits half."""
    shares = {reading: _in_band_share(numbers, reading) for reading in _READINGS}
    unit = max(("MHz", "GHz", "kHz", "Hz"), key=shares.__getitem__)
    numbered = (reading for reading in ("band numbers", "channel numbers") if shares[reading] == 1)
    return unit if shares[unit] >= 0.5 else next(numbered, unit)


def _from_bands(table: Table, column: int, rows: Bools) -> Floats:
    if column in table.candidates("technology"):  # "LTE 700" names a band, and "LTE" or "FM" does not
        return read_cells(table, column, bands.named_band_mhz, "", rows)
    table.use(column, "band")
    table.note(f"frequencies of {counted(int(rows.sum()), 'row')} are from {table.label(column)}")
    numbers, has_words = read_column(table, column)
    is_in_doubt = not has_words.any() and (numbers >= LOWEST_MHZ).any() and _in_band_share(numbers, "MHz") < 1
    if is_in_doubt and _in_band_share(numbers, "channel numbers") == 1:
        _reread(table, column, "band", "channel numbers")
        return by_value(numbers, bands.channel_mhz)
    cause = f"is not one band, like B3, n78 or L1800; give each carrier a row, or {table.flag('band=none')}"
    return read_cells(table, column, _band_mhz, cause, rows)


def _band_mhz(text: str) -> float:
    if not LOWEST_MHZ <= (mhz := bands.named_band_mhz(text)) <= HIGHEST_MHZ:
        raise ValueError
    return mhz
