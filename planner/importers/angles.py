"""Latitudes and longitudes as text: decimal degrees, or degrees, minutes and seconds in the usual spellings."""

import math
import re

from planner.importers.tables.numbers import plain_digits
from planner.importers.tables.words import is_missing

_NUMBER = r"\d+(?:\.\d+)?"
_DECIMAL = re.compile(r"[-+]?(\d++\.?\d*+|\.\d++)(E[-+]\d+)?|[-+]?\d\.\d+E\d")
_PARTS = re.compile(rf"([-+]?) ?({_NUMBER})(?:[ :-]+({_NUMBER})(?:[ :-]+({_NUMBER}))?)?")
_PACKED = re.compile(r"(\d{2,3}) ?(\d\d)(\d\d(?:\.\d+)?)|(\d{1,3}) (\d\d)(\d\d(?:\.\d+)?)")
_HUNDREDTHS = re.compile(r"^(\d{1,3}[NSEW]\d{4})(\d\d)$")
_LETTERED = re.compile(rf"({_NUMBER}) ?D ?({_NUMBER}) ?M(?: ?({_NUMBER}) ?S)?")
_SYMBOLS = re.compile("DEG|[°º˚*'\"`´‘’“”′″]")  # noqa: RUF001


def parse_angle(text: str) -> tuple[float, str]:
    """Degrees, and the hemisphere's letter if there is one. NaN for no value, infinity for any other text."""
    if _DECIMAL.fullmatch(text):  # nearly every file, so it is tried before any tidying
        return float(text), ""
    if is_missing(text):
        return math.nan, ""
    text = plain_digits(_SYMBOLS.sub(" ", text[:100].upper())).replace(",", ".")
    if _DECIMAL.fullmatch(text):
        return float(text), ""
    text = _LETTERED.sub(lambda match: " ".join(filter(None, match.groups())), text)
    text = _HUNDREDTHS.sub(r"\1.\2", text)
    letters = re.findall("[NSEW]", text)
    bare = " ".join(re.sub("[NSEW]", " ", text).split()).strip("-" if letters and text[0] != "-" else "")
    if letters and (packed := _PACKED.fullmatch(bare)):
        bare = " ".join(filter(None, packed.groups()))
    parts = _PARTS.fullmatch(bare)
    if parts is None or len(letters) > 1:
        return math.inf, ""
    sign, *numbers = parts.groups()
    degrees, minutes, seconds = (float(number or 0) for number in numbers)
    letter = "".join(letters)
    has_inner_fraction = any("." in number for number in list(filter(None, numbers))[:-1])
    if minutes >= 60 or seconds > 60 or has_inner_fraction or (sign == "-" and letter in ("N", "E")):
        return math.inf, ""
    size = degrees + minutes / 60 + seconds / 3600
    return -size if sign == "-" or letter in ("S", "W") else size, letter


def split_pair(text: str) -> tuple[str, str, bool]:
    """The two halves of a position in one field, and whether its format puts east first, as WKT and GeoJSON do."""
    text = text[:300]
    shaped = re.search(r"""(?i)POINT ?Z? ?\(+([^()]*)\)|coordinates["']: ?\[+([^][]*)\]""", text)
    if shaped:
        halves = [*re.split(r"[,\s]+", (shaped[1] or shaped[2] or "").strip()), "?!"]
        return halves[0], halves[1], True
    text = text.strip("()[] ")
    for separator in (r"\s*[;/|]\s*", r"\s*,\s+", ",", r"(?<=[NSEW])\s+(?=\d)", r"\s+(?=[NSEW])", r"\s+"):
        halves = re.split(separator, text)
        if len(halves) == 2:
            return halves[0], halves[1], False
    return text, text if is_missing(text) else "?!", False
