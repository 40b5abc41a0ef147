"""Checks a schedule against its scenario and traffic. It shares no code with what makes schedules."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError, quoted
from planner.formats.packed_plan import PackedPlan
from planner.formats.plan_faults import unknown_names
from planner.formats.scenario import Scenario
from planner.importers import Traffic
from planner.models import model_of
from planner.models.interface import SleepModel
from planner.models.records import Audit
from planner.policy.windows import read_windows
from planner.scheduling.options import ScheduleOptions
from planner.scheduling.schedule import POLICY_LABELS, Schedule, Summary, TabulatedSchedule


def verify_schedule(scenario: Scenario, traffic: Traffic, schedule: Schedule) -> list[str]:
    """Every rule that the schedule breaks and every total that is wrong, as a sentence each; empty if it holds."""
    if len(schedule.intervals) != len(traffic.times):
        return [f"the schedule has {len(schedule.intervals)} intervals, and the traffic {len(traffic.times)}"]
    model = model_of(scenario)
    if model.has_sectors != bool(schedule.radio):
        return ["the schedule and the scenario are not on the same model"]
    if faults := [*_shape(traffic, schedule)]:
        return faults
    ledger = Ledger(traffic, schedule.options)
    for interval, time, demand_mbps in zip(schedule.intervals, traffic.times, traffic.mbps, strict=True):
        if unknown := unknown_names(scenario, interval.plan):
            return [f"{time.isoformat()}: {fault}" for fault in unknown]
        plan = PackedPlan.of(scenario, interval.plan)
        if isinstance(schedule, TabulatedSchedule):
            plan = _allocated(model, plan, demand_mbps)
        ledger.add(entry_of(model, plan, model.audit(plan, demand_mbps)))
        if interval.time != time.isoformat():
            faults.append(f"{time.isoformat()}: the schedule has the time {quoted(interval.time)}")
    return faults + ledger.faults(schedule)


def _allocated(model: SleepModel, plan: PackedPlan, demand_mbps: Floats) -> PackedPlan:
    """A table leaves out who carries what. The model fills that in, and the verifier checks it with the rest."""
    try:
        whole = model.score(model.state_of(plan.head.awake()), demand_mbps).plan(plan.head.algorithm)
    except InputError:  # the verifier names the unknown channel
        return plan
    return replace(whole, head=plan.changed(uncovered=whole.head.uncovered).head)


@dataclass(frozen=True)
class Entry:
    """One plan's faults, and what the totals need of it."""

    faults: list[str]
    awake: dict[str, str]
    power_w: float
    baseline_w: float
    slice_unserved_mbps: list[float]
    coverage_lost: float  # this and the next two are the verifier's own figures, on a model with sectors
    slow_share: float
    mean_mbps: float | None
    asleep: list[str]  # of the stations that have a channel to wake on


def entry_of(model: SleepModel, plan: PackedPlan, audit: Audit) -> Entry:
    """From a plan, and what the model's verifier found in it."""
    awake = plan.head.awake()
    unserved_mbps = np.bincount(plan.unserved["slice"], plan.unserved["mbps"], len(model.scenario.slices))
    return Entry(
        faults=audit.faults,
        awake=awake,
        power_w=plan.head.power_w,
        baseline_w=plan.head.baseline_w,
        slice_unserved_mbps=unserved_mbps.astype(float).tolist(),
        coverage_lost=audit.coverage_lost,
        slow_share=audit.slow_share,
        mean_mbps=audit.mean_mbps,
        asleep=[name for name in model.names(model.all_awake() >= 0) if name not in awake],
    )


class Ledger:
    """Adds up a schedule's plans in order of time, and checks the minimum awake and asleep times."""

    def __init__(self, traffic: Traffic, options: ScheduleOptions) -> None:
        self._traffic, self._options = traffic, options
        self._awake: dict[str, str] | None = None
        self._switched_at: dict[str, int] = {}
        self._faults: list[str] = []
        self._windows: Counter[tuple[object, str]] = Counter()  # by day and station
        self._intervals_asleep: Counter[tuple[object, str]] = Counter()
        self.power_w: list[float] = []
        self.baseline_w: list[float] = []
        self.unserved_mbps: list[float] = []
        self.slice_unserved_mbps: list[list[float]] = []
        self.coverage_lost: list[float] = []
        self.slow_share: list[float] = []
        self.mean_mbps: list[float] = []
        self.stations_on: list[int] = []
        self.switches: list[int] = []
        self.retunes: list[int] = []

    def add(self, entry: Entry) -> None:
        """Enter the next interval."""
        awake, now = entry.awake, len(self.power_w)
        before, self._awake = awake if self._awake is None else self._awake, awake
        switched = sorted(awake.keys() ^ before.keys())
        self.power_w.append(entry.power_w)
        self.baseline_w.append(entry.baseline_w)
        self.unserved_mbps.append(sum(entry.slice_unserved_mbps))
        self.slice_unserved_mbps.append(entry.slice_unserved_mbps)
        self.coverage_lost.append(entry.coverage_lost)
        self.slow_share.append(entry.slow_share)
        self.mean_mbps += [] if entry.mean_mbps is None else [entry.mean_mbps]
        self.stations_on.append(len(awake))
        self.switches.append(len(switched))
        self.retunes.append(sum(before.get(name, channel) != channel for name, channel in awake.items()))
        for fault in (*entry.faults, *self._too_soon(switched, awake, now), *self._against_rules(entry, before, now)):
            self._faults.append(f"{self._traffic.times[now].isoformat()}: {fault}")

    def faults(self, summary: Summary) -> list[str]:
        """The faults of all intervals, and the summary's figures that do not follow from them."""
        exact = _claims(summary, self, self._traffic.mbps.sum(axis=(1, 2)).tolist())
        claims = (*((*claim, 1e-6, 1e-9) for claim in exact), *_radio_claims(summary, self))
        return self._faults + [
            f"{name} is stated as {stated:.10g}, but is {true:.10g}"
            for name, stated, true, relative, absolute in claims
            if not math.isclose(stated, true, rel_tol=relative, abs_tol=absolute)
        ]

    def _too_soon(self, switched: list[str], awake: dict[str, str], now: int) -> Iterator[str]:
        options = self._options
        for name in switched:
            state, minimum = (
                ("asleep", options.min_asleep_minutes) if name in awake else ("awake", options.min_awake_minutes)
            )
            minutes = (now - self._switched_at.get(name, -math.inf)) * self._traffic.interval_s / 60
            if minutes < minimum * (1 - 1e-9):
                yield f"{quoted(name)} was {state} for {minutes:g} minutes, less than the minimum of {minimum:g}"
            self._switched_at[name] = now

    def _against_rules(self, entry: Entry, awake_before: dict[str, str], now: int) -> Iterator[str]:
        """The operator's rules that this interval breaks, each for the first station that does."""
        rules, interval_s = self._options.rules, self._traffic.interval_s
        start = self._traffic.times[now].replace(tzinfo=None)
        end = start + timedelta(seconds=interval_s)
        broken = {"is to be kept awake": set(rules.keep_awake)}
        if rules.allowed_hours:
            allowed, first = read_windows(rules.allowed_hours), 60 * start.hour + start.minute
            if not allowed.take(range(first, first + math.ceil(interval_s / 60)), mode="wrap").all():
                broken[f"may sleep only in {rules.allowed_hours}"] = set(entry.asleep)
        for event in rules.events:
            if event.start < end and start < event.end:
                broken[f"is needed for the event at {event.start}"] = set(event.stations or entry.asleep)
        if rules.max_windows:
            self._windows.update((start.date(), name) for name in entry.asleep if name in awake_before)
            too_often = {name for name in entry.asleep if self._windows[start.date(), name] > rules.max_windows}
            broken[f"may have {rules.max_windows} window(s) a day"] = too_often
        if rules.max_sleep_hours:
            self._intervals_asleep.update((start.date(), name) for name in entry.asleep)
            most = 3600 * rules.max_sleep_hours / interval_s + 1e-6
            too_long = {name for name in entry.asleep if self._intervals_asleep[start.date(), name] > most}
            broken[f"may sleep {rules.max_sleep_hours:g} hour(s) a day"] = too_long
        for rule, stations in broken.items():
            if asleep := stations.intersection(entry.asleep):
                yield f"{quoted(min(asleep))} sleeps, but {rule}"


def _shape(traffic: Traffic, summary: Summary) -> Iterator[str]:
    if summary.interval_s != traffic.interval_s:
        yield f"the schedule's intervals last {summary.interval_s:g} s, and the traffic's {traffic.interval_s:g} s"
    if summary.compared_from >= len(traffic.times):
        yield "compared_from lies after the last interval"
    for name in (name for name in POLICY_LABELS if name != "today" or name in summary.policies):
        result = summary.policies.get(name)
        series: list[tuple[float, ...]] = [result.power_w, result.unserved_mbps, result.stations_on] if result else [()]
        if summary.radio:
            service = summary.radio.service.get(name)
            series += [values for _, values in service if values is not None] if service else [()]
        if any(len(values) != len(traffic.times) for values in series):
            yield f"the policy {name} lacks a figure for each interval"


def _claims(summary: Summary, ledger: Ledger, offered_mbps: list[float]) -> Iterator[tuple[str, float, float]]:
    """Each figure's name, its stated value and its true one."""
    to_kwh, ours = summary.interval_s / 3600 / 1000, summary.policies["forecast"]
    yield "energy_kwh", summary.energy_kwh, sum(ledger.power_w) * to_kwh
    yield "baseline_kwh", summary.baseline_kwh, sum(ledger.baseline_w) * to_kwh
    yield "unserved_share", summary.unserved_share, sum(ledger.unserved_mbps) / (sum(offered_mbps) or 1)
    yield "switches", summary.switches, sum(ledger.switches)
    for key in ("power_w", "unserved_mbps", "stations_on"):
        for row, (stated, true) in enumerate(zip(getattr(ours, key), getattr(ledger, key), strict=True)):
            yield f"policies.forecast.{key}[{row}]", stated, true
    for period, start in (("whole", 0), ("compared", summary.compared_from)):
        for key in ("switches", "retunes"):
            yield (
                f"policies.forecast.{period}.{key}",
                getattr(getattr(ours, period), key),
                sum(getattr(ledger, key)[start:]),
            )
        for name, result in summary.policies.items():
            score, place = getattr(result, period), f"policies.{name}.{period}"
            yield f"{place}.energy_kwh", score.energy_kwh, sum(result.power_w[start:]) * to_kwh
            lost_share = sum(result.unserved_mbps[start:]) / (sum(offered_mbps[start:]) or 1)
            yield f"{place}.unserved_share", score.unserved_share, lost_share
    if summary.compared:
        baseline_kwh = summary.policies["always_on"].compared.energy_kwh
        split = summary.compared.split
        yield "compared.energy_kwh", summary.compared.energy_kwh, ours.compared.energy_kwh
        yield "compared.baseline_kwh", summary.compared.baseline_kwh, baseline_kwh
        yield "compared.saving_share", summary.compared.saving_share, summary.saving_share("forecast")
        parts_kwh = split.night_kwh + split.day_kwh + split.never_awake_kwh
        yield "compared.split with the energy", parts_kwh + ours.compared.energy_kwh, baseline_kwh
    if summary.slices:
        yield "the slices' energy", sum(item.energy_kwh for item in summary.slices.values()), ours.compared.energy_kwh


def _radio_claims(summary: Summary, ledger: Ledger) -> Iterator[tuple[str, float, float, float, float]]:
    """As `_claims`, with a relative and an absolute tolerance: the verifier's model rounds in its own way."""
    if summary.radio is None:
        return
    ours, always_on = (summary.policies[name].compared.energy_kwh for name in ("forecast", "always_on"))
    for name, parts in (("carriers", summary.radio.carriers.values()), ("sites", summary.radio.sites.values())):
        yield f"the {name}' energy", sum(part.energy_kwh for part in parts), ours, 1e-6, 1e-9
        yield f"the {name}' energy when always on", sum(part.always_on_kwh for part in parts), always_on, 1e-6, 1e-9
    yield "the power when always on", sum(summary.policies["always_on"].power_w), sum(ledger.baseline_w), 1e-6, 1e-9
    service = summary.radio.service["forecast"]
    for key, absolute in (("coverage_lost", 2e-4), ("slow_share", 2e-3)):
        stated, true = (float(np.mean(getattr(source, key))) for source in (service, ledger))
        yield f"the mean of radio.service.forecast.{key}", stated, true, 0.05, absolute
    if service.mean_mbps and ledger.mean_mbps:
        stated, true = float(np.mean(service.mean_mbps)), float(np.mean(ledger.mean_mbps))
        yield "the mean of radio.service.forecast.mean_mbps", stated, true, 0.05, 0.1
