"""The time limit and the shifted grids, on a clock that moves only when the planner works."""

import math
import time

import numpy as np
import pytest

from planner import SolveOptions, solve
from planner.budget import Budget
from planner.radio import planning
from planner.radio.auto import seams, search, shifted_models, tiles
from planner.radio.auto.annealer import Annealer
from planner.radio.auto.loading import load_kernels
from planner.radio.model import RadioModel, evaluation
from planner.radio.planning import awake_in
from planner.radio.task import Found, ServiceLimits, Task
from planner.radio.verifier import Verifier
from tests.planner.radio.test_planning import coarse_city


class WorkClock:
    def __init__(self, monkeypatch):
        self.now_s = 0.0
        self._monkeypatch = monkeypatch
        monkeypatch.setattr(time, "monotonic", lambda: self.now_s)

    def charge(self, owner, name, seconds):
        """Each call takes so much longer from now on."""
        work = getattr(owner, name)

        def charged(*given, **named):
            self.now_s += seconds
            return work(*given, **named)

        self._monkeypatch.setattr(owner, name, charged)


@pytest.fixture
def clock(monkeypatch):
    load_kernels()
    clock = WorkClock(monkeypatch)
    clock.charge(evaluation, "map_signals", 1.0)
    clock.charge(RadioModel, "evaluate", 0.1)
    clock.charge(Annealer, "sweep", 1.0)
    clock.charge(Annealer, "mend", 0.2)
    clock.charge(Verifier, "faults", 0.5)
    return clock


@pytest.fixture
def in_tiles(monkeypatch):
    monkeypatch.setattr(tiles, "_LARGEST_UNCUT", 50)


@pytest.fixture(scope="module")
def city():
    return coarse_city(150)


@pytest.fixture(scope="module")
def grids(city):
    """The scenario's own, and then the shifted ones."""
    model = RadioModel.from_scenario(city)
    return [model, *shifted_models(model.network)]


def overloaded(grids, awake):
    return [len(ServiceLimits.of(grid, Task.on(grid.network)).load.broken(grid.evaluate(awake))) for grid in grids]


@pytest.mark.parametrize("writing_s", [0.5, 8])
def test_tiles_keep_the_time_limit_and_the_shifted_grids_however_slow_the_writing(
    city, grids, clock, in_tiles, writing_s
):
    clock.charge(planning, "make_plan", writing_s)
    plan = solve(city, SolveOptions(time_limit_s=60))
    assert 30 < plan.solve_s <= 60
    assert "--time-limit" not in "".join(plan.notes)
    assert overloaded(grids, awake_in(plan, grids[0].station_ids)) == [0, 0, 0, 0]
    assert plan.power_w < 0.95 * plan.baseline_w


def test_the_bound_gives_way_when_the_machine_gets_busy_after_the_search(city, clock, monkeypatch):
    def use_all_the_time(model, task, options):
        clock.now_s += options.time_limit_s
        clock.charge(Verifier, "faults", 3.5)
        return Found(task.available)

    clock.charge(planning, "make_plan", 4)
    clock.charge(planning, "lower_bound_w", 3)
    monkeypatch.setattr(planning, "find_radio_algorithm", lambda _: use_all_the_time)
    plan = solve(city, SolveOptions(time_limit_s=40))
    assert plan.solve_s <= 40
    assert plan.lower_bound_w is None


def test_a_limit_too_short_for_the_fixed_work_gives_a_plan_that_says_what_was_left_out(city, clock, in_tiles):
    plan = solve(city, SolveOptions(time_limit_s=2))
    assert plan.power_w < plan.baseline_w
    assert f"{tiles.NOT_CHECKED} Raise --time-limit." in plan.notes
    assert plan.notes[-1].startswith(f"Planning took {plan.solve_s:.1f} s, more than the time limit of 2 s.")


def test_a_network_too_large_for_the_shifted_grids_says_so(city, in_tiles, monkeypatch):
    monkeypatch.setattr(tiles, "_MOST_HEARD", 0)
    assert f"{tiles.NOT_CHECKED} The network is too large for that check." in solve(city, SolveOptions(effort=2)).notes


@pytest.mark.parametrize("time_s", [math.inf, 0])
def test_seams_are_mended_on_every_grid_or_for_want_of_time_on_the_scenarios_own(grids, time_s):
    model = grids[0]
    broken = search(model, Task.on(model.network), Budget(math.inf, 10)) & (model.must_stay_on | (np.arange(150) > 30))
    assert all(overloaded(grids, broken))
    mender = seams.Seams(model, grids[1:], Task.on(model.network), workers=2)
    awake, holds_everywhere = mender.mended(broken, Budget.from_now(time_s, None), seed=0)
    assert holds_everywhere == bool(time_s)
    assert not any(overloaded(grids if time_s else grids[:1], awake))
    assert not awake.all()


def test_a_verifier_that_is_made_after_the_search_has_its_time_kept(city, clock, monkeypatch):
    monkeypatch.setattr(planning, "_MOST_BESIDE_THE_VERIFIER", 0)
    clock.charge(planning, "Verifier", 4)
    clock.charge(planning, "make_plan", 3)
    assert 20 < solve(city, SolveOptions(time_limit_s=50)).solve_s <= 50
