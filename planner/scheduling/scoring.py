"""Scores each run's states against the load that really came, a few intervals at a time."""

import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise

import numpy as np

from planner.arrays import Floats, Ints
from planner.errors import VerificationError
from planner.formats.plan import Amendment, Plan
from planner.models.records import Figures, Scored
from planner.scheduling.outcome import Outcome
from planner.scheduling.simulation import Map, Run
from planner.scheduling.verifier import Entry, entry_of

_TOTALS = {"version", "algorithm", "status", "power_w", "baseline_w", "amendments"}
_BATCH_INTERVALS = 4
_BATCHES_A_WORKER = 4  # under way at once, which bounds the plans held in memory


@dataclass(frozen=True, eq=False)
class Batch:
    """Some intervals of several runs, which share the work of evaluating all awake. This is a worker's task."""

    runs: list[Run]
    channels: list[Ints]  # for each run, intervals by stations
    demand_mbps: Floats  # intervals by cells by slices
    amendments: list[tuple[Amendment, ...]] | None  # by interval, if the first run's plans are kept


@dataclass(frozen=True)
class KeptPlan:
    """One interval's plan, as JSON, with what the verifier found."""

    plan: str
    table: str  # also JSON: the plan's `totals`, and the `columns` of its figures by station
    entry: Entry


@dataclass(frozen=True)
class Scores:
    """A batch's outcome for one run, as plain data."""

    figures: list[Figures] = field(default_factory=list)
    station_w: list[float] = field(default_factory=list)  # summed over the intervals
    plans: list[KeptPlan] = field(default_factory=list)


def batch_rows(intervals: int, compared_from: int) -> list[slice]:
    """The intervals of each batch. None straddles the end of the warm-up."""
    starts = [*range(0, compared_from, _BATCH_INTERVALS), *range(compared_from, intervals, _BATCH_INTERVALS)]
    return [slice(*ends) for ends in pairwise([*starts, intervals])]


def score_outcomes(
    outcomes: Sequence[Outcome], spread: Map, workers: int, keep: Callable[[KeptPlan], None] | None = None
) -> None:
    """Fill in the outcomes' figures. `keep` gets the first one's plans, in order of time."""
    groups: dict[range | None, list[Outcome]] = defaultdict(list)
    for outcome in outcomes:
        groups[outcome.run.window].append(outcome)
    cuts = (
        (group, rows)
        for group in groups.values()
        for rows in batch_rows(len(group[0].traffic.times), group[0].compared_from)
    )
    while wave := list(islice(cuts, 1 if workers == 1 else workers * _BATCHES_A_WORKER)):
        batches = [_batch(group, rows, bool(keep) and group[0] is outcomes[0]) for group, rows in wave]
        for (group, rows), results in zip(wave, spread(score_batch, batches), strict=True):
            for outcome, scores in zip(group, results, strict=True):
                outcome.figures += scores.figures
                if rows.start >= outcome.compared_from:
                    outcome.station_w += scores.station_w
            for plan in results[0].plans:
                assert keep
                keep(plan)


def score_batch(batch: Batch) -> list[Scores]:
    """Each run's figures.

    On a model with sectors any set of awake stations can be evaluated, so only the plans that are kept are built and
    verified. On the range model a policy could break a rule, so all plans are verified, but not today's.
    """
    results = [Scores() for _ in batch.runs]
    station_w = np.zeros((len(batch.runs), batch.demand_mbps.shape[1]))
    for row, demand_mbps in enumerate(batch.demand_mbps):
        for k, (run, scores) in enumerate(zip(batch.runs, results, strict=True)):
            scored = run.model.score(batch.channels[k][row].astype(np.int64), demand_mbps)
            figures = scored.figures
            station_w[k] += scored.stations.power_w
            if k == 0 and batch.amendments is not None:
                kept = _kept(run, scored, demand_mbps, batch.amendments[row])
                scores.plans.append(kept)
                figures = replace(figures, unserved_mbps=sum(kept.entry.slice_unserved_mbps))  # as the plan rounds it
            elif not run.model.has_sectors and run.policy != "today":
                _require_no_faults(run, run.model.audit(scored.plan(run.policy), demand_mbps).faults)
            scores.figures.append(figures)
    return [replace(scores, station_w=watts) for scores, watts in zip(results, station_w.tolist(), strict=True)]


def _batch(group: list[Outcome], rows: slice, keeps_plans: bool) -> Batch:
    first = group[0]
    amendments = [first.states.amendments.get(row, ()) for row in range(rows.start, rows.stop)]
    channels = [outcome.states.channel[rows] for outcome in group]
    return Batch([one.run for one in group], channels, first.traffic.mbps[rows], amendments if keeps_plans else None)


def _kept(run: Run, scored: Scored, demand_mbps: Floats, amendments: tuple[Amendment, ...]) -> KeptPlan:
    plan = scored.plan(run.policy if run.algorithm == "auto" else run.algorithm)
    plan = plan.model_copy(update={"amendments": amendments})
    entry = entry_of(run.model, plan, demand_mbps)
    _require_no_faults(run, entry.faults)
    figures = _columns(run.model.station_ids, plan, demand_mbps) | vars(scored.stations)
    columns = {name: values.round(4).tolist() for name, values in figures.items()}
    table = json.dumps({"totals": plan.model_dump(include=_TOTALS), "columns": columns})
    return KeptPlan(plan.model_dump_json(), table, entry)


def _columns(station_ids: Sequence[str], plan: Plan, demand_mbps: Floats) -> dict[str, Floats]:
    """Demand and unserved load are those of the station's own cell."""
    carried_mbps = dict.fromkeys(station_ids, 0.0)
    unserved_mbps = dict.fromkeys(station_ids, 0.0)
    for allocation in plan.allocations:
        carried_mbps[allocation.station] += allocation.mbps
    for unserved in plan.unserved:
        unserved_mbps[unserved.cell] += unserved.mbps
    return {
        "demand_mbps": demand_mbps.sum(axis=1),
        "carried_mbps": np.array([*carried_mbps.values()]),
        "unserved_mbps": np.array([*unserved_mbps.values()]),
    }


def _require_no_faults(run: Run, faults: list[str]) -> None:
    if faults:
        name = run.policy if run.algorithm == "auto" else run.algorithm
        raise VerificationError(f"a plan of the policy {name} was not used: {'; '.join(faults[:3])}")
