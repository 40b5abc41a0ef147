"""Takes each batch of counters: checks them, estimates the demand, runs the guard, and keeps score."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from controller_apps.cells.closed_loop import guard, savings
from controller_apps.cells.closed_loop.counters import CounterFeed
from controller_apps.cells.closed_loop.groups import CellGroups
from controller_apps.cells.closed_loop.holes import HoleFinder
from controller_apps.cells.closed_loop.memory import Memory, Trouble
from controller_apps.cells.closed_loop.observation import Observation, OffTimes, Routing, observe, routing_of
from controller_apps.cells.closed_loop.plausibility import CounterChecker, Expectation
from controller_apps.cells.closed_loop.prediction import Prediction, Predictor
from planner.arrays import Bools, Floats
from planner.errors import quoted

_STILL_CARRYING = 0.1  # of its demand: a sleeping cell with more is on the air, whatever its clock's error
_NO_TRAFFIC_MBPS = 0.01
_NO_LOAD = 0.01
_LEAST_USUAL_MBPS = 0.01  # a station's capacity shows only under some demand


class Harm(NamedTuple):
    """What a cell's sleep did."""

    trouble: Trouble
    why: str


@dataclass
class Assessment:
    """What one batch of counters says of our sleeping cells. Only an `is_news` one has a new demand."""

    is_news: bool = False
    harm: dict[str, Harm] = field(default_factory=dict)
    off_air: set[str] = field(default_factory=set)
    still_on_air: set[str] = field(default_factory=set)


class _Books(NamedTuple):
    score: savings.Score
    metered: savings.Metered
    advice: Bools | None


class Assessor:
    """It corrects `model` as it goes. `advice` is the awake set that is being scored."""

    def __init__(self, model: Predictor, feed: CounterFeed, memory: Memory) -> None:
        self.model = model
        self.ids = model.ids
        self._feed = feed
        self._memory = memory
        self._groups = CellGroups.of(model.sectors)
        nothing = np.zeros(len(self.ids))
        model.correct(self._by_station(memory.efficiency, nothing + 1))
        self.demand_mbps = self._by_station(memory.demand_mbps, model.usual_mbps)
        self.checker = CounterChecker(self._groups, np.array([name in memory.demand_mbps for name in self.ids]))
        self.off_times = OffTimes(len(self.ids))
        for index, name in enumerate(self.ids):
            if times := memory.off_times_s.get(name):
                self.off_times.since_s[index] = times[0]
                self.off_times.until_s[index] = times[1] or np.inf
        self.advice: Bools | None = None
        self._holes = HoleFinder(self._groups, self._by_station(memory.hole_evidence, nothing))
        self._latest: Observation | None = None
        self._before: Observation | None = None
        self._books: _Books | None = None
        usual_mbps = np.maximum(model.usual_mbps, _LEAST_USUAL_MBPS)
        usual_load = model.predict(model.everyone, usual_mbps).load
        self._capacity_mbps = np.divide(usual_mbps, usual_load, out=usual_mbps.copy(), where=usual_load > 0)

    def assess(self, renewed: Bools, recent: Bools, asleep: Bools) -> Assessment:
        """`renewed` stations have new counters, `recent` ones have counters that still count, and `asleep` are ours."""
        counters = self._feed.counters
        if not self._latest:
            self._backdate_sleeps(recent)
        routing = routing_of(self.model, counters, recent, self.off_times)
        is_new_period = self._latest is not None and routing.end_s > self._latest.end_s
        before = self._latest if is_new_period else self._before
        last_mbps = before.demand_mbps if before else self.demand_mbps
        self.checker.check(counters, renewed, self._expectation(routing, before, last_mbps))
        known = recent & ~self.checker.rejected
        if not (renewed & known & (routing.awake_share > 0)).any():
            return Assessment()

        now = observe(self.model, routing, self.checker, known, last_mbps, self._capacity_mbps)
        self._before = before
        self._latest = now
        self.demand_mbps = now.demand_mbps
        all_awake = self.model.predict(self.model.everyone, now.demand_mbps)
        self._keep_score(now, all_awake)
        result = self._on_the_air(now, renewed, asleep, last_mbps)
        result.harm = self._harm(now, all_awake, renewed, asleep)
        self._learn(now, renewed)
        return result

    def relying_on(self, stations: Bools, awake: Bools) -> dict[str, str]:
        """The cells outside `awake` that would send traffic to one of these stations, each with such a station."""
        if not stations.any() or (awake | stations).all():
            return {}
        shares = self.model.shares(awake | stations).multiply(stations[None, :]).tocsr()
        relying = np.flatnonzero((shares.sum(axis=1) >= guard.RELIES_FROM) & ~awake & ~stations)
        return {self.ids[cell]: self.ids[int(shares[[cell]].argmax())] for cell in relying}

    def follow_clock(self, step_s: float) -> None:
        """The clock has been set. Until new counters come, there are none."""
        self._feed.forget()
        self.checker.forget()
        self._holes.forget()
        self.off_times.shift(step_s)
        self._memory.booked_until_s = 0.0
        self._latest = self._before = None

    def remember(self) -> None:
        """Bring the memory up to date."""
        times = zip(self.ids, self.off_times.since_s.tolist(), self.off_times.until_s.tolist(), strict=True)
        self._memory.off_times_s = {
            name: (since_s, None if until_s == np.inf else until_s) for name, since_s, until_s in times if since_s > 0
        }
        if self._latest:
            self._memory.demand_mbps = dict(zip(self.ids, self.demand_mbps.round(3).tolist(), strict=True))
        self._memory.hole_evidence = self._named(self._holes.evidence.round(2), unless=0)

    def _backdate_sleeps(self, recent: Bools) -> None:
        """A cell that was found off, and that has no traffic in the first counters, was off in their period too."""
        counters = self._feed.counters
        is_silent = ~(counters.mbps > _NO_TRAFFIC_MBPS) & ~(counters.load > _NO_LOAD)
        was_off = self.off_times.is_off & is_silent
        self.off_times.since_s[was_off] = np.minimum(self.off_times.since_s, counters.start_s[recent].min())[was_off]

    def _expectation(self, routing: Routing, before: Observation | None, last_mbps: Floats) -> Expectation:
        """Traffic that a new sleep should have brought is left out: its absence is a matter for the hole finder."""
        mbps = routing.awake_share * last_mbps
        if before:
            mbps = np.maximum(mbps, np.minimum(before.mbps, routing.shares.T @ last_mbps))
        return Expectation(np.where(self.off_times.is_off, 0.0, mbps), self._capacity_mbps, routing.awake_share > 0)

    def _on_the_air(self, now: Observation, renewed: Bools, asleep: Bools, last_mbps: Floats) -> Assessment:
        """Judged by a whole period of sleep. A cell that reports nothing while its site does is off the air too."""
        counters = self._feed.counters
        sites = self._groups.sites
        slept_through = asleep & (now.awake_share == 0)
        has_traffic = now.mbps > np.maximum(_STILL_CARRYING * last_mbps, _NO_TRAFFIC_MBPS)
        has_traffic &= ~now.estimated | (now.load > _NO_LOAD)
        still_on = slept_through & renewed & has_traffic & (counters.start_s >= self.off_times.since_s)
        site_reports = sites.T @ (sites @ (renewed & now.known)) > 0
        site_is_suspect = sites.T @ (sites @ self.checker.suspect) > 0
        off_air = slept_through & ~has_traffic & site_reports & ~site_is_suspect
        return Assessment(is_news=True, off_air=self._names(off_air), still_on_air=self._names(still_on))

    def _harm(self, now: Observation, all_awake: Prediction, renewed: Bools, asleep: Bools) -> dict[str, Harm]:
        harm = {}
        settings = self.model.settings
        if settings.limits_speed and asleep.any():
            for cell, (sector, mbps, least_mbps) in guard.slowing(self.model, now, all_awake, renewed, asleep).items():
                users = f"the users of sector {quoted(self.model.sectors.names[sector])}"
                harm[self.ids[cell]] = Harm("speed", f"{users} got {mbps:.3g} Mbit/s, under their {least_mbps:.3g}")
        for cell, station in guard.overloading(now, renewed, asleep, settings.max_load).items():
            why = f"its neighbour {quoted(self.ids[station])} passed {settings.max_load:.0%} load"
            harm[self.ids[cell]] = Harm("overload", why)
        for cell, share in self._holes.find(now).items():
            if asleep[cell]:
                harm[self.ids[cell]] = Harm("hole", f"{share:.0%} of its traffic did not reach its neighbours")
        for name in self._names(self._holes.evidence < 0):
            self._memory.hole_counts.pop(name, None)
        return harm

    def _learn(self, now: Observation, renewed: Bools) -> None:
        offered_mbps = now.shares.T @ now.demand_mbps
        has_traffic = (now.modelled_load > 0) & (offered_mbps > _NO_TRAFFIC_MBPS)
        np.divide(offered_mbps, now.modelled_load, out=self._capacity_mbps, where=has_traffic)
        efficiency = guard.corrected(self.model.efficiency, now, renewed)
        if (efficiency != self.model.efficiency).any():
            self.model.correct(efficiency)
            self._memory.efficiency = self._named(efficiency, unless=1)

    def _keep_score(self, now: Observation, all_awake: Prediction) -> None:
        """A period's files may come one by one. Each books the period anew, from where the books stood before it."""
        memory = self._memory
        hours = self._feed.counters.period_s / 3600
        if now.end_s > memory.booked_until_s:
            self._books = _Books(memory.score, memory.metered, self.advice)
            memory.booked_until_s = now.end_s
        if not self._books or now.end_s < memory.booked_until_s:
            return
        if self._books.advice is not None:
            memory.score = savings.scored(self._books.score, self.model, self._books.advice, now, all_awake, hours)
        memory.metered = savings.metered(
            self._books.metered, memory.meter_offsets_w, self._feed.meters, self.model, now, all_awake, hours
        )

    def _by_station(self, values: dict[str, float], defaults: Floats) -> Floats:
        return np.array([values.get(name, default) for name, default in zip(self.ids, defaults, strict=True)], float)

    def _named(self, values: Floats, unless: float) -> dict[str, float]:
        return {self.ids[index]: float(values[index]) for index in np.flatnonzero(values != unless)}

    def _names(self, stations: Bools) -> set[str]:
        return {self.ids[index] for index in np.flatnonzero(stations)}
