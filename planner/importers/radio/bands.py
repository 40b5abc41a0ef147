"""The bands in which mobile networks send, and the ways in which tables name a frequency."""

import math
import re
from contextlib import suppress
from typing import NamedTuple

import nrarfcn  # type: ignore[import-untyped]

FIRST_NR_ARFCN = 80_000  # every downlink EARFCN is lower, and every NR-ARFCN of a band is higher
_RELEASE = 19
_WIDTH = re.compile(r"(?<![\d.,])(\d{1,2}(?:[.,]\d)?|100) ?m(?:hz)?\b")
_PREFIXES = {"l": "4g", "n": "5g", "u": "3g", "g": "2g"}


class Band(NamedTuple):
    """A downlink, in MHz. Its uplink lies one of `duplex` lower; there is none for TDD."""

    names: tuple[int, ...]  # the round figures that it goes by
    low: float
    high: float
    widest: float
    duplex: tuple[float, ...] = ()


# The licensed bands of TS 36.104 and TS 38.104 that are in use, joined where they overlap.
BANDS = (
    Band((450,), 420, 467.5, 5, (10,)),
    Band((600,), 617, 652, 35, (-46,)),
    Band((700,), 717, 790, 30, (55, 30, -31, -30)),
    Band((800,), 790, 821, 30, (55, -41)),
    Band((850,), 852, 894, 25, (45,)),
    Band((900,), 919, 960, 35, (45,)),
    Band((1400, 1500), 1427, 1518, 50, (48,)),
    Band((1800,), 1805, 1880, 50, (95,)),
    Band((), 1880, 1920, 40),
    Band((1900,), 1930, 2020, 45, (80,)),
    Band((2000,), 2010, 2025, 15),
    Band((2100, 1700), 2110, 2200, 50, (190, 400)),
    Band((2300,), 2300, 2400, 100),
    Band((2500,), 2496, 2620, 100),
    Band((2600,), 2620, 2690, 100, (120,)),
    Band((3500,), 3300, 4200, 100),
    Band((4900,), 4400, 5000, 100),
    Band((26_000,), 24_250, 29_500, 400),
    Band((39_000,), 37_000, 43_500, 400),
)


def band_of(mhz: float) -> Band | None:
    """The band that goes by this figure, or whose downlink holds it."""
    named = (band for band in BANDS if mhz in band.names)
    return next(named, None) or next((band for band in BANDS if band.low <= mhz <= band.high), None)


def is_tdd(mhz: float) -> bool:
    """Whether a carrier here shares its time with the uplink."""
    band = band_of(mhz)
    return band is not None and not band.duplex


def downlinks_mhz(mhz: float) -> list[float]:
    """The downlinks whose uplink this frequency could be."""
    return [mhz + gap for band in BANDS for gap in band.duplex if band.low <= mhz + gap <= band.high]


def is_mobile(mhz: float) -> bool:
    """Whether this lies in a downlink or an uplink."""
    return bool(band_of(mhz) or downlinks_mhz(mhz))


def channel_mhz(number: float, is_umts: bool = False) -> float:
    """The frequency of a downlink EARFCN, NR-ARFCN or UARFCN; NaN for any other number."""
    if is_umts:  # TS 25.101 table 5.1: bands VIII, IV, and those with no offset
        return number / 5 + (340 if 2937 <= number <= 3088 else 1805 if 1537 <= number <= 1738 else 0)
    with suppress(ValueError):
        if number.is_integer() and number >= FIRST_NR_ARFCN:
            return float(nrarfcn.get_frequency(int(number)))
        first, last = nrarfcn.get_lte_earfcn_range(nrarfcn.get_band_by_lte_earfcn(int(number)), "dl")
        if number.is_integer() and first <= number <= last:
            return float(nrarfcn.get_frequency_by_lte_earfcn(int(number)))
    return math.nan


def numbered_band_mhz(number: float) -> float:
    """The middle of the downlink of the LTE or NR band with this number; NaN if there is none."""
    for prefix in "Bn" if number.is_integer() else "":
        with suppress(ValueError, TypeError):  # no such band, or one with no downlink
            return float(sum(nrarfcn.get_frequency_range(f"{prefix}{number:.0f}", "dl", _RELEASE)) / 2)
    return math.nan


def named_band_mhz(text: str) -> float:
    """The middle of the downlink for `B3`, `n78` or `20`; the number itself for `L1800`, `L18` or `3.5 GHz`; or NaN."""
    text = re.sub(r"(?<=\d)\D+?(?:2 ?x ?)?" + _WIDTH.pattern + r"\W*$", "", text[:100].lower())
    if short := re.fullmatch(r"[lug](0[6-9]|18|21|23|26)|n(35)", text):
        return 100.0 * int(short[1] or short[2])
    numbers = re.findall(r"(?<![\d.,])(\d+(?:[.,]\d+)?) ?(ghz|g\b)?", re.sub(r"\b[2-5]g(?=\W*\w|$)", "", text))
    values = [float(digits.replace(",", ".")) * (1000 if giga else 1) for digits, giga in numbers]
    if nominal := {value for value in values if value >= 300}:
        return nominal.pop() if len(nominal) == 1 else math.nan
    return numbered_band_mhz(values[0]) if len(values) == 1 else math.nan


def named_width_mhz(text: str) -> float:
    """The bandwidth within a name such as `Band 20 - 5MHz`; NaN if there is none."""
    found = _WIDTH.search(text[:100].lower().replace("_", " "))
    return float(found[1].replace(",", ".")) if found else math.nan


def named_generation(text: str) -> str:
    """`4g` for `L1800` and `5g` for `n78`; empty for a name that does not say."""
    return _PREFIXES[found[1]] if (found := re.match(r"([lnug])\d", text.lower())) else ""
