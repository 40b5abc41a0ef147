"""The one matcher: which roles a column's name suits, by the list in columns.toml and the user's additions."""

import os
import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from planner.errors import InputError, quoted
from planner.formats.files import read_bytes

_LIST: dict[str, Any] = tomllib.loads(files("planner.importers").joinpath("columns.toml").read_text("utf-8"))
ROLES = tuple(dict.fromkeys([*_LIST["patterns"], *_LIST["names"]]))
HINTED_ROLES = tuple(key.removeprefix("like_") for key in _LIST["words"] if key.startswith("like_"))
_OWN_NAMES = "GREENRAN_COLUMNS"
# A word of these roles, such as "On Air" or "Indoor", may head a column or fill it.
_ALSO_VALUES = {"status", "suspect", "reliable", "asleep", "availability", "downtime", "ns", "ew"}
_ALSO_VALUES |= {"indoor", "power", "handovers", "rsrp"}
_WORD_START = re.compile("(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_UNACCENTED = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i"})  # noqa: RUF001
_BRACKETS = re.compile(r"\s*[(\[\uff08][^()\[\]\uff08\uff09]*[)\]\uff09]\s*$")
_UNIT = re.compile(r"( in)? (0 1 ?)?(m|ft|feet|deg|degrees?|[kmg]?hz|db[mwid]?|[mk]?w|watts?)$")


class Counter(NamedTuple):
    """A known counter. `factor` turns its value into its measure's unit; a lower `rank` is preferred."""

    name: str
    vendor: str
    measure: str
    factor: float
    rank: int


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """A name in lower case, without accents, and with one space for any punctuation."""
    letters = unicodedata.normalize("NFKD", name[:200].casefold().translate(_UNACCENTED))
    plain = unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))
    return re.sub(r"[\W_]+", " ", plain).strip()


def spaced_words(name: str) -> str:
    """`words`, with a space also where a capital starts a word: `"rru prb tot dl"` for `"RRU.PrbTotDl"`."""
    return words(_WORD_START.sub(" ", name[:200]))


def without_unit(name: str) -> str:
    """`"Latitude"` for `"Latitude (deg)"`."""
    return _BRACKETS.sub("", name[:300])


def bracketed(name: str) -> str:
    """`"deg"` for `"Latitude (deg)"`; empty if the name ends in no bracket."""
    return name[:300].removeprefix(without_unit(name)).strip()[1:-1].strip()


@lru_cache(maxsize=256)
def ranked(header: tuple[str, ...], role: str) -> tuple[int, ...]:
    """The columns whose names suit the role, the surest first."""
    forms = _header_forms(header)
    found = (i for pattern in _patterns(role) for i, own in enumerate(forms) if any(map(pattern.fullmatch, own)))
    return tuple(dict.fromkeys(found))


@lru_cache(maxsize=4096)
def suits(name: str, *roles: str) -> bool:
    """Whether a column of this name may play one of the roles."""
    return any(pattern.fullmatch(form) for form in _forms(name) for role in roles for pattern in _patterns(role))


@lru_cache(maxsize=4096)
def is_usual(name: str) -> bool:
    """Whether the text is one of the surer names of any role, and so likely stands in a header."""
    plain = words(without_unit(name))
    patterns = (pattern for role in ROLES if role not in _ALSO_VALUES for pattern in _patterns(role))
    return any(map(str.isalpha, plain)) and any(p.fullmatch(plain) for p in patterns if not p.pattern.startswith("(.*"))


@cache
def word(key: str) -> re.Pattern[str]:
    """The pattern of one entry of the list's `[words]`."""
    return _compiled(f"<{key}>")


def says(text: str, *keys: str) -> bool:
    """Whether a text, as `words` spells it, holds one of these entries of `[words]`."""
    return any(word(key).search(text) for key in keys)


def find_counter(name: str) -> Counter | None:
    """The counter with this name, in any letter case and punctuation."""
    return _counters().get(_bare(name))


@lru_cache(maxsize=4)
def _header_forms(header: tuple[str, ...]) -> list[set[str]]:
    return [_forms(name) for name in header]


def _forms(name: str) -> set[str]:
    """The name with and without its unit. A height above the sea is another thing, so that bracket stays."""
    plain = words(name)
    bare = name if word("sea").search(plain) else without_unit(name)
    forms = {plain} if bare == name else {plain, words(bare), words(without_unit(bare))}
    return forms | {_UNIT.sub("", form) for form in forms}


@cache
def _patterns(role: str) -> list[re.Pattern[str]]:
    """The user's names, the surest pattern, the listed names, and then the other patterns."""
    own, listed = ("|".join(map(spaced_words, names.get(role, ()))) for names in (_own_names(), _LIST["names"]))
    first, *others = _LIST["patterns"].get(role, [""])
    return [_compiled(pattern) for pattern in (own, first, listed, *others) if pattern]


def _compiled(pattern: str) -> re.Pattern[str]:
    while (expanded := re.sub(r"<(\w+)>", lambda key: f"(?:{_LIST['words'][key[1]]})", pattern)) != pattern:
        pattern = expanded
    return re.compile(re.sub(" [?]?", " ?", pattern))


@cache
def _own_names() -> dict[str, list[str]]:
    if not (path := os.environ.get(_OWN_NAMES)):
        return {}
    try:
        content = tomllib.loads(read_bytes(Path(path)).decode("utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}", source=path) from None
    names = content.pop("names", None)
    if content or not isinstance(names, dict):
        raise InputError(f"a file that {_OWN_NAMES} names must hold just the table [names]", source=path)
    for role, listed in names.items():
        if role not in ROLES:
            raise InputError(f"{quoted(role)} is no role; there are {', '.join(sorted(ROLES))}", "names", path)
        if not isinstance(listed, list) or not all(isinstance(name, str) and words(name) for name in listed):
            raise InputError('must be a list of names, like ["Mast height"]', f"names.{role}", path)
    return names


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name[:200]).casefold()


@cache
def _counters() -> dict[str, Counter]:
    listed = [(name, vendor, *entry) for vendor, own in _LIST["counters"].items() for name, entry in own.items()]
    return {_bare(entry[0]): Counter._make((*entry, rank)) for rank, entry in enumerate(listed)}
