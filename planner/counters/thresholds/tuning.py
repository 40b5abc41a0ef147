"""Chooses each sector's window and thresholds: those that saved most on the history, and never broke a limit."""

from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.counters.thresholds.kernel import score_by_hour
from planner.counters.thresholds.rule import CellRule, SectorRule, Window
from planner.counters.thresholds.tables import RuleProblem, SleepGroup, StateTables

_SLEEP_PCT = (3, 5, 7, 10, 13, 16, 20, 25, 30, 35, 40, 50)
_WAKE_PCT = (15, 20, 30, 40, 50, 60, 70, 80)
_HYSTERESIS_PCT = 5
_MOST_KEPT = 2  # a first round also tries keeping up to this many of the last cells of the order awake
# Lowest first: of settings that save alike, the first is taken, and that is the most careful one.
_FIRST_ROUND = [
    (kept, sleep, wake)
    for wake in _WAKE_PCT
    for sleep in _SLEEP_PCT
    for kept in range(_MOST_KEPT, -1, -1)
    if sleep + _HYSTERESIS_PCT <= wake
]
_STEPS_PCT = np.array([-100, -8, -4, -2, -1, 0, 1, 2, 4, 8, 16])
_FINE_ROUNDS = 2
_SHORTEST_HOURS = 2
_WEEK_S = 7 * 86_400
BUSIER = 1.15  # the last week is replayed once more, with this many times its traffic
# One setting for all would never sleep if no sector might break a limit, so it may in this share of sector-intervals.
GLOBAL_TOLERANCE = 0.01


@dataclass(frozen=True)
class TunedRules:
    """By sector: each one's own settings, and the best that are the same for all."""

    own: dict[int, SectorRule]
    shared: dict[int, SectorRule]


def tune(problem: RuleProblem, allowed_hours: Bools) -> TunedRules:
    """`allowed_hours` has a flag for each hour of the day. Only hours that the history has are used."""
    problem = _with_busier_week(problem)
    hour = problem.wall_s // 3600 % 24
    allowed = allowed_hours & (np.bincount(hour, minlength=24) > 0)
    own: dict[int, SectorRule | None] = {}
    all_w, all_faults = np.zeros((2, len(_FIRST_ROUND), 24))
    for tables in problem.tables():
        block = _Block(tables, hour, allowed, in_order=problem.kind == "group")
        first = _first_settings(len(tables.groups[0].free))
        tried = np.tile(first, (len(tables.groups), 1, 1))
        saved_w, faults = block.score(tried)
        all_w += saved_w.sum(axis=0)
        all_faults += faults.sum(axis=0)
        best, windows = block.refine(first[_best_windows(saved_w, faults, allowed)[0].argmax(axis=1)])
        for group, settings, window in zip(tables.groups, best, windows, strict=True):
            own[group.sector] = _rule(problem, group, settings, window)
    index, window = _best_for_all(all_w, all_faults, allowed, GLOBAL_TOLERANCE * len(hour) * len(problem.groups))
    firsts = {size: _first_settings(size)[index] for size in {len(group.free) for group in problem.groups.values()}}
    shared = {k: _rule(problem, group, firsts[len(group.free)], window) for k, group in problem.groups.items()}
    return TunedRules(*({k: rule for k, rule in rules.items() if rule} for rules in (own, shared)))


@dataclass(frozen=True, eq=False)
class _Block:
    tables: StateTables
    hour: Ints
    allowed: Bools
    in_order: bool

    def score(self, tried: Ints) -> tuple[Floats, Ints]:
        one = self.tables
        return score_by_hour(one.sleep_load, one.wake_load, one.saved_w, one.broken, self.hour, tried, self.in_order)

    def refine(self, best: Ints) -> tuple[Ints, list[Window]]:
        """Move one threshold at a time. A group's cells have one threshold between them."""
        rows, columns = np.arange(len(best)), np.eye(best.shape[1], dtype=np.int64)
        for _ in range(_FINE_ROUNDS):
            for moved in [1 - columns[-1], columns[-1]] if self.in_order else list(columns):
                may_move = moved * (best[:, None] > 0) if self.in_order else moved
                tried = best[:, None] + _STEPS_PCT[:, None] * may_move
                tried[..., -1] = np.clip(tried[..., -1], _WAKE_PCT[0], _WAKE_PCT[-1])
                tried[..., :-1] = np.clip(tried[..., :-1], 0, tried[..., -1:] - _HYSTERESIS_PCT)
                gain_w, start, hours = _best_windows(*self.score(tried), self.allowed)
                chosen = gain_w.argmax(axis=1)
                best = tried[rows, chosen]
        spans = zip(start[rows, chosen].tolist(), hours[rows, chosen].tolist(), strict=True)
        return best, [Window(60 * first, 60 * length) for first, length in spans]


def _with_busier_week(problem: RuleProblem) -> RuleProblem:
    """Thresholds that fit the history exactly would flap, or break a limit, on the first busier day."""
    again = problem.wall_s > problem.wall_s[-1] - _WEEK_S
    wall_s = np.r_[problem.wall_s, problem.wall_s[again]]
    return replace(problem, wall_s=wall_s, demand_mbps=np.r_[problem.demand_mbps, BUSIER * problem.demand_mbps[again]])


def _first_settings(cells: int) -> Ints:
    return np.array([[*(sleep * (np.arange(cells) < cells - kept)), wake] for kept, sleep, wake in _FIRST_ROUND])


def _best_windows(saved_w: Floats, faults: Ints, allowed: Bools) -> tuple[Floats, Ints, Ints]:
    """The run of faultless hours that saves most, which may pass midnight: its saving, first hour and length."""
    usable = allowed & (faults == 0)
    run_w, best_w = np.zeros((2, *saved_w.shape[:-1]))
    run, start, hours = np.zeros((3, *saved_w.shape[:-1]), np.int64)
    for hour in range(48):
        run_w = (run_w + saved_w[..., hour % 24]) * usable[..., hour % 24]
        run = (run + 1) * usable[..., hour % 24] * (run_w > 0)  # a window begins with an hour that saves
        run_w *= run > 0
        better = (run_w > best_w + 1e-6) & (run >= _SHORTEST_HOURS) & (run <= 24)
        best_w[better] = run_w[better]
        hours[better] = run[better]
        start[better] = (hour + 1 - run[better]) % 24
    return best_w, start * (hours < 24), hours


def _best_for_all(saved_w: Floats, faults: Floats, allowed: Bools, most_faults: float) -> tuple[int, Window]:
    spans = [(start, hours) for start in range(24) for hours in range(25)]
    inside = np.array([(np.arange(24) - start) % 24 < hours for start, hours in spans])
    holds = (faults @ inside.T <= most_faults) & ~(inside & ~allowed).any(axis=1)
    index, span = np.unravel_index(np.where(holds, saved_w @ inside.T, -1).argmax(), holds.shape)
    start, hours = spans[span]
    return int(index), Window(60 * start, 60 * hours)


def _rule(problem: RuleProblem, group: SleepGroup, settings: Ints, window: Window) -> SectorRule | None:
    *sleep_pct, wake_pct = settings.tolist()
    ids = problem.network.ids
    cells = {ids[j]: CellRule(pct, (window,)) for j, pct in zip(group.free, sleep_pct, strict=True) if pct}
    return SectorRule(cells, wake_pct) if cells and window.minutes else None
