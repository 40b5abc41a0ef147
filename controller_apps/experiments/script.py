"""The script of an experiment. docs/experiments.md describes the format."""

import difflib
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, Self

import yaml
from pydantic import BeforeValidator, Field, ValidationError, model_validator

from controller_apps.intent.overrides import SliceSettings
from controller_apps.settings import MAX_HEADROOM
from planner.errors import InputError, quoted
from planner.formats.documents import (
    WHOLE,
    Id,
    Positive,
    Record,
    Version1,
    describe_faults,
    load_document,
)
from planner.formats.files import read_bytes, unicode_encoding
from planner.formats.scenario import Scenario

MAX_DURATION_S = 86_400
MAX_EVENTS = 1000
MAX_USERS = 100_000  # of one event
_AFTER_LAST_EVENT_S = 10  # how long a script with no duration runs on

Place = tuple[str | int, ...]  # keys and indices, from the top of the document
Seconds = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=MAX_DURATION_S)]
OneOrMore = Annotated[
    tuple[Id, ...],
    Field(min_length=1, fail_fast=True),
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
]


class Users(Record):
    """People who each draw a rate around `mbps_each`. Without `slice`, each draws a slice too."""

    users: Annotated[int, Field(strict=True, ge=1, le=MAX_USERS), WHOLE]
    mbps_each: Positive = 1.0
    slice: Id | None = None
    spread_s: Seconds = 0.0  # each starts, and stops, at a random time up to this much later


class Crowd(Users):
    """They gather in one cell, or in several."""

    station: OneOrMore


class Move(Users):
    """They pass through the cells of these stations, and spend the same time in each."""

    path: Annotated[tuple[Id, ...], Field(min_length=2, fail_fast=True)]


class Crash(Record):
    """It loses its links at once, and hands nobody over."""

    station: OneOrMore


class Flood(Record):
    """The slice sends this many times its load, in every cell."""

    slice: Id
    times: Annotated[float, Field(strict=True, ge=0, le=1000)]


class PolicyChange(Record):
    """What an operator might change. A later one overrules an earlier one."""

    headroom: Annotated[float, Field(strict=True, ge=0, le=MAX_HEADROOM)] | None = None
    keep_awake: OneOrMore = ()
    slices: dict[Id, SliceSettings] = Field(default_factory=dict)


_KINDS: dict[str, type[Record]] = {"crowd": Crowd, "move": Move, "crash": Crash, "flood": Flood, "policy": PolicyChange}


class Event(Record):
    """One thing that holds from `at_s` until `until_s`, or else until the end."""

    at_s: Seconds
    until_s: Seconds | None = None
    crowd: Crowd | None = None
    move: Move | None = None
    crash: Crash | None = None
    flood: Flood | None = None
    policy: PolicyChange | None = None

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise ValueError(f"an event has exactly one of {', '.join(_KINDS)}")
        if self.until_s is not None and self.until_s <= self.at_s:
            raise ValueError("until_s must be after at_s")
        return self

    @property
    def kind(self) -> str:
        """The key that it has."""
        return next(kind for kind in _KINDS if getattr(self, kind) is not None)

    def holds_at(self, time_s: float) -> bool:
        """Whether it has begun, and has not ended."""
        return self.at_s <= time_s and (self.until_s is None or time_s < self.until_s)

    def summary(self) -> str:
        """Its settings, in a line."""
        return getattr(self, self.kind).model_dump_json(exclude_unset=True)  # type: ignore[no-any-return]


class Script(Record):
    """Times count from the moment at which the network is ready."""

    version: Version1 = 1
    duration_s: Annotated[Seconds, Field(gt=0)] | None = None
    events: Annotated[tuple[Event, ...], Field(max_length=MAX_EVENTS, fail_fast=True)]


def read_script(path: Path, scenario: Scenario, duration_s: float | None) -> Script:
    """The script, with the duration that it will run for. Raises `InputError` with the line of the first fault."""
    data = load_document(path)
    try:
        script = Script.model_validate(data)
    except ValidationError as error:
        faults = error.errors(include_url=False)
        first = min(faults, key=lambda fault: (fault["loc"] != ("version",), fault["type"] != "extra_forbidden"))
        described = describe_faults([first], data)
        hint = _known_keys(first["loc"]) if first["type"] == "extra_forbidden" else ""
        raise _fault(path, first["loc"], described.cause + hint) from None
    last_s = max((event.until_s or event.at_s for event in script.events), default=0.0)
    duration_s = duration_s or script.duration_s or last_s + _AFTER_LAST_EVENT_S
    for index, event in enumerate(script.events):
        for place, cause in _misfits(event, scenario, duration_s):
            raise _fault(path, ("events", index, *place), cause)
    return script.model_copy(update={"duration_s": duration_s})


def _misfits(event: Event, scenario: Scenario, duration_s: float) -> Iterator[tuple[Place, str]]:
    """What is wrong with the event on this network, in a run of this length."""
    if event.at_s >= duration_s:
        yield ("at_s",), f"{event.at_s:g} s is not within the duration of {duration_s:g} s"
    if event.until_s is not None and event.until_s > duration_s:
        yield ("until_s",), f"{event.until_s:g} s is beyond the duration of {duration_s:g} s"
    stations = {station.id for station in scenario.stations}
    slices = {item.id for item in scenario.slices}
    settings = getattr(event, event.kind)
    for key in ("station", "path", "keep_awake"):
        for index, name in enumerate(getattr(settings, key, ())):
            if name not in stations:
                yield (event.kind, key, index), _unknown("station", name, stations)
    if (name := getattr(settings, "slice", None)) and name not in slices:
        yield (event.kind, "slice"), _unknown("slice", name, slices)
    for name, terms in event.policy.slices.items() if event.policy else ():
        if name not in slices:
            yield ("policy", "slices", name), _unknown("slice", name, slices)
        if terms.max_mbps is not None and terms.guaranteed_mbps > terms.max_mbps:
            yield ("policy", "slices", name, "guaranteed_mbps"), "is above max_mbps"


def _unknown(kind: str, name: str, known: Collection[str]) -> str:
    near = difflib.get_close_matches(name, sorted(known), n=1)
    return f"unknown {kind} {quoted(name)}" + (f"; did you mean {quoted(near[0])}?" if near else "")


def _known_keys(place: Sequence[str | int]) -> str:
    """The keys that could stand where an unknown one does."""
    model: type[Record]
    match place[:-1]:
        case ():
            model = Script
        case (_, _):
            model = Event
        case (_, _, kind):
            model = _KINDS[str(kind)]
        case _:
            model = SliceSettings
    return f"; the keys here are {', '.join(model.model_fields)}"


def _fault(path: Path, place: Sequence[str | int], cause: str) -> InputError:
    keys = [step for step in place if isinstance(step, str) and step not in ("events", "[key]")]
    names = ".".join(key if key.isidentifier() and key.isascii() else quoted(key) for key in keys)
    return InputError(cause, ": ".join(filter(None, (f"line {_line(path, place)}", names))), str(path))


def _line(path: Path, place: Sequence[str | int]) -> int:
    """The line of this place in a file that has been read once, or of the nearest place around it."""
    data = read_bytes(path)
    try:
        # JSON is YAML, but for its tabs.
        node: Any = yaml.compose(data.decode(unicode_encoding(data)).replace("\t", " "), yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError):
        return 1
    line = node.start_mark.line if node else 0
    for step in place:
        if isinstance(node, yaml.MappingNode):
            found = [(key, value) for key, value in node.value if key.value == step]
        elif isinstance(node, yaml.SequenceNode) and isinstance(step, int):
            found = [(item, item) for item in node.value[step : step + 1]]
        else:
            break
        if not found:
            break
        start, node = found[0]
        line = start.start_mark.line
    return int(line) + 1
