"""A schedule that is decided, tuned, scored and verified in tiles."""

import gc
import os
import signal
import weakref
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from planner.errors import VerificationError
from planner.models import model_of
from planner.models.radio import scoring_tiles, signals, tiles
from planner.parallel.executor import Executor
from planner.scheduling import Schedule, ScheduleOptions, make_schedule, verify_schedule
from planner.scheduling.outcome import Outcome
from planner.scheduling.scoring import score_outcomes
from planner.scheduling.service import service_of
from planner.scheduling.simulation import Run, States
from planner.scheduling.tasks import Tasks
from tests.dask_cluster import dask_cluster
from tests.planner.scheduling.cases import masts, table
from topologies.generators import city_scenario

OPTIONS = ScheduleOptions(effort=12, min_awake_minutes=13 * 60, unserved_target=1)
MASTS = 40


@pytest.fixture(scope="module")
def road():
    """Masts in a row. A high carrier can sleep only if its neighbours' are awake, so the borders matter."""
    scenario = masts(MASTS, radio={"area_m": 150, "max_speed_loss": 0.5})
    load = np.random.default_rng(1).uniform(2, 9, (2, 2 * MASTS)) * [[1], [2]]
    return scenario, table(np.tile(load, (2, 1)), 12 * 3600.0)


def cut_small(patch):
    patch.setattr(tiles, "LARGEST_TILE", 20)
    patch.setattr(scoring_tiles, "LARGEST_TILE", 28)


@pytest.fixture
def small_tiles(monkeypatch):
    cut_small(monkeypatch)


@pytest.fixture(scope="module")
def study(road):
    with pytest.MonkeyPatch.context() as patch:
        cut_small(patch)
        return make_schedule(*road, OPTIONS)


def test_every_station_has_one_owner_and_tiles_that_share_one_take_turns(road, small_tiles):
    regions = model_of(road[0]).regions()
    assert sorted(np.concatenate([one.stations[one.owns] for one in regions])) == list(range(2 * MASTS))
    assert len(regions) == 4 and max(len(one.stations) for one in regions) < 2 * MASTS
    for (a, one), (b, other) in combinations(enumerate(regions), 2):
        assert (a in other.follows) + (b in one.follows) == np.isin(one.stations, other.stations).any()


def test_the_limits_hold_across_the_borders_and_little_saving_is_lost(road, study):
    tiled, whole = study.summary, make_schedule(*road, OPTIONS).summary
    service = tiled.radio.service["perfect_foresight"]
    assert not any(service.over_limit) and not any(service.too_slow_share)
    assert tiled.saving_share("forecast") >= 0.9 * whole.saving_share("forecast") > 0.02


def test_the_verifier_of_the_whole_network_accepts_it(road, study):
    assert verify_schedule(*road, Schedule.model_validate_json(study.to_json())) == []


def test_the_forecast_counts_each_cell_once(road, study):
    assert study.forecast_mbps[2] == pytest.approx(road[1].mbps[2].sum(), rel=0.2)


def test_no_process_works_out_the_signals_of_the_whole_network(road, small_tiles, monkeypatch):
    sizes = []

    def noting(made, size_of):
        return lambda first, *more: sizes.append(size_of(first)) or made(first, *more)

    monkeypatch.setattr(signals, "radio_model", noting(signals.radio_model, lambda layout: layout.network.size))
    monkeypatch.setattr(signals, "surveyor", noting(signals.surveyor, lambda scenario: len(scenario.stations)))
    monkeypatch.setattr(scoring_tiles, "_RING_MASTS", 15)
    summary = make_schedule(*road, OPTIONS, sensitivity=True).summary
    assert 0 < max(sizes) < 2 * MASTS
    assert [point.fading_db for point in summary.radio.sensitivity.by_fading] == [0, 3, 6, 9]


def test_one_worker_does_not_collect_the_signals_of_all_tiles(road, small_tiles, monkeypatch):
    made, alive = [], []

    def uncached(*arguments):
        gc.collect()
        alive.append(sum(heard() is not None for heard in made))
        model = make(*arguments)
        made.append(weakref.ref(model.signals.heard))
        return model

    make = signals.radio_model.__wrapped__
    monkeypatch.setattr(signals, "radio_model", uncached)
    make_schedule(*road, OPTIONS)
    assert len(made) > 7 and max(alive) <= 1


def test_it_is_the_same_on_two_workers_and_from_a_checkpoint(road, study, small_tiles, tmp_path):
    with Executor(2) as executor:
        assert make_schedule(*road, OPTIONS, executor=executor, checkpoint=tmp_path).to_json() == study.to_json()
    saved = {path: path.stat().st_ino for path in tmp_path.iterdir()}
    counts = []
    resumed = make_schedule(*road, OPTIONS, checkpoint=tmp_path, progress=lambda *count: counts.append(count))
    assert resumed.to_json() == study.to_json()
    assert saved == {path: path.stat().st_ino for path in tmp_path.iterdir()}
    assert counts[-1][0] == counts[-1][1] >= len(saved)


def test_it_is_the_same_on_dask_though_a_worker_is_killed(road, study, small_tiles, tmp_path):
    def kill_one(done, _):
        if done == 5:
            os.kill(workers[0].pid, signal.SIGKILL)

    with dask_cluster(tmp_path) as (address, _, workers), Executor(scheduler=address) as executor:
        remote = make_schedule(*road, OPTIONS, executor=executor, progress=kill_one)
        assert workers[0].wait(60) == -signal.SIGKILL
    assert remote.to_json() == study.to_json()


def scored(scenario, asleep):
    """The outcome and the verified plan of one interval."""
    model, plans = model_of(scenario), []
    traffic = replace(table(np.zeros((1, 1))), mbps=model.demand_mbps()[None])
    outcome = Outcome(Run("today", model, OPTIONS), States.fixed(model, asleep[None]), traffic, 0)
    score_outcomes([outcome], Tasks(Executor(1)), plans.append)
    return outcome, plans[0]


def test_tiles_score_a_city_as_the_whole_does(monkeypatch):
    city = city_scenario(900, seed=4)
    asleep = ~model_of(city).must_stay_on & (np.random.default_rng(0).random(900) < 0.3)
    whole, its_plan = scored(city, asleep)
    monkeypatch.setattr(scoring_tiles, "LARGEST_TILE", 450)
    tiled, plan = scored(city, asleep)
    assert tiled.result.power_w == pytest.approx(whole.result.power_w, rel=1e-3)
    assert plan.columns["load"] == pytest.approx(its_plan.columns["load"], rel=0.05)
    assert plan.columns["carried_mbps"] == pytest.approx(its_plan.columns["carried_mbps"], rel=0.03)
    assert service_of(tiled).mean_mbps == pytest.approx(service_of(whole).mean_mbps, rel=0.02)
    assert model_of(city).audit(plan.plan, model_of(city).demand_mbps()).faults == []


def test_a_tile_that_gets_its_loads_wrong_is_caught(small_tiles, monkeypatch):
    def too_low(*arguments):
        found = measure(*arguments)
        found.tally["load"] /= 2
        return found

    measure = scoring_tiles.measure
    monkeypatch.setattr(scoring_tiles, "measure", too_low)
    with pytest.raises(VerificationError, match="power_w is"):
        scored(city_scenario(60), np.zeros(60, bool))
