"""Takes each batch of counters: estimates the demand, runs the guard, corrects the model, and keeps score."""

from dataclasses import replace

import numpy as np

from controller_apps.cells.closed_loop import guard, savings
from controller_apps.cells.closed_loop.counters import CounterFeed
from controller_apps.cells.closed_loop.memory import Memory, Trouble
from controller_apps.cells.closed_loop.observation import Observation, OffTimes, observe, watts_by_station
from planner.arrays import Bools, Floats
from planner.errors import quoted
from planner.formats.radio_scenario import RadioScenario
from planner.radio.model import RadioModel

Harm = dict[str, tuple[Trouble, str]]  # the cells to wake, each with what its sleep did


class Assessor:
    """`model` is the scenario's with the corrections, and `advice` the awake set that is being scored."""

    def __init__(self, scenario: RadioScenario, feed: CounterFeed, memory: Memory) -> None:
        self._feed, self._memory = feed, memory
        self._as_written = RadioModel.from_scenario(scenario)
        self.ids = self._as_written.station_ids
        self._layout = guard.layout_of(scenario.stations)
        self._correct(self._by_station(memory.efficiency, np.ones(len(self.ids))))
        self.demand_mbps = self._by_station(memory.demand_mbps, self.model.demand_mbps)
        self.off_times = OffTimes(len(self.ids))
        for index, name in enumerate(self.ids):
            if times := memory.off_times_s.get(name):
                self.off_times.since_s[index], self.off_times.until_s[index] = times[0], times[1] or np.inf
        self.latest: Observation | None = None
        self.advice: Bools | None = None
        self._earlier: list[Observation] = []
        self._books: tuple[savings.Score, savings.Metered, Bools | None] | None = None

    def assess(self, renewed: Bools, fresh: Bools, asleep: Bools) -> Harm:
        """`renewed` stations have new counters, `fresh` ones have counters that still count, and `asleep` are ours."""
        if self.latest and self._feed.counters.end_s[fresh].max() > self.latest.end_s:
            self._earlier = [*self._earlier[-1:], self.latest]
        last_mbps = self._earlier[-1].demand_mbps if self._earlier else self.demand_mbps
        self.latest = now = observe(self.model, self._feed.counters, fresh, self.off_times, last_mbps)
        self.demand_mbps = now.demand_mbps
        self._keep_score(now)
        harm = self._harm(now, renewed, asleep)
        self._correct(guard.corrected(self._efficiency, now, renewed))
        return harm

    def relying_on(self, stations: Bools, awake: Bools) -> dict[str, str]:
        """The cells outside `awake` that would send traffic to one of these stations, each with such a station."""
        if not stations.any() or (awake | stations).all():
            return {}
        shares = self.model.shares(awake | stations)
        shares = shares.multiply(stations[None, :]).tocsr()
        relying = np.flatnonzero((shares.sum(axis=1) >= guard.RELIES_FROM) & ~awake & ~stations)
        return {self.ids[cell]: self.ids[int(shares[[cell]].argmax())] for cell in relying}

    def power_w(self, awake: Bools) -> float:
        """By the model, at the present demand."""
        return self.model.evaluate(awake, self.demand_mbps).power_w

    def remember(self) -> None:
        """Bring the memory up to date."""
        times = zip(self.ids, self.off_times.since_s.tolist(), self.off_times.until_s.tolist(), strict=True)
        self._memory.off_times_s = {
            name: (since_s, None if until_s == np.inf else until_s) for name, since_s, until_s in times if since_s > 0
        }
        self._memory.demand_mbps = dict(zip(self.ids, self.demand_mbps.round(3).tolist(), strict=True))

    def _harm(self, now: Observation, renewed: Bools, asleep: Bools) -> Harm:
        harm, limit = Harm(), self.model.network.settings.max_load
        for cell, station in guard.overloading(now, renewed, asleep, limit).items():
            harm[self.ids[cell]] = "overload", f"its neighbour {quoted(self.ids[station])} passed {limit:.0%} load"
        missing, arrived = guard.holes(self._earlier, now, self._layout)
        for cell, share in missing.items():
            if asleep[cell]:
                harm[self.ids[cell]] = "hole", f"{share:.0%} of its traffic did not reach its neighbours"
        for cell in arrived:
            self._memory.hole_counts.pop(self.ids[cell], None)
        return harm

    def _keep_score(self, now: Observation) -> None:
        """A period's files may come one by one. Each books the period anew, from where the books stood before it."""
        memory, hours = self._memory, self._feed.counters.period_s / 3600
        if now.end_s > memory.booked_until_s:
            self._books, memory.booked_until_s = (memory.score, memory.metered, self.advice), now.end_s
        if not self._books or now.end_s < memory.booked_until_s:
            return
        score, metered, advice = self._books
        base = self.model.evaluate(self.model.everyone, now.demand_mbps)
        if advice is not None:
            memory.score = savings.scored(score, self.model, advice, now, base, hours)
        base_w = watts_by_station(self.model, self.model.everyone, base.station_w)
        memory.metered = savings.metered(
            metered, memory.meter_offsets_w, self._feed.meters, self.model, now, base_w, hours
        )

    def _correct(self, efficiency: Floats) -> None:
        network, self._efficiency = self._as_written.network, efficiency
        self.model = self._as_written.with_network(replace(network, rate_mhz=network.rate_mhz * efficiency))
        self._memory.efficiency = {
            self.ids[index]: float(efficiency[index]) for index in np.flatnonzero(efficiency != 1)
        }

    def _by_station(self, values: dict[str, float], defaults: Floats) -> Floats:
        return np.array([values.get(name, default) for name, default in zip(self.ids, defaults, strict=True)])
