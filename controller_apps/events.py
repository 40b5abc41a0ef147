"""The os-ken events that our apps send, and the requests that they take. docs/apps.md shows how to use them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from os_ken.controller.event import EventBase, EventRequestBase

from controller_apps.state.snapshot import SliceView
from planner.formats.plan import Plan

__all__ = [
    "EventAwakeRefused",
    "EventAwakeRequest",
    "EventDemandMeasured",
    "EventPlanInstalled",
    "EventPlannerRequest",
    "EventReplanRequest",
    "EventSliceChanged",
    "EventStationAsleep",
    "EventStationAwake",
    "EventStationFailed",
]

ENERGY_SAVER = "energy_saver"  # the name under which os-ken knows that app


@dataclass(frozen=True)
class EventPlanInstalled(EventBase):  # type: ignore[misc]
    """The network now runs this plan."""

    plan: Plan


@dataclass(frozen=True)
class EventStationAwake(EventBase):  # type: ignore[misc]
    """The station with this id has finished waking, and can carry load."""

    station: str


@dataclass(frozen=True)
class EventStationAsleep(EventBase):  # type: ignore[misc]
    """The station with this id is off: to save energy, or because it was taken out of service."""

    station: str


@dataclass(frozen=True)
class EventStationFailed(EventBase):  # type: ignore[misc]
    """The station with this id cannot be reached, or has refused a change."""

    station: str


@dataclass(frozen=True)
class EventSliceChanged(EventBase):  # type: ignore[misc]
    """The slice with this id was added or given other terms. If it was removed, `view` is None."""

    slice: str
    view: SliceView | None


@dataclass(frozen=True)
class EventDemandMeasured(EventBase):  # type: ignore[misc]
    """The demand after a poll, by (cell, slice)."""

    demand_mbps: Mapping[tuple[str, str], float]


@dataclass(frozen=True)
class EventAwakeRefused(EventBase):  # type: ignore[misc]
    """The `EventAwakeRequest` of the app with this name was not carried out."""

    app: str
    stations: frozenset[str]
    reason: str


class EventAwakeRequest(EventRequestBase):  # type: ignore[misc]
    """Asks for exactly these stations awake. The answer is an `EventPlanInstalled` or an `EventAwakeRefused`."""

    def __init__(self, stations: Iterable[str], why: str = "") -> None:
        super().__init__()
        if isinstance(stations, str):
            raise TypeError("stations must be a collection of ids, not one text")
        self.dst = ENERGY_SAVER
        self.stations = frozenset(map(str, stations))
        self.why = str(why)


class EventPlannerRequest(EventRequestBase):  # type: ignore[misc]
    """Turns greenran's own planner off, or on again."""

    def __init__(self, on: bool) -> None:
        super().__init__()
        self.dst = ENERGY_SAVER
        self.on = bool(on)


class EventReplanRequest(EventRequestBase):  # type: ignore[misc]
    """Asks for a replan: `self.send_request(EventReplanRequest("why"))`. The call does not wait for the plan."""

    def __init__(self, why: str = "") -> None:
        super().__init__()
        self.dst = ENERGY_SAVER
        self.why = str(why)
