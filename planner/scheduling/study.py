"""From a scenario and a traffic table to a verified schedule, beside the other policies."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError, VerificationError
from planner.formats.packed_plan import PackedPlan
from planner.formats.plan import Amendment
from planner.formats.scenario import Scenario
from planner.importers import Traffic
from planner.models import model_of
from planner.models.interface import SleepModel
from planner.parallel.executor import Executor, Progress
from planner.scheduling.options import ScheduleOptions
from planner.scheduling.outcome import Outcome
from planner.scheduling.schedule import POLICY_LABELS, Headline, Interval, PolicyName, Summary, ThresholdRule
from planner.scheduling.scoring import KeptPlan, count_scoring_tasks, score_outcomes
from planner.scheduling.sensitivity import STUDIES, SensitivityStudy
from planner.scheduling.service import radio_results
from planner.scheduling.simulation import Run, Simulation, States, first_forecast
from planner.scheduling.spool import Spool
from planner.scheduling.tasks import Tasks
from planner.scheduling.tuning import Tuning
from planner.scheduling.verifier import Ledger
from planner.solving import check_algorithm

_VERSION_1_OPTIONS = {"switch_price_kwh", "min_awake_minutes", "min_asleep_minutes", "unserved_target", "effort"}
_TOTALS = {"version", "algorithm", "status", "power_w", "baseline_w", "amendments"}
_SLOWEST_FIRST: tuple[PolicyName, ...] = ("forecast", "perfect_foresight", "threshold", "always_on")


@dataclass(frozen=True, eq=False)
class Study:
    """A schedule, with what it was made from. Its plans stay in a temporary file until they are read."""

    scenario: Scenario
    traffic: Traffic
    summary: Summary
    channel: Ints  # intervals by stations: an index into the scenario's channels, or -1 for asleep
    forecast_mbps: Floats  # the whole network's, by interval; NaN where there was none
    threshold_rule: ThresholdRule  # as tuned on the warm-up
    headroom: float  # the share of each station's capacity that the plans left free
    amendments: dict[int, tuple[Amendment, ...]]  # by interval, where a user's algorithm was overruled
    plan_totals: list[dict[str, Any]]  # by interval: the keys of its plan that are not by station
    _plans: Spool[PackedPlan]
    _columns: Spool[dict[str, Floats]]

    @property
    def model(self) -> SleepModel:
        """The scenario's model, with the schedule's headroom."""
        return replace(model_of(self.scenario), chosen_headroom=self.summary.options.headroom)

    def station_columns(self) -> Iterator[dict[str, Floats]]:
        """Each interval's figures by station: demand, carried and unserved load, watts, load and speed."""
        return iter(self._columns)

    def intervals(self) -> Iterator[Interval]:
        """Each interval with its plan, one at a time."""
        return map(Interval.model_validate_json, self._interval_texts())

    def to_json(self) -> str:
        """The text of a schedule file: the totals first, then a line for each interval."""
        return "".join(self.iter_json())

    def iter_json(self) -> Iterator[str]:
        """The text of `to_json` in pieces, for writing a long schedule in little memory."""
        fields = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in self.summary.model_dump().items()]
        yield "{" + ",\n".join(fields) + ',\n"intervals": [\n'
        for row, text in enumerate(self._interval_texts()):
            yield f",\n{text}" if row else text
        yield "\n]}\n"

    def _interval_texts(self) -> Iterator[str]:
        for time, mbps, plan in zip(self.traffic.times, self.forecast_mbps.tolist(), self._plans, strict=True):
            forecast = "null" if np.isnan(mbps) else repr(mbps)
            yield f'{{"time":"{time.isoformat()}","forecast_mbps":{forecast},"plan":{plan.to_json(self.scenario)}}}'


def make_schedule(
    scenario: Scenario,
    traffic: Traffic,
    options: ScheduleOptions | None = None,
    *,
    sensitivity: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
    checkpoint: Path | None = None,
    today: Bools | None = None,
) -> Study:
    """Schedule, score and verify, on any model. Without an `executor` all runs here; the result is the same.

    `sensitivity` adds how the saving moves with the model's main assumptions, which takes more time. `today` says,
    by interval and station, who sleeps as the network is run now; it is scored as the policy `today`.
    Raises `InputError` and `VerificationError`.
    """
    options = options or ScheduleOptions()
    executor = executor or Executor(1)
    model = _checked_model(scenario, traffic, options, today)
    start = first_forecast(traffic)
    runs = {policy: Run(policy, model, options) for policy in _SLOWEST_FIRST}
    study = STUDIES.get(model.name, SensitivityStudy()) if sensitivity else SensitivityStudy()
    # With no forecast at all our schedule saves nothing, and only perfect foresight shows what is at stake.
    varied = runs["forecast" if start else "perfect_foresight"]
    reruns = study.reruns(varied, traffic, start)
    compared = [replace(run, window=range(start, len(traffic.times))) for run in (varied, runs["always_on"])]
    replays = [replay for run in compared for replay in study.replays(run)]
    decided = [*runs.values(), *reruns]
    simulation, tuning = Simulation(decided, traffic), Tuning(model, options, traffic, slice(start or None))
    total = len(simulation) + len(tuning) + _count_scoring_tasks(decided + replays, traffic, start)
    tasks = Tasks(executor, total, progress, checkpoint)

    tasks.run(simulation.jobs(tuning.thresholds), tuning.jobs())
    outcomes = [Outcome.of(*pair, traffic, start) for pair in zip(decided, simulation.states(), strict=True)]
    main, rerun = dict(zip(runs, outcomes, strict=False)), outcomes[len(runs) :]
    if today is not None:
        main["today"] = Outcome(Run("today", model, options), States.fixed(model, today), traffic, start)
    replayed = [Outcome.of(run, main[run.policy].states, traffic, start) for run in replays]

    plans, columns, totals = Spool[PackedPlan](), Spool[dict[str, Floats]](), []
    ledger = Ledger(traffic, options)

    def keep(kept: KeptPlan) -> None:
        plans.append(kept.plan)
        columns.append(kept.columns)
        totals.append(kept.plan.head.model_dump(include=_TOTALS))
        ledger.add(kept.entry)

    score_outcomes([*main.values(), *rerun, *replayed], tasks, keep)
    summary = _summary(main, tuning.rule, ledger)
    summary = study.complete(summary, main[varied.policy], main["always_on"], rerun, replayed)
    if faults := ledger.faults(summary):
        raise VerificationError(f"the schedule was not used: {'; '.join(faults[:3])}")
    ours = main["forecast"].states
    return Study(
        scenario,
        traffic,
        summary,
        ours.channel,
        ours.forecast_mbps,
        tuning.rule,
        model.headroom,
        ours.amendments,
        totals,
        plans,
        columns,
    )


def replay_policy(scenario: Scenario, traffic: Traffic, options: ScheduleOptions, policy: PolicyName) -> Outcome:
    """One of a schedule's policies alone, in this process: decided, scored, and with every plan verified."""
    model = _checked_model(scenario, traffic, options, today=None)
    start = first_forecast(traffic)
    run, tasks = Run(policy, model, options), Tasks(Executor(1))
    simulation, tuning = Simulation([run], traffic), Tuning(model, options, traffic, slice(start or None))
    if policy == "threshold":
        tasks.run(tuning.jobs())
    tasks.run(simulation.jobs(tuning.thresholds))
    outcome = Outcome.of(run, simulation.states()[0], traffic, start)
    score_outcomes([outcome], tasks, keep=lambda verified_plan: None)
    return outcome


def _checked_model(scenario: Scenario, traffic: Traffic, options: ScheduleOptions, today: Bools | None) -> SleepModel:
    check_algorithm(scenario, options.algorithm)
    model = replace(model_of(scenario), chosen_headroom=options.headroom)
    options.rules.check_names(model.station_ids)
    if today is not None and today.shape != traffic.mbps.shape[:2]:
        raise InputError(
            f"needs the traffic's {traffic.mbps.shape[:2]} intervals and stations, not {today.shape}", "today"
        )
    model.all_awake()  # a scenario that cannot be modelled is refused here, and not in a worker
    return model


def _count_scoring_tasks(runs: list[Run], traffic: Traffic, start: int) -> int:
    models = defaultdict(list)
    for run in runs:
        models[run.window].append(run.model)
    spans = {window: (len(window), 0) if window else (len(traffic.times), start) for window in models}
    return sum(count_scoring_tasks(models[window], *span) for window, span in spans.items())


def _summary(outcomes: dict[PolicyName, Outcome], rule: ThresholdRule, ledger: Ledger) -> Summary:
    outcomes = {policy: outcomes[policy] for policy in POLICY_LABELS if policy in outcomes}
    ours, always_on, today = outcomes["forecast"], outcomes["always_on"], outcomes.get("today")
    model, options = ours.run.model, ours.run.options
    is_version_1 = not (model.has_sectors or today or options.model_dump().keys() - _VERSION_1_OPTIONS)
    slices = ours.slice_results(always_on, ledger.slice_unserved_mbps)
    compared = Headline(
        energy_kwh=ours.result.compared.energy_kwh,
        baseline_kwh=always_on.result.compared.energy_kwh,
        saving_share=ours.saving_share(always_on),
        unserved_share=ours.result.compared.unserved_share,
        switches=ours.result.compared.switches,
        gain_over_today=ours.saving_share(today) if today else None,
        split=ours.saving_split(always_on),
    )
    return Summary(
        version=1 if is_version_1 else 2,
        energy_kwh=ours.result.whole.energy_kwh,
        baseline_kwh=ours.kwh(sum(ledger.baseline_w)),
        unserved_share=ours.result.whole.unserved_share,
        switches=ours.result.whole.switches,
        compared=compared,
        scenario=model.scenario.name,
        interval_s=float(ours.traffic.interval_s),
        options=options,
        compared_from=ours.compared_from,
        policies={policy: outcome.result for policy, outcome in outcomes.items()},
        slices={item.id: result for item, result in zip(model.scenario.slices, slices, strict=True)},
        threshold_rule=None if is_version_1 else rule,
        radio=radio_results(outcomes) if model.has_sectors else None,
    )
