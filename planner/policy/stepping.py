"""The stations between two intervals of a table, and how one interval leads to the next."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from planner.arrays import Floats, Ints
from planner.models.interface import SleepModel
from planner.models.records import ASLEEP
from planner.policy.operator import OperatorRules, SleepTally
from planner.policy.state import PolicyInput
from planner.policy.switching import LONG_AGO_S, SwitchingRules, whole_intervals


@dataclass(frozen=True)
class Standing:
    """Plain data by station, so that a checkpoint can hold it. `age_s` is the time since the last switch."""

    channel: list[int]
    age_s: list[float]
    tally: SleepTally

    @classmethod
    def at_rest(cls, channel: Ints) -> Self:
        """This state, with every station free to change."""
        return cls(channel.tolist(), [LONG_AGO_S] * len(channel), SleepTally.empty(len(channel)))

    def after(self, channel: Ints, time_s: float, interval_s: float) -> Self:
        """Once the interval from this local time has been spent in this state."""
        was_awake, awake = np.not_equal(self.channel, ASLEEP), channel != ASLEEP
        age_s = np.where(awake == was_awake, self.age_s, 0.0) + interval_s
        return type(self)(channel.tolist(), age_s.tolist(), self.tally.after(was_awake, awake, time_s, interval_s))

    def as_input(
        self,
        model: SleepModel,
        switching: SwitchingRules,
        rules: OperatorRules,
        time_s: float,
        interval_s: float,
        expected_mbps: Floats,
    ) -> PolicyInput:
        """What a policy is told before the interval from this local time."""
        channel = np.array(self.channel)
        shortest_sleep_s = whole_intervals(switching.min_asleep_s, interval_s) * interval_s
        kept = rules.kept_awake(model.station_ids, channel != ASLEEP, self.tally, time_s, interval_s, shortest_sleep_s)
        if kept:
            has_channel = model.all_awake() != ASLEEP
            kept = {reason: stations & has_channel for reason, stations in kept.items()}
        return PolicyInput(
            time_s=time_s,
            interval_s=interval_s,
            expected_mbps=expected_mbps,
            channel=channel,
            age_s=np.array(self.age_s),
            headroom=np.full(len(channel), model.headroom),
            down=np.zeros(len(channel), bool),
            kept_awake=kept,
        )
