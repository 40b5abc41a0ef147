"""Between a sleep rule and a vendor's parameter values, in both directions."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from string import Template

from planner.counters.thresholds.rule import DAY_MIN, Window
from planner.vendor_files.objects import Items, Value
from planner.vendor_files.vendor import EACH, Pattern

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
Fields = dict[str, str]  # placeholders' values


@dataclass(frozen=True)
class Settings:
    """What one object is to hold. The window is on the node's clock, and `order` is by each cell's id in the node."""

    sleep_below_pct: int
    wake_above_pct: int
    window: Window
    order: Mapping[str, int]

    def values(self, patterns: Mapping[str, Pattern]) -> dict[str, Value]:
        """The patterns, filled in."""
        return {name: self._value(pattern) for name, pattern in patterns.items()}

    def _value(self, pattern: Pattern) -> Value:
        start_min, minutes, _ = self.window
        fields = {
            "sleep_below": self.sleep_below_pct,
            "wake_above": self.wake_above_pct,
            "start": _clock(start_min),
            "end": _clock(start_min + min(minutes, DAY_MIN - 1)),  # an end that equals the start could mean never
            "start_hour": start_min // 60,
            "start_minute": start_min % 60,
            "minutes": minutes,
        }
        if isinstance(pattern, str):
            return Template(pattern).substitute(fields)
        items: dict[str | None, list[dict[str, object]]] = {
            None: [{}],
            "cell": [{"cell_id": name, "order": place} for name, place in self.order.items()],
            "day": [{"day": day} for day in DAYS],
            "closed period": [{}] if minutes < DAY_MIN else [],
        }
        parts = {name: Template(text) for name, text in pattern.items() if name != EACH}
        return [
            {name: text.substitute(fields | own) for name, text in parts.items()} for own in items[pattern.get(EACH)]
        ]


def read_fields(patterns: Mapping[str, Pattern], values: Mapping[str, Value]) -> tuple[Fields, list[Fields]]:
    """The placeholders that an object's values stand for: those of the whole, and those of each cell or day."""
    whole: Fields = {}
    items = []
    for name, pattern in patterns.items():
        value = values.get(name)
        if isinstance(pattern, str):
            whole |= _matched({name: pattern}, {name: value}) or {} if isinstance(value, str) else {}
        elif isinstance(value, list):
            for fields in filter(None, (_matched(pattern, item) for item in value)):
                if EACH in pattern:
                    items.append(fields)
                else:
                    whole |= fields
    return whole, items


def windows_in(whole: Fields, items: list[Fields], ahead_min: int) -> tuple[Window, ...]:
    """The windows that `read_fields` found, on a clock that is `ahead_min` ahead of the node's. None means all day."""
    found = [window for fields in (whole, *items) for window in _windows(fields)]
    return tuple(one._replace(start_min=one.start_min + ahead_min) for one in found) or (Window(0, DAY_MIN),)


def in_spelling_of(old: Value | None, new: Value, spellings: Mapping[str, str]) -> Value:
    """The new value as the dump would write it. A list's items keep the old ones' other parts."""
    if isinstance(new, str):
        return spellings.get(new, new) if old in spellings.values() else new
    if not isinstance(old, list) or not new:
        return new
    key = next(iter(new[0]))
    before = {item.get(key): item for item in old}
    return [before.get(item[key], {}) | item for item in new]


def are_same(old: Value | None, new: Value) -> bool:
    """The order of a list's items does not matter, nor does letter case."""
    if isinstance(old, list) and isinstance(new, list):
        return _in_order(old) == _in_order(new)
    if isinstance(old, str) and isinstance(new, str):
        return old.casefold() == new.casefold()
    return not old and new == []


def _in_order(items: Items) -> list[list[tuple[str, str]]]:
    return sorted(sorted(item.items()) for item in items)


def _matched(patterns: Mapping[str, str], item: Mapping[str, str]) -> Fields | None:
    """None for an item that is suspended."""
    if any("suspend" in name.lower() and item.get(name) not in (None, text, "0") for name, text in patterns.items()):
        return None
    fields: Fields = {}
    for name, text in patterns.items():
        names = re.findall(r"\$\{?(\w+)", text)
        literals = re.split(r"\$\{?\w+\}?", text)
        if match := re.fullmatch("(.+?)".join(map(re.escape, literals)), item.get(name, "")[:200]):
            fields |= dict(zip(names, match.groups(), strict=True))
    return fields


def _windows(fields: Fields) -> Iterator[Window]:
    weekday = DAYS.index(day) if (day := fields.get("day", "")[:3].title()) in DAYS else None
    start, end = (re.match(r"(\d\d?):(\d\d)", fields.get(key, "")) for key in ("start", "end"))
    if start and end:
        start_min, end_min = (60 * int(match[1]) + int(match[2]) for match in (start, end))
        yield Window(start_min, (end_min - start_min) % DAY_MIN or DAY_MIN, weekday)
    elif fields.get("start_hour", "").isdecimal() and fields.get("minutes", "").isdecimal():
        start_min = 60 * number(fields, "start_hour") + number(fields, "start_minute")
        yield Window(start_min, number(fields, "minutes"), weekday)


def number(fields: Fields, name: str, otherwise: int = 0) -> int:
    """A field that is a whole number."""
    text = fields.get(name, "")
    return int(text) if text.isdecimal() and len(text) < 7 else otherwise


def _clock(minutes: int) -> str:
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"
