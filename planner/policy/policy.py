"""The one policy: from the past and the present state to the next awake set."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.formats.plan import Amendment
from planner.models.interface import SleepModel
from planner.models.records import ASLEEP, Answer, Request
from planner.options import SolveOptions
from planner.own_algorithm import is_own_algorithm
from planner.policy.own import ask_own
from planner.policy.state import Choice, PolicyInput
from planner.policy.switching import SwitchingRules, whole_intervals


@dataclass(frozen=True)
class Policy:
    """An algorithm under the rules on switching. `memory` is the state of a user's own policy, from its last step."""

    rules: SwitchingRules
    search: SolveOptions
    memory: bytes = b""

    def horizon(self, model: SleepModel, interval_s: float) -> int:
        """The number of intervals that a sleep has to last."""
        return whole_intervals(self.rules.shortest_sleep_s(model.sleep_saves_w), interval_s)

    def request(self, model: SleepModel, given: PolicyInput) -> Request:
        """What the rules make of this step: the highest load of the horizon, the pins, and the price of a switch."""
        awake = np.ones_like(given.down) if given.channel is None else given.channel != ASLEEP
        too_soon = self.rules.too_soon(awake, given.age_s)
        pinned = np.any([np.zeros_like(awake), *given.kept_awake.values()], axis=0)
        # A new seed for each interval, or steady load would repeat the same search.
        seed = (int(given.time_s) + self.search.seed) % 2**31
        return Request(
            load_mbps=given.expected_mbps.max(axis=0),
            start=given.channel,
            keep_awake=(pinned | (awake & too_soon)) & ~given.down,
            keep_asleep=~awake & too_soon & ~pinned & ~model.must_stay_on,
            down=given.down,
            headroom=given.headroom,
            switch_price_w=self.rules.price_w(self.horizon(model, given.interval_s) * given.interval_s),
            options=replace(self.search, seed=seed, previous=given.running),
            live=given.present_mbps is not None,
        )

    def step(self, model: SleepModel, given: PolicyInput) -> Choice:
        """The state for the coming interval."""
        request = self.request(model, given)
        if not is_own_algorithm(self.search.algorithm):
            answer = _search(model, request, given.expected_mbps[0])
            # An algorithm that has allocated the load has given way to it already.
            return Choice(answer if answer.plan else _carrying(model, answer, given.present_mbps))
        asked, memory = ask_own(model, request, given, self.memory)
        channel = model.mend(request, asked.channel)
        answer = _carrying(model, _with_state(asked, channel), given.present_mbps)
        return Choice(answer, tuple(_amendments(model, given, asked, answer.channel)), memory)


def _search(model: SleepModel, request: Request, next_mbps: Floats) -> Answer:
    """A station goes to sleep only if the whole horizon can do without it, and wakes no earlier than it is needed."""
    answer = model.search(request)
    if request.start is None:
        return answer
    planned, awake = answer.channel != ASLEEP, request.start != ASLEEP
    may_wake_later = planned & ~awake & ~request.keep_awake
    if not may_wake_later.any() or (next_mbps >= request.load_mbps).all():
        return answer
    soon = replace(answer.request, load_mbps=next_mbps, start=answer.channel)
    trimmed = model.trim(replace(soon, keep_awake=planned & ~may_wake_later, keep_asleep=~planned))
    # A safe way to the plan may wake stations that the plan leaves asleep, so these pins are not passed on.
    return replace(trimmed, request=replace(trimmed.request, keep_asleep=soon.keep_asleep), notes=answer.notes)


def _carrying(model: SleepModel, answer: Answer, present_mbps: Floats | None) -> Answer:
    """In a running network, carrying the present load comes before the minimum asleep time."""
    if present_mbps is None:
        return answer
    nobody = np.zeros_like(answer.request.down)
    now = replace(answer.request, load_mbps=present_mbps, keep_awake=nobody, keep_asleep=nobody)
    return _with_state(answer, model.mend(now, answer.channel))


def _with_state(answer: Answer, channel: Ints) -> Answer:
    return answer if np.array_equal(channel, answer.channel) else replace(answer, channel=channel, plan=None)


def _amendments(model: SleepModel, given: PolicyInput, asked: Answer, channel: Ints) -> Iterator[Amendment]:
    """Each station that differs from what was asked for, under the first reason that explains it."""
    request = asked.request
    was_asked, awake = asked.channel != ASLEEP, channel != ASLEEP
    if np.array_equal(was_asked, awake):
        return
    for_awake = {
        **given.kept_awake,
        "it must stay on": model.must_stay_on,
        "its minimum awake time is not over": request.keep_awake,
    }
    with_pins = np.where(request.keep_awake | model.must_stay_on, channel, asked.channel)
    breach = model.breach(request, np.where(awake, with_pins, ASLEEP)) or "a limit would be too near"
    for_awake[f"otherwise {breach}"] = awake
    for_asleep = {
        "it is out of service": request.down,
        "its minimum asleep time is not over": request.keep_asleep,
        "other stations are needed on its channel": ~awake,
    }
    for reason, stations in _first_reasons(for_awake, awake & ~was_asked):
        yield Amendment(action="kept_awake", stations=model.names(stations), reason=reason)
    for reason, stations in _first_reasons(for_asleep, was_asked & ~awake):
        yield Amendment(action="kept_asleep", stations=model.names(stations), reason=reason)


def _first_reasons(reasons: dict[str, Bools], unexplained: Bools) -> Iterator[tuple[str, Bools]]:
    for reason, stations in reasons.items():
        if (stations & unexplained).any():
            yield reason, stations & unexplained
        unexplained = unexplained & ~stations
