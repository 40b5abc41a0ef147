"""Two days of one connected city under the usual speed rule, as it grows, and with one worker or two.

python -m benchmarks.schedule_scale [--stations 4000 5000 50000] [--workers 2] [--districts 8] [--scheduler URL]

Each run has a process of its own, reads its files and writes Parquet. The last run's tasks also give an estimate for a
week of a country on a cluster.
"""

import argparse
import hashlib
import json
import math
import multiprocessing
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.tables import print_head, print_row
from planner import warm_up
from planner.arrays import Ints
from planner.formats.radio_scenario import RadioScenario
from planner.formats.scenario import read_scenario
from planner.importers import Traffic, read_traffic
from planner.models import model_of
from planner.parallel.executor import Executor, Job, Jobs
from planner.scheduling import ScheduleOptions, make_schedule
from planner.scheduling.parquet import schedule_parquet
from planner.scheduling.schedule import Summary
from planner.scheduling.service import overall_service
from planner.scheduling.study import replay_policy
from topologies.generators import city_scenario
from topologies.generators.day import hourly_traffic_table

_COLUMNS = (
    *("Stations", "Workers", "Took, s", "Memory, GB", "Saved", "Too slow", "With perfect foresight"),
    *("Over districts alone", "Watts and speed, against no tiles", "Digest"),
)
_DAYS = 2
_SEARCHING = ("forecast", "perfect_foresight")
_DISTRICT, _AROUND = 700, 1500  # stations that are compared, and that are scheduled alone with them
_COUNTRY, _COUNTRY_DAYS, _CORES = 100_000, 7, 64


@dataclass(frozen=True)
class _Run:
    summary: Summary
    too_slow_shares: list[float]  # greenran's, and perfect foresight's
    busiest: int
    busiest_state: Ints
    digest: str
    task_s: dict[str, list[float]]  # by kind of task
    own_s: float  # of CPU in the main process


class _TimingExecutor(Executor):
    """Notes how long each job takes in its worker."""

    def __init__(self, workers: int, scheduler: str | None) -> None:
        super().__init__(workers, scheduler)
        self.task_s: dict[str, list[float]] = defaultdict(list)

    def run(self, jobs: Jobs, checkpoint: Path | None = None, count: float = math.inf) -> Iterator[tuple[Job, Any]]:
        timed = (job and replace(job, function=partial(_timed, job.function), tag=job) for job in jobs)
        for wrapper, (result, seconds) in super().run(timed, None, count):
            job = wrapper.tag
            self.task_s[getattr(job.item, "policy", job.function.__name__)].append(seconds)
            yield job, result


def _timed(function: Callable[[Any], Any], item: Any) -> tuple[Any, float]:
    started = time.monotonic()
    return function(item), time.monotonic() - started


def _schedule(folder: Path, workers: int, scheduler: str | None) -> _Run:
    scenario = read_scenario(folder / "city.json")
    traffic = read_traffic(folder / "traffic.csv", scenario)
    with _TimingExecutor(workers, scheduler) as executor:
        study = make_schedule(scenario, traffic, executor=executor)
    digest = hashlib.sha256(schedule_parquet(study)).hexdigest()[:8]
    assert study.summary.radio
    start, service = study.summary.compared_from, study.summary.radio.service
    too_slow = [overall_service(service[name], traffic, start).too_slow_share for name in _SEARCHING]
    row = start + int(traffic.mbps[start:].sum(axis=(1, 2)).argmax())
    return _Run(study.summary, too_slow, row, study.channel[row], digest, dict(executor.task_s), time.process_time())


def _measured(folder: Path, workers: int, scheduler: str | None) -> tuple[_Run, float, float]:
    """The run, its seconds, and the most bytes that all its local processes held together."""
    started, most_bytes = time.monotonic(), 0
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        run = process.submit(_schedule, folder, workers, scheduler)
        while not wait([run], timeout=0.5).done:
            with suppress(psutil.Error):
                processes = psutil.Process().children(recursive=True)
                most_bytes = max(most_bytes, sum(one.memory_info().rss for one in processes))
    return run.result(), time.monotonic() - started, most_bytes


def _beside_the_whole(scenario: RadioScenario, traffic: Traffic, run: _Run) -> str:
    """How the busiest interval's watts and mean speed differ from those of the model with no tiles."""
    assert run.summary.radio
    whole = model_of(scenario).score(run.busiest_state, traffic.mbps[run.busiest]).figures
    watts = run.summary.policies["forecast"].power_w[run.busiest] / whole.power_w
    speed = run.summary.radio.service["forecast"].mean_mbps[run.busiest] / whole.quality.mean_mbps
    return f"{watts - 1:+.3%}, {speed - 1:+.2%}"


def _district_saves_kwh(scenario: RadioScenario, traffic: Traffic, sites: set[str], around: list[int]) -> float:
    """What these sites save when only the stations `around` them are scheduled."""
    stations = tuple(scenario.stations[j] for j in around)
    names = {station.id for station in stations}
    units = tuple(unit for unit in scenario.units if names.issuperset(unit.stations))
    alone = scenario.model_copy(update={"stations": stations, "units": units})
    table = Traffic(traffic.times, traffic.interval_s, traffic.mbps[:, around], traffic.filled[:, around])
    ours, always_on = (replay_policy(alone, table, ScheduleOptions(), name) for name in ("forecast", "always_on"))
    return ours.kwh(float((always_on.station_w - ours.station_w)[[one.site in sites for one in stations]].sum()))


def _beside_districts(scenario: RadioScenario, traffic: Traffic, summary: Summary, count: int) -> str:
    """The saving in districts around sites drawn at random, over that of each alone."""
    assert summary.radio
    positions_m = np.array([(station.x_m, station.y_m) for station in scenario.stations])
    in_city, alone = [], []
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as processes:
        for centre_m in np.random.default_rng(0).choice(positions_m, count, replace=False):
            distance_m = np.hypot(*(positions_m - centre_m).T)
            inner, around = (np.flatnonzero(distance_m < np.sort(distance_m)[size]) for size in (_DISTRICT, _AROUND))
            sites = {scenario.stations[j].site or "" for j in inner}
            in_city.append(
                sum(part.always_on_kwh - part.energy_kwh for part in map(summary.radio.sites.__getitem__, sites))
            )
            alone.append(processes.submit(_district_saves_kwh, scenario, traffic, sites, around.tolist()))
    alone_kwh = [future.result() for future in alone]
    ratios = np.divide(in_city, alone_kwh)
    return f"{sum(in_city) / sum(alone_kwh):.2f} ({ratios.min():.2f} to {ratios.max():.2f} in {count})"


def _estimate(run: _Run, stations: int) -> str:
    """Deciding takes its work over the cores, or its longest chain of tasks if that is more. Scoring comes after it."""
    regions = model_of(city_scenario(_COUNTRY)).regions()

    @cache
    def turns(tile: int) -> int:
        return 1 + max(map(turns, regions[tile].follows), default=0)

    size, compared_days = _COUNTRY / stations, _COUNTRY_DAYS - 1
    searches_s = [seconds for name in _SEARCHING for seconds in run.task_s[name]]
    by_days_s = sum(run.task_s["threshold"]) * _COUNTRY_DAYS / _DAYS + sum(searches_s) * compared_days
    deciding_s = size * (by_days_s + sum(run.task_s["best_rule"]))
    chain = compared_days - 1 + max(map(turns, range(len(regions))))
    chain_s = chain * float(np.quantile(run.task_s["perfect_foresight"], 0.9))
    scoring_s = size * sum(run.task_s.get("work_out_tile") or run.task_s["score_batch"]) * _COUNTRY_DAYS / _DAYS
    own_s = size * run.own_s * _COUNTRY_DAYS / _DAYS
    minutes = (max(deciding_s / _CORES, chain_s) + scoring_s / _CORES + own_s) / 60
    return (
        f"Estimated: {_COUNTRY_DAYS} days of {_COUNTRY:,} stations on {_CORES} cores in {minutes:.0f} minutes. "
        f"Deciding and tuning are {deciding_s / 3600:.1f} core hours, with a chain of {chain} tasks or "
        f"{chain_s / 60:.0f} minutes; scoring is {scoring_s / 3600:.1f} core hours; and the main process works for "
        f"{own_s / 60:.0f} minutes."
    )


def main() -> None:
    """Print a Markdown table. Equal digests are equal files."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--stations", nargs="+", type=int, default=[4000])
    parser.add_argument("--workers", nargs="+", type=int, default=[1, 2])
    parser.add_argument("--districts", type=int, default=0, help="how many to schedule alone, for the largest city")
    parser.add_argument("--scheduler", help="run on the Dask cluster at this address")
    given = parser.parse_args()
    warm_up()
    print_head(*_COLUMNS)
    for stations, workers in product(given.stations, given.workers):
        with tempfile.TemporaryDirectory() as name:
            folder, scenario = Path(name), city_scenario(stations)
            (folder / "city.json").write_text(json.dumps(scenario.to_data()))
            (folder / "traffic.csv").write_text(hourly_traffic_table(scenario, _DAYS, 0))
            run, took_s, most_bytes = _measured(folder, workers, given.scheduler)
            traffic = read_traffic(folder / "traffic.csv", scenario)
        cost = f"{took_s:.0f}", f"{most_bytes / 1e9:.1f}"
        shares = (f"{100 * share:.2f} %" for share in (run.summary.saving_share("forecast"), *run.too_slow_shares))
        has_districts = given.districts and stations == max(given.stations)
        districts = _beside_districts(scenario, traffic, run.summary, given.districts) if has_districts else ""
        checks = districts, _beside_the_whole(scenario, traffic, run), run.digest
        print_row(f"{stations:,}", workers, *cost, *shares, *checks)
    work = ", ".join(f"{kind} {sum(seconds):,.0f} s in {len(seconds)}" for kind, seconds in run.task_s.items())
    print(f"\nThe last run's tasks: {work}; the main process {run.own_s:,.0f} s.\n\n{_estimate(run, stations)}")


if __name__ == "__main__":
    main()
