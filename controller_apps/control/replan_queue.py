"""Replans that wait their turn. Those that ask for the same are merged."""

import asyncio
from dataclasses import dataclass, field

from controller_apps.control.job import AwakeChoice
from controller_apps.errors import BusyError
from controller_apps.state.snapshot import REASONS, Reason
from planner.formats.plan import Plan

MAX_WAITING_REPLANS = 8
MAX_WAITING_CALLERS = 256

_ASKED_FOR = ("request", "station_changed", "slice", "policy")
_Key = tuple[str | None, float | None, AwakeChoice | None]
_ROUTINE: _Key = None, None, None


@dataclass
class Replan:
    """One replan to come, and the callers that wait for it."""

    reasons: dict[Reason, str]  # each with its detail
    algorithm: str | None = None
    time_limit_s: float | None = None
    callers: list[asyncio.Future[Plan]] = field(default_factory=list)
    interrupted: bool = False
    choice: AwakeChoice | None = None

    @property
    def key(self) -> _Key:
        """Replans with the same key ask for the same."""
        return self.algorithm, self.time_limit_s, self.choice

    @property
    def reason(self) -> Reason:
        """The reason that it is recorded under."""
        return min(self.reasons, key=REASONS.index)

    @property
    def asked_for(self) -> bool:
        """Whether an operator asked for it, so that the minimum awake and asleep times do not hold it back."""
        return any(reason in _ASKED_FOR for reason in self.reasons)

    def answer(self, outcome: Plan | Exception) -> None:
        """Tell the callers how it ended."""
        for caller in self.callers:
            if caller.done():
                continue
            if isinstance(outcome, Plan):
                caller.set_result(outcome)
            else:
                caller.set_exception(outcome)


class ReplanQueue:
    """First come, first served, except that a failed station goes first."""

    def __init__(self) -> None:
        self._waiting: dict[_Key, Replan] = {}

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def check_room(self, key: _Key = _ROUTINE) -> None:
        """Raise `BusyError` if one more caller cannot wait."""
        distinct = len((self._waiting.keys() | {key}) - {_ROUTINE})
        callers = sum(not caller.done() for item in self._waiting.values() for caller in item.callers)
        if distinct > MAX_WAITING_REPLANS or callers >= MAX_WAITING_CALLERS:
            raise BusyError("too many replans are waiting; try again when they are done")

    def add(self, replan: Replan) -> None:
        """Queue it, or merge it into one that asks for the same."""
        waiting = self._waiting.setdefault(replan.key, replan)
        if waiting is not replan:
            waiting.reasons = replan.reasons | waiting.reasons
            waiting.callers += replan.callers

    def withdraw(self, by: str) -> None:
        """Drop the choices of awake stations that this app has waiting, since it has made a newer one."""
        self._waiting = {
            key: item for key, item in self._waiting.items() if item.callers or not item.choice or item.choice.by != by
        }

    def pop(self) -> Replan:
        """The next one."""
        urgent = (key for key, item in self._waiting.items() if item.reasons.keys() & {"station_failed", "load"})
        return self._waiting.pop(next(urgent, None) or next(iter(self._waiting)))
