"""Scores each run's states against the load that really came, a few intervals at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise, repeat

import numpy as np

from planner.arrays import Floats, Ints
from planner.errors import VerificationError
from planner.formats.packed_plan import PackedPlan
from planner.formats.plan import Amendment
from planner.formats.stored_arrays import StoredArray
from planner.models.interface import SleepModel
from planner.models.records import Figures, Scored, Scorer
from planner.scheduling.outcome import Outcome
from planner.scheduling.simulation import Run
from planner.scheduling.tasks import Tasks
from planner.scheduling.verifier import Entry, entry_of

_BATCH_INTERVALS = 4
_TILED_BATCH_INTERVALS = 12  # a tile's task first has to work out its signals


@dataclass(frozen=True, eq=False)
class Batch:
    """Some intervals of several runs, which share the work of evaluating all awake. This is a worker's task."""

    runs: list[Run]
    channels: list[Ints]  # for each run, intervals by stations
    demand_mbps: Floats  # intervals by cells by slices
    amendments: list[tuple[Amendment, ...]] | None  # by interval, if the first run's plans are kept

    def channels_by_model(self) -> dict[SleepModel, list[Ints]]:
        """The first run's come first."""
        by_model = defaultdict(list)
        for run, channels in zip(self.runs, self.channels, strict=True):
            by_model[run.model].append(channels)
        return by_model


@dataclass(frozen=True, eq=False)
class KeptPlan:
    """One interval's plan, with its figures by station and what the verifier found."""

    plan: PackedPlan
    columns: dict[str, StoredArray]
    entry: Entry


@dataclass(frozen=True)
class Scores:
    """A batch's outcome for one run, as plain data."""

    figures: list[Figures] = field(default_factory=list)
    station_w: list[float] = field(default_factory=list)  # summed over the intervals
    plans: list[KeptPlan] = field(default_factory=list)


def count_scoring_tasks(models: Sequence[SleepModel], intervals: int, compared_from: int) -> int:
    """For runs on these models that have the same intervals."""
    tasks_a_batch = sum(len(model.scoring_tiles or ()) for model in set(models)) or 1
    return tasks_a_batch * len(_batch_rows(models[0], intervals, compared_from))


def score_outcomes(outcomes: Sequence[Outcome], tasks: Tasks, keep: Callable[[KeptPlan], None] | None = None) -> None:
    """Fill in the outcomes' figures. `keep` gets the first one's plans, in order of time."""
    groups: dict[range | None, list[Outcome]] = defaultdict(list)
    for outcome in outcomes:
        groups[outcome.run.window].append(outcome)
    model = outcomes[0].run.model
    cuts = [
        (group, rows)
        for group in groups.values()
        for rows in _batch_rows(model, len(group[0].traffic.times), group[0].compared_from)
    ]
    batches = [_batch(group, rows, bool(keep) and group[0] is outcomes[0]) for group, rows in cuts]
    scored = _scored_in_tiles(batches, tasks) if model.scoring_tiles else tasks.in_order(score_batch, batches)
    for (group, rows), results in zip(cuts, scored, strict=True):
        for outcome, scores in zip(group, results, strict=True):
            outcome.figures += scores.figures
            if rows.start >= outcome.compared_from:
                outcome.station_w += scores.station_w
        for plan in results[0].plans:
            assert keep
            keep(plan)


def score_batch(batch: Batch) -> list[Scores]:
    """Each run's figures, by its model."""
    return _scored_by(batch, repeat({run.model: run.model for run in batch.runs}))


def _scored_in_tiles(batches: list[Batch], tasks: Tasks) -> Iterator[list[Scores]]:
    """The workers do all that needs signals. This process puts the tiles together, which takes little."""
    from planner.models.radio.scoring_tiles import ScoringTiles, work_out_tile

    def parts(batch: Batch) -> Iterator[tuple[SleepModel, ScoringTiles, list[Ints]]]:
        for model, channels in batch.channels_by_model().items():
            assert model.scoring_tiles
            yield model, model.scoring_tiles, channels

    work = (
        task
        for batch in batches
        for k, (_, tiles, channels) in enumerate(parts(batch))
        for task in tiles.tasks(channels, batch.demand_mbps.sum(axis=2), k == 0 and batch.amendments is not None)
    )
    results = tasks.in_order(work_out_tile, work)
    for batch in batches:
        scorers = {
            model: tiles.scorers(channels, [*islice(results, len(tiles))]) for model, tiles, channels in parts(batch)
        }
        by_interval = zip(*scorers.values(), strict=True)
        yield _scored_by(batch, (dict(zip(scorers, row, strict=True)) for row in by_interval))


def _scored_by(batch: Batch, scorers: Iterable[Mapping[SleepModel, Scorer]]) -> list[Scores]:
    """`scorers` are by interval.

    On a model with sectors any set of awake stations can be evaluated, so only the plans that are kept are built and
    verified. On the range model a policy could break a rule, so all plans are verified, but not today's.
    """
    results = [Scores() for _ in batch.runs]
    station_w = np.zeros((len(batch.runs), batch.demand_mbps.shape[1]))
    for row, (demand_mbps, by_model) in enumerate(zip(batch.demand_mbps, scorers, strict=False)):
        for k, (run, scores) in enumerate(zip(batch.runs, results, strict=True)):
            scorer = by_model[run.model]
            scored = scorer.score(batch.channels[k][row].astype(np.int64), demand_mbps)
            figures = scored.figures
            station_w[k] += scored.stations.power_w
            if k == 0 and batch.amendments is not None:
                kept = _kept(run, scorer, scored, demand_mbps, batch.amendments[row])
                scores.plans.append(kept)
                figures = replace(figures, unserved_mbps=sum(kept.entry.slice_unserved_mbps))  # as the plan rounds it
            elif not run.model.has_sectors and run.policy != "today":
                _require_no_faults(run, scorer.audit(scored.plan(run.policy), demand_mbps).faults)
            scores.figures.append(figures)
    return [replace(scores, station_w=watts) for scores, watts in zip(results, station_w.tolist(), strict=True)]


def _batch_rows(model: SleepModel, intervals: int, compared_from: int) -> list[slice]:
    """The intervals of each batch. None straddles the end of the warm-up."""
    length = _TILED_BATCH_INTERVALS if model.scoring_tiles else _BATCH_INTERVALS
    starts = [*range(0, compared_from, length), *range(compared_from, intervals, length)]
    return [slice(*ends) for ends in pairwise([*starts, intervals])]


def _batch(group: list[Outcome], rows: slice, keeps_plans: bool) -> Batch:
    first = group[0]
    amendments = [first.states.amendments.get(row, ()) for row in range(rows.start, rows.stop)]
    channels = [outcome.states.channel[rows] for outcome in group]
    return Batch([one.run for one in group], channels, first.traffic.mbps[rows], amendments if keeps_plans else None)


def _kept(run: Run, scorer: Scorer, scored: Scored, demand_mbps: Floats, amendments: tuple[Amendment, ...]) -> KeptPlan:
    plan = scored.plan(run.policy if run.algorithm == "auto" else run.algorithm).changed(amendments=amendments)
    entry = entry_of(run.model, plan, scorer.audit(plan, demand_mbps))
    _require_no_faults(run, entry.faults)
    figures = _columns(plan, demand_mbps) | vars(scored.stations)
    return KeptPlan(plan, {name: values.round(4) for name, values in figures.items()}, entry)


def _columns(plan: PackedPlan, demand_mbps: Floats) -> dict[str, Floats]:
    """Demand and unserved load are those of the station's own cell."""
    size = len(demand_mbps)
    return {
        "demand_mbps": demand_mbps.sum(axis=1),
        "carried_mbps": np.bincount(plan.allocations["station"], plan.allocations["mbps"], size).astype(float),
        "unserved_mbps": np.bincount(plan.unserved["cell"], plan.unserved["mbps"], size).astype(float),
    }


def _require_no_faults(run: Run, faults: list[str]) -> None:
    if faults:
        name = run.policy if run.algorithm == "auto" else run.algorithm
        raise VerificationError(f"a plan of the policy {name} was not used: {'; '.join(faults[:3])}")
