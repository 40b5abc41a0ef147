"""The units of traffic: rates, volumes for each interval, and shares of a cell's resource blocks; and of power."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from planner.errors import InputError, quoted
from planner.importers.columns import Counter, bracketed, find_counter, spaced_words, without_unit, words

_MEGA = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_MEGA |= {prefix + "i": 1024**power / 1e6 for power, prefix in enumerate("kmgt", 1)}
_UNIT = re.compile(
    r"(?<![a-z])(?P<prefix>[kmgt]i?|kilo|mega|giga|tera|)(?P<base>bits?|bytes?|octets?|b|(?<=[kmgt])o(?=\W*$|/s))"
    r"(?P<rate>ps|[/_ ]s(?:ec)?|[_ ]per[_ ]sec(?:ond)?)?(?![a-z])",
    re.IGNORECASE,
)
_TRANSLATED = {"千": "k", "兆": "M", "吉": "G", "字节": "byte", "比特": "bit", "/秒": "/s"}
_TRANSLATED |= {"кбит": "kbit", "Кбит": "kbit", "Мбит": "Mbit", "КБ": "kB", "МБ": "MB", "ГБ": "GB", "/с": "/s"}  # noqa: RUF001
_PER_TIME = re.compile(r"(?: ?/ ?|[_ ]per[_ ])([1-9]\d?)?[_ ]?(min|h|d)(?:utes?|s|ours?|r|ay)?(?![a-z])", re.IGNORECASE)
_TIME_S = {"min": 60, "h": 3600, "d": 86_400}
_BEFORE_COUNTER = re.compile(r"^((sum|total|avg|average) of |(EUtranCell[FT]DD|NRCell[CD]U)\.)", re.IGNORECASE)
_POWER_UNIT = re.compile(
    r"\b(?P<prefix>k|kilo|m|mega|) ?(?:(?P<hours>w ?h|watt ?hours?)|(?P<joules>j|joules?)|w|watts?)$"
)
_SCALE = re.compile(r"(?:^|[(\[])[x*]?(10{1,9}|1024|0\.0{0,5}1) ?\*?$")  # as in "(1000 kbit)"
UNIT_EXAMPLES = "Mbit/s, kbit/s, Gbit/s, MB, GB, Mbit, bytes, percent or fraction"


@dataclass(frozen=True)
class Unit:
    """`factor` turns a value into Mbit/s, into Mbit, or into a share of 1. For power, into W or into J."""

    name: str
    kind: Literal["rate", "volume", "share"]
    factor: float


MBPS = Unit("Mbit/s", "rate", 1.0)
MBIT = Unit("their counters' usual units", "volume", 1.0)
WATTS = Unit("W", "rate", 1.0)
PERCENT = Unit("percent of resource blocks", "share", 0.01)
FRACTION = Unit("fractions of resource blocks", "share", 1.0)


def parse_unit(text: str, is_power: bool = False) -> Unit:
    """The unit that a user names."""
    if is_power:
        if unit := power_unit_in(text):
            return unit
        raise InputError(f"unknown unit {quoted(text)} for energy or power; use kWh, Wh, J, W or kW")
    unit = FRACTION if text.lower() == "fraction" else PERCENT if text.lower() == "prb" else unit_in(text)
    if unit is None:
        raise InputError(f"unknown or unclear unit {quoted(text)}; use one like {UNIT_EXAMPLES}", "--traffic-unit")
    return unit


def unit_in(name: str) -> Unit | None:
    """The unit that a column's name states. `Mb` states none: it is written for both bits and bytes."""
    name = re.sub("|".join(_TRANSLATED), lambda word: _TRANSLATED[word[0]], unicodedata.normalize("NFKC", name[:200]))
    spaced = re.sub(r"(?<=[a-z]{2})(?=[KMGT](?:[Bb]|iB))", " ", name)
    for match in reversed(list(_UNIT.finditer(spaced))):
        prefix, base, rate = match["prefix"], match["base"], match["rate"]
        if len(base) == 1 and not rate and (not prefix or (prefix.isupper() and base == "b")):
            continue
        in_bytes = base.lower()[:2] in ("by", "o", "oc") or (
            len(base) == 1 and (not rate or (base == "B" and rate.islower()))
        )
        prefix = prefix.lower() if len(prefix) < 3 else prefix[0].lower()
        symbol = prefix.capitalize().replace("K", "k") + ("B" if in_bytes else "bit")
        factor = _MEGA[prefix] * (8 if in_bytes else 1)
        if scale := _SCALE.search(spaced[: match.start()]):
            symbol, factor = f"{scale[1]} {symbol}", factor * float(scale[1])
        if not rate and (per := _PER_TIME.match(spaced, match.end())):
            return Unit(symbol + per[0], "rate", factor / int(per[1] or 1) / _TIME_S[per[2].lower()])
        return Unit(f"{symbol}/s", "rate", factor) if rate else Unit(f"{symbol} per interval", "volume", factor)
    if scale := re.search(r"\b(0\.0{0,5}1) ?%", name):
        return Unit(f"{scale[1]} % of resource blocks", "share", float(scale[1]) / 100)
    return PERCENT if "%" in name or re.search(r"\b(pct|perc|percent|percentage)\b", words(name)) else None


def counter_in(name: str) -> Counter | None:
    """The vendor's counter that a column is named after: alone, in a bracket, or as an id before its description."""
    code, _, rest = name.partition(" ")
    is_id = re.search(r"\d{4}", code) and not re.search(r"[-+*/]", rest) and not unit_in(rest)
    return find_counter(code if is_id else _BEFORE_COUNTER.sub("", without_unit(name))) or find_counter(bracketed(name))


def unit_of(name: str) -> Unit | None:
    """The unit of a column of loads: the one in its bracket, that of a known counter, or one that its name states."""
    counter = counter_in(name)
    if counter is None or unit_in(bracketed(name)):
        return unit_in(name)
    if counter.measure == "block_use":
        return (
            PERCENT
            if counter.factor == PERCENT.factor
            else Unit(f"the unit of {counter.name}", "share", counter.factor)
        )
    if counter.measure in ("volume", "rate"):
        kind: Literal["rate", "volume"] = "rate" if counter.measure == "rate" else "volume"
        return Unit(f"the usual unit of {counter.name}, {counter.factor * 1e6:,.0f} bit", kind, counter.factor)
    return None


def power_unit_in(name: str) -> Unit | None:
    """The unit of power or energy that a name ends in, or that of a known counter."""
    if match := _POWER_UNIT.search(words(name)) or _POWER_UNIT.search(spaced_words(name)):
        factor = {"": 1.0, "k": 1e3, "m": 1e6}[match["prefix"][:1]] * (3600 if match["hours"] else 1)
        return Unit(match[0], "volume" if match["hours"] or match["joules"] else "rate", factor)
    counter = counter_in(name)
    if counter and counter.measure == "energy":
        return Unit(counter.name, "volume", 3600 * counter.factor)
    return Unit(counter.name, "rate", counter.factor) if counter and counter.measure == "power" else None
