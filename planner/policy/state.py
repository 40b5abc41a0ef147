"""What a policy is told at each step, and what it answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Self

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.formats.plan import Amendment, Plan
from planner.models.interface import SleepModel
from planner.models.records import Answer
from planner.options import SolveOptions
from planner.policy.switching import LONG_AGO_S


@dataclass(frozen=True, eq=False)
class PolicyInput:
    """The past and the present state, with the load to be ready for. Arrays are by station."""

    time_s: float  # of the coming interval's start, in seconds since 1970 on the local clock
    interval_s: float
    expected_mbps: Floats  # a row for the coming interval, and for each later one that a sleep would have to last
    channel: Ints | None  # None before the first plan
    age_s: Floats  # since the last switch
    headroom: Floats
    down: Bools  # failed or out of service
    kept_awake: Mapping[str, Bools] = field(default_factory=dict)  # by the operator's rules, for each reason
    history_mbps: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # intervals by cells, the latest last
    # Only in a running network: the load that must be carried whatever the minimum times say, and the running plan.
    present_mbps: Floats | None = None
    running: Plan | None = None

    def with_fixed(self, stations: Bools, channel: Ints) -> Self:
        """These stations are in this state, and may not switch."""
        assert self.channel is not None
        return replace(
            self,
            channel=np.where(stations, channel, self.channel),
            age_s=np.where(stations, -np.inf, self.age_s),
            kept_awake={reason: kept & ~stations for reason, kept in self.kept_awake.items()},
        )

    @classmethod
    def for_one_plan(cls, model: SleepModel, options: SolveOptions) -> Self:
        """The scenario's own demand, for the hour from now, with no past but the options' previous plan."""
        size = len(model.station_ids)
        running = options.previous
        return cls(
            time_s=datetime.now().replace(tzinfo=UTC).timestamp(),
            interval_s=3600.0,
            expected_mbps=model.demand_mbps().sum(axis=1)[None],
            channel=model.state_with(model.among(frozenset(running.awake())), None) if running else None,
            age_s=np.full(size, LONG_AGO_S),
            headroom=np.full(size, model.headroom),
            down=model.among(options.keep_asleep),
            running=running,
        )


@dataclass(frozen=True, eq=False)
class Choice:
    """The next state. `amendments` and `memory` are those of a user's algorithm or policy."""

    answer: Answer
    amendments: tuple[Amendment, ...] = ()
    memory: bytes = b""
