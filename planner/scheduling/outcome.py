"""One run's decisions and figures, and the totals that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from planner.arrays import Bools, Floats
from planner.importers import Traffic
from planner.models.records import ASLEEP, Figures
from planner.policy.forecast import DAY_S
from planner.policy.switching import JOULES_PER_KWH
from planner.scheduling.schedule import PolicyResult, PolicyScore, SavingSplit, SliceResult
from planner.scheduling.simulation import Run, States

_NIGHT_S = 6 * 3600  # from midnight


@dataclass(eq=False)
class Outcome:
    """Scoring fills in `figures` and `station_w`. Read the rest only after that."""

    run: Run
    states: States
    traffic: Traffic
    compared_from: int
    figures: list[Figures] = field(init=False, default_factory=list)  # by interval
    station_w: Floats = field(init=False)  # summed over the compared intervals

    def __post_init__(self) -> None:
        self.station_w = np.zeros(self.states.channel.shape[1])

    @classmethod
    def of(cls, run: Run, states: States, traffic: Traffic, compared_from: int) -> Self:
        """The outcome to be scored. That of a run with a window holds only the window."""
        if run.window is None:
            return cls(run, states, traffic, compared_from)
        rows = slice(run.window.start, run.window.stop)
        return cls(run, States(states.channel[rows], states.forecast_mbps[rows]), part_of(traffic, rows), 0)

    @property
    def compared_asleep(self) -> Bools:
        """The compared intervals by stations."""
        return np.asarray(self.states.channel[self.compared_from :] == ASLEEP)

    @cached_property
    def result(self) -> PolicyResult:
        """The totals over the whole table and over the compared period."""
        power_w = [one.power_w for one in self.figures]
        unserved_mbps = [one.unserved_mbps for one in self.figures]
        channel, awake = self.states.channel, self.states.channel != ASLEEP
        switched, retuned = awake[1:] != awake[:-1], awake[1:] & awake[:-1] & (channel[1:] != channel[:-1])

        def since(start: int) -> PolicyScore:
            return PolicyScore(
                energy_kwh=self.kwh(sum(power_w[start:])),
                unserved_share=share(sum(unserved_mbps[start:]), self.traffic.mbps[start:].sum()),
                switches=int(switched[max(start - 1, 0) :].sum()),
                retunes=int(retuned[max(start - 1, 0) :].sum()),
            )

        return PolicyResult(
            whole=since(0),
            compared=since(self.compared_from),
            power_w=tuple(power_w),
            unserved_mbps=tuple(unserved_mbps),
            stations_on=tuple(awake.sum(axis=1).tolist()),
        )

    def slice_results(self, always_on: "Outcome", unserved_mbps: list[list[float]]) -> list[SliceResult]:
        """Each slice's totals over the compared period. `unserved_mbps` is by interval and slice."""
        ours, theirs = self.figures[self.compared_from :], always_on.figures[self.compared_from :]
        return [
            SliceResult(
                traffic_gb=offered_mbps * self.traffic.interval_s / 8000,
                unserved_share=share(sum(row[k] for row in unserved_mbps[self.compared_from :]), offered_mbps),
                energy_kwh=self.kwh(sum(one.slice_power_w[k] for one in ours)),
                always_on_kwh=self.kwh(sum(one.slice_power_w[k] for one in theirs)),
            )
            for k, offered_mbps in enumerate(self.traffic.mbps[self.compared_from :].sum(axis=(0, 1)).tolist())
        ]

    def saving_share(self, always_on: "Outcome", extra_w: float = 0.0, always_on_extra_w: float = 0.0) -> float:
        """The share of energy saved over the compared period. The extra watts are summed over its intervals."""
        theirs_kwh = always_on.result.compared.energy_kwh + self.kwh(always_on_extra_w)
        return 1 - (self.result.compared.energy_kwh + self.kwh(extra_w)) / theirs_kwh if theirs_kwh > 0 else 0.0

    def saving_split(self, always_on: "Outcome") -> SavingSplit:
        """Each interval's saving is shared among its sleeping stations, by what their sleep saves at no load."""
        start = self.compared_from
        saved_w = np.subtract(always_on.result.power_w[start:], self.result.power_w[start:])
        asleep = self.compared_asleep & ~always_on.compared_asleep
        never_awake = asleep.all(axis=0)
        weight = np.maximum(self.run.model.sleep_saves_w, 1e-9)
        never_awake_w = saved_w * weight[never_awake].sum() / np.maximum(asleep @ weight, 1e-12)
        at_night = self.traffic.wall_s[start:] % DAY_S < _NIGHT_S
        return SavingSplit(
            night_kwh=self.kwh(float((saved_w - never_awake_w)[at_night].sum())),
            day_kwh=self.kwh(float((saved_w - never_awake_w)[~at_night].sum())),
            never_awake_kwh=self.kwh(float(never_awake_w.sum())),
            never_awake=int(never_awake.sum()),
        )

    def kwh(self, power_w: float) -> float:
        """The energy of this power for one interval."""
        return power_w * self.traffic.interval_s / JOULES_PER_KWH


def part_of(traffic: Traffic, rows: slice | Bools) -> Traffic:
    """The demand of these intervals."""
    times = tuple(traffic.times[row] for row in np.arange(len(traffic.times))[rows])
    return Traffic(times, traffic.interval_s, traffic.mbps[rows], traffic.filled[rows])


def by_traffic(values: Sequence[float], demand_mbps: Floats) -> float:
    """The mean of a figure over intervals, weighted by their demand."""
    total_mbps = demand_mbps.sum(axis=(1, 2))
    return share(float(total_mbps @ np.array(values)), total_mbps.sum())


def share(part: float, whole: float) -> float:
    """The ratio, or 0 of nothing."""
    return float(part / whole) if whole else 0.0
