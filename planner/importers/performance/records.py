"""Takes the known counters out of TS 32.435, TS 28.532 and OMeS XML, by measured object and period."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache
from math import nan

from planner.errors import InputError, quoted
from planner.importers.cell_keys import CellKey, MeasuredObject, parse_distinguished
from planner.importers.columns import Counter
from planner.importers.performance.counters import meaning
from planner.importers.safe_xml import Element, elements, local_name

Period = tuple[datetime, float]  # its start, and its length in seconds
Wanted = tuple[tuple[int, str], ...]  # the known counters' places in a list of counters, and their names

_DURATION = re.compile(r"P(?:(\d{1,3})D)?(?:T(?:(\d{1,4})H)?(?:(\d{1,6})M)?(?:(\d{1,7}(?:\.\d+)?)S)?)?")
_NO_VALUE = ("", "NIL", "NULL")
_LARGEST = 1e18
_MARKS_OF_NO_VALUE = (2**31 - 1, 2**32 - 1)  # what a counter that has run over, or holds -1, reads


@dataclass
class Records:
    """One file's values by counter, NaN where unknown. `unreadable` has the counters whose text is not one number."""

    values: dict[tuple[MeasuredObject, Period], dict[str, float]] = field(default_factory=dict)
    suspect: set[tuple[MeasuredObject, Period]] = field(default_factory=set)
    unreadable: set[str] = field(default_factory=set)

    def add(self, place: tuple[MeasuredObject, Period], texts: list[tuple[str, str | None]], suspect: bool) -> None:
        """Add an object's values. Where two jobs report one counter, a known value is kept."""
        values = self.values.setdefault(place, {})
        if suspect:
            self.suspect.add(place)
        for name, text in texts:
            try:
                value = float(text or "")
            except ValueError:
                value = nan
            if 0 <= value < _LARGEST and value not in _MARKS_OF_NO_VALUE and not suspect:
                values[name] = value
                continue
            values.setdefault(name, nan)
            if not suspect and (text or "").strip().upper() not in _NO_VALUE:
                self.unreadable.add(name)


def read_3gpp(chunks: Iterator[bytes], own: Counter | None) -> Records:
    """The records of a TS 32.435 or TS 28.532 file."""
    records = Records()
    info = None
    header = node = ("", "")
    wanted: Wanted = ()
    for element in elements(chunks, ("measValue", "managedElement", "measEntity", "fileHeader")):
        name = element.get("measObjLdn")
        if name is None and local_name(element) == "fileHeader":
            sender = next(element.iterchildren("{*}fileSender"), element)
            header = node = element.get("dnPrefix", ""), sender.get("localDn") or sender.get("senderName", "")
        elif name is None and local_name(element) != "measValue":
            node = element.get("localDn", ""), element.get("userLabel", "")
        else:
            if (parent := element.getparent()) is not info and parent is not None:
                info = parent
                wanted, numbers, count = _counters(parent, own)
                period = _period_of(parent) if wanted else None
            if period:
                texts = _listed(element, wanted, count) if numbers is None else _numbered(element, wanted, numbers)
                records.add((measured_object(header, node, name or ""), period), texts, _is_suspect(element))
    return records


def read_omes(chunks: Iterator[bytes], own: Counter | None) -> Records:
    """The records of a Nokia OMeS file, which gives each period's start and its length in minutes."""
    records = Records()
    for result in elements(chunks, ("PMMOResult",)):
        setup = next(result.iterancestors(), result)
        names: list[str] = []
        texts: list[tuple[str, str | None]] = []
        for child in result:
            if local_name(child) == "MO":
                names += [(part.text or "").strip() for part in child]
            else:
                texts += [(name, counter.text) for counter in child if meaning(name := local_name(counter), own)]
        if texts:
            period = _period(setup.get("startTime", ""), f"PT{setup.get('interval', '')}M", False, setup.sourceline)
            records.add((_nokia_object("/".join(filter(None, names))), period), texts, False)
    return records


_nokia_object = lru_cache(maxsize=2**17)(parse_distinguished)


def _counters(info: Element, own: Counter | None) -> tuple[Wanted, list[str] | None, int]:
    """The known counters of a `measInfo`, their numbers `p` unless they come as one list, and the count of all."""
    if types := list(info.iterchildren("{*}measType")):
        wanted = _wanted(tuple([element.text for element in types]), own)
        return wanted, [types[place].get("p", "") for place, _ in wanted], len(types)
    names = tuple((info.findtext("{*}measTypes") or "").split())
    return _wanted(names, own), None, len(names)


@lru_cache(maxsize=1024)
def _wanted(names: tuple[str | None, ...], own: Counter | None) -> Wanted:
    return tuple((place, name.strip()) for place, name in enumerate(names) if name and meaning(name.strip(), own))


def _listed(value: Element, wanted: Wanted, count: int) -> list[tuple[str, str | None]]:
    text = value.findtext("{*}measResults") or ""
    if len(results := text.split()) != count and len(results := text.split(" ")) != count:
        return [(name, text.strip() and "?") for _, name in wanted]  # no value can be told from its neighbour's
    return [(name, results[place]) for place, name in wanted]


def _numbered(value: Element, wanted: Wanted, numbers: list[str]) -> list[tuple[str, str | None]]:
    """Results nearly always come in the order of their counters, which saves looking at all of them."""
    texts = []
    try:
        for (place, name), number in zip(wanted, numbers, strict=True):
            result = value[place]
            if result.get("p", "") != number:
                break
            texts.append((name, result.text))
        else:
            return texts
    except IndexError:
        pass
    by_number = {result.get("p"): result.text for result in value}
    return [(name, by_number.get(number)) for (_, name), number in zip(wanted, numbers, strict=True)]


def _is_suspect(value: Element) -> bool:
    flag = next(value.iterchildren("{*}suspect"), None)
    return flag is not None and (flag.text or "").strip().lower() in ("true", "1")


def _period_of(info: Element) -> Period:
    stated = next(info.iterchildren("{*}granPeriod"), None)
    if stated is None:
        raise InputError("a measInfo has no granPeriod", f"line {info.sourceline}")
    return _period(stated.get("endTime", ""), stated.get("duration", ""), True, stated.sourceline)


@lru_cache(maxsize=4096)
def _period(time: str, duration: str, is_end: bool, line: object) -> Period:
    match = _DURATION.fullmatch(f"PT{duration}S" if duration.isdecimal() else duration.strip())
    parts = zip(match.groups("0"), (86_400, 3600, 60, 1), strict=True) if match else ()
    if not (seconds := sum(float(count) * size for count, size in parts)):
        raise InputError(f"{quoted(duration)} is not the length of a period, such as PT900S", f"line {line}")
    try:
        start = datetime.fromisoformat(time.strip()) - timedelta(seconds=seconds * is_end)
    except (ValueError, OverflowError):
        start = datetime.min
    if not 1900 < start.year < 2300:
        raise InputError(f"{quoted(time)} is not a time, such as 2025-03-13T10:15:00+01:00", f"line {line}")
    return start, seconds


@lru_cache(maxsize=2**17)
def measured_object(header: tuple[str, str], node: tuple[str, str], name: str) -> MeasuredObject:
    """The object, with its node's names from its own name and from the elements above it."""
    prefix, sender = header
    local, label = node
    own = parse_distinguished(name)
    above = parse_distinguished(local).key
    sites = (*own.key.sites, *above.sites, *above.cells, *parse_distinguished(prefix).key.sites, label)
    # Many nodes call themselves ManagedElement=1, and have their real name elsewhere.
    if not (names := [site for site in sites if site not in ("", "1")]):
        by_sender = parse_distinguished(sender).key
        names = [*by_sender.sites, *by_sender.cells]
    is_numbered = not names and "1" in (*above.sites, *above.cells)
    cells = () if own.key.cells == (local,) else own.key.cells
    return own._replace(key=CellKey(("1",) if is_numbered else tuple(dict.fromkeys(names)), cells))
