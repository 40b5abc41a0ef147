"""What a script does to the network at each moment. All chance is drawn at the start, from the seed."""

import math
from collections import defaultdict

import numpy as np

from controller_apps.experiments.script import Event, Script, Users
from controller_apps.intent.constraints import Block
from controller_apps.intent.overrides import Intent
from controller_apps.intent.policies import EnergySavingPolicy
from controller_apps.network.interface import Disturbance
from planner.formats.scenario import Scenario

POLICY_ID = "script"  # under which A1 lists the script's policy


class Timeline:
    """The same script and seed give the same load at the same second, with switches or without."""

    def __init__(self, script: Script, scenario: Scenario, seed: int) -> None:
        self.events = script.events
        self.duration_s = script.duration_s or math.inf
        self._scenario = scenario
        slices = [item.id for item in scenario.slices]
        self._groups = [
            # A generator for each event, so that changing one leaves the users of the others as they were.
            _Group(event, users, self.duration_s, slices, np.random.default_rng([seed, index]))
            for index, event in enumerate(script.events)
            if (users := event.crowd or event.move)
        ]

    def disturbance(self, time_s: float) -> Disturbance:
        """The users, floods and crashes of this moment."""
        extra_mbps: dict[Block, float] = defaultdict(float)
        for group in self._groups:
            for block, mbps in group.load_mbps(time_s).items():
                extra_mbps[block] += mbps
        now = [event for event in self.events if event.holds_at(time_s)]
        return Disturbance(
            extra_mbps=dict(extra_mbps),
            times={event.flood.slice: event.flood.times for event in now if event.flood},
            crashed=frozenset(name for event in now if event.crash for name in event.crash.station),
        )

    def with_policies(self, intent: Intent, original: Intent, time_s: float | None) -> Intent:
        """`intent` with the policy changes of this moment, or with none. `original` is how the experiment found it."""
        scripted = [event for event in self.events if event.policy]
        in_force = [] if time_s is None else [event for event in scripted if event.holds_at(time_s)]
        changes = [event.policy for event in sorted(in_force, key=lambda event: event.at_s) if event.policy]
        touched = {name for event in scripted if event.policy for name in event.policy.slices}
        slices = {name: terms for name, terms in intent.slices.items() if name not in touched}
        slices |= {name: terms for name, terms in original.slices.items() if name in touched}
        intent = intent.without_policy(POLICY_ID).model_copy(update={"slices": slices})
        body: dict[str, object] = {}
        keep_awake: list[str] = []
        for change in changes:
            for name, terms in change.slices.items():
                if before := intent.present_slices(self._scenario).get(name):
                    merged = before.model_copy(update=terms.model_dump(exclude_unset=True))
                    intent = intent.with_slice(self._scenario, name, merged)
            if change.headroom is not None:
                body["esConstraints"] = {"headroomPercent": 100 * change.headroom}
            keep_awake += change.keep_awake
        if keep_awake:
            body["esResources"] = [{"operationalCells": keep_awake}]
        return intent.with_policy(POLICY_ID, EnergySavingPolicy.model_validate(body)) if body else intent


class _Group:
    """The users of one crowd, or of one move."""

    def __init__(
        self, event: Event, users: Users, duration_s: float, slices: list[str], random: np.random.Generator
    ) -> None:
        self._moves = event.move is not None
        self._cells = event.move.path if event.move else event.crowd.station if event.crowd else ()
        self._slices = [users.slice] if users.slice else slices
        self._stay_s = (event.until_s or duration_s) - event.at_s
        self._start_s = event.at_s + random.uniform(0, users.spread_s, users.users)
        self._mbps = random.exponential(users.mbps_each, users.users)
        self._slice = random.integers(len(self._slices), size=users.users)
        self._cell = random.integers(len(self._cells), size=users.users)

    def load_mbps(self, time_s: float) -> dict[Block, float]:
        """For every cell and slice that the group ever uses, so that a load which has left shows as 0."""
        progress = (time_s - self._start_s) / self._stay_s
        there = (progress >= 0) & (progress < 1)
        cell = (progress * len(self._cells)).astype(int) if self._moves else self._cell
        mbps = np.zeros((len(self._cells), len(self._slices)))
        np.add.at(mbps, (cell[there], self._slice[there]), self._mbps[there])
        loads: dict[Block, float] = defaultdict(float)
        for (row, column), value in np.ndenumerate(mbps):
            loads[self._cells[row], self._slices[column]] += float(value)
        return loads
