"""The virtual base stations."""

import asyncio
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

from os_ken.base.app_manager import OSKenApp

from controller_apps.control.deployment import Deployment
from controller_apps.events import EventStationAsleep, EventStationAwake, EventStationFailed
from controller_apps.intent.constraints import Constraints
from controller_apps.network.assignment import Assignment
from controller_apps.network.position import Position
from controller_apps.state.snapshot import StationView
from controller_apps.telemetry.models import live_model
from planner.consolidation.transition import NetworkState

_EVENT_OF_STATE = {
    "awake": EventStationAwake,
    "asleep": EventStationAsleep,
    "out_of_service": EventStationAsleep,
    "failed": EventStationFailed,
}


class StationsApp(OSKenApp):  # type: ignore[misc]
    """Keeps which stations are on, on which channel, with which UEs, and which have failed.

    Other apps read `views`: each station by its id, as `GET /api/v1/stations` shows it.
    """

    _EVENTS = (EventStationAwake, EventStationAsleep, EventStationFailed)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.name = "stations"
        self.views: Mapping[str, StationView] = {}
        self.failed: frozenset[str] = frozenset()
        self._announced: dict[str, type] = {}

    def open(self, run: Deployment, position: Position) -> None:
        """Start from this position."""
        self._store = run.store
        self._assigner = live_model(run.base).assigner(run.base)
        self.position = position
        self.assignment = self.assign(position.state, position.constraints)
        self.failed = position.constraints.failed

    def assign(self, state: NetworkState, constraints: Constraints) -> Assignment:
        """Where every UE would be in that state. Nothing changes."""
        return self._assigner.assign(state, constraints)

    async def move_to(self, position: Position, assignment: Assignment) -> None:
        """The network has reached this position. It is stored first, so that a restart resumes from it."""
        await asyncio.to_thread(self._store.save, "position", position)
        self.position = position
        self.assignment = assignment

    def note_failed(self, failed: frozenset[str]) -> tuple[list[str], list[str]]:
        """These are the failed stations now. Returns those that are newly lost, and those that are back."""
        known = self.failed
        self.failed = failed
        return sorted(failed - known), sorted(known - failed)

    def show(self, views: Iterable[StationView]) -> None:
        """Let other apps read these."""
        self.views = MappingProxyType({view.id: view for view in views})

    def announce(self) -> None:
        """Send an event for each station whose state has changed since its last one."""
        for name, view in self.views.items():
            event = _EVENT_OF_STATE.get(view.state)
            if event and event is not self._announced.get(name):
                self._announced[name] = event
                self.send_event_to_observers(event(name))
