"""Quality, time and memory of `greenran schedule`, run as a user runs it.

python -m benchmarks.schedule [SCENARIO TABLE] [--cities 1 2 3] [--seeds 0 1 2] [--start-days 0 4] [--days 7 28]
    [--copies 1 10] [--workers 1 2] [-- FLAGS OF THE COMMAND]

Without files it generates a week for a city of `--stations` on the radio model, once for each seed in `--cities`.
`--start-days` turns the table round so that it begins on a later day, and `--days` cuts or repeats it. `--copies` lays
a network on the range model out several times, out of each other's reach or, with `--joined`, edge to edge.
"""

import argparse
import csv
import json
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from datetime import timedelta
from itertools import product
from pathlib import Path

import numpy as np
import psutil

from benchmarks.replay import read_awake, read_summary, replay
from benchmarks.tables import print_head, print_row
from planner.arrays import Floats
from planner.consolidation.model.reach import map_points
from planner.formats.radio_scenario import RadioScenario
from planner.formats.scenario import Scenario, read_scenario
from planner.importers import Traffic, read_traffic
from planner.parallel.executor import usable_cores
from planner.policy.forecast import DAY_S
from planner.radio.model import RadioModel
from topologies.generators import city_scenario
from topologies.generators.day import hourly_traffic_table

COLUMNS = (
    *(
        "Network",
        "Stations",
        "Days",
        "Seed",
        "Workers",
        "Saved",
        "Unserved",
        "Unserved, 6 dB fading",
        "Threshold rule saves",
    ),
    *("Its unserved", "Perfect foresight", "Switches a station a day", "Time", "CPU", "Memory"),
)


def generated_week(stations: int, seed: int) -> tuple[Scenario, Traffic]:
    """A synthetic city and its load."""
    scenario = city_scenario(stations, seed=seed)
    with tempfile.TemporaryDirectory() as folder:
        (table := Path(folder, "week.csv")).write_text(hourly_traffic_table(scenario, 7, seed))
        return scenario.model_copy(update={"name": f"city {seed}"}), read_traffic(table, scenario)


def write_scenario(path: Path, scenario: Scenario, copies: int, joined: bool) -> list[str]:
    """The copies in a row from west to east. Returns their stations' ids."""
    data, points = scenario.to_data(), map_points(scenario)
    step_m = np.ptp(points[:, 0]) + (0 if joined else 100_000)
    if copies > 1:
        data["stations"] = [
            station | {"id": f"{copy}-{station['id']}", "x_m": x + copy * step_m, "y_m": y, "aliases": []}
            for copy in range(copies)
            for station, (x, y) in zip(data["stations"], points.tolist(), strict=True)
        ]
    path.write_text(json.dumps(data))
    return [station["id"] for station in data["stations"]]


def write_traffic(path: Path, traffic: Traffic, names: list[str], start_day: int, days: int | None) -> Floats:
    """The table from its `start_day` on, continued from its beginning. Returns the load by interval and station."""
    first, count = (round(n * DAY_S / traffic.interval_s) for n in (start_day, days or 0))
    rows = first + np.arange(count or len(traffic.times))
    load_mbps = traffic.mbps.sum(axis=2).take(rows, axis=0, mode="wrap").round(3)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["time", *names])
        for row, values in zip(rows.tolist(), load_mbps.tolist(), strict=True):
            start = traffic.times[0] + timedelta(seconds=row * traffic.interval_s)
            writer.writerow([start.isoformat(), *values * (len(names) // len(values))])
    return load_mbps


def measure(folder: Path, flags: list[str]) -> list[str]:
    """Run the command: its time, its CPU time, and the most memory that all its processes held together."""
    files = ["scenario.json", "--traffic", "traffic.csv", "-o", "schedule.json"]
    started, before, most_bytes = time.monotonic(), resource.getrusage(resource.RUSAGE_CHILDREN), 0
    with psutil.Popen(
        [sys.executable, "-m", "greenran", "schedule", *files, *flags], cwd=folder, stdout=subprocess.DEVNULL
    ) as run:
        while run.poll() is None:
            with suppress(psutil.Error):
                most_bytes = max(most_bytes, sum(one.memory_info().rss for one in (run, *run.children(recursive=True))))
            time.sleep(0.1)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return [f"{time.monotonic() - started:.0f} s", f"{cpu_s:.0f} s", f"{most_bytes / 1e6:,.0f} MB"]


def quality(path: Path, scenario: Scenario, load_mbps: Floats, stations: int) -> list[str]:
    """The figures of the compared period."""
    summary, faded = read_summary(path), ""
    ours, rule, start = summary.policies["forecast"], summary.policies["threshold"], summary.compared_from
    if isinstance(scenario, RadioScenario):
        model = RadioModel.from_scenario(scenario, fading_db=6.0, seed=summary.options.seed)
        faded = f"{100 * replay(model, read_awake(path)[start:], load_mbps[start:])[0]:.3f} %"
    days = (len(ours.power_w) - start) * summary.interval_s / DAY_S
    return [
        f"{100 * summary.saving_share('forecast'):.1f} %",
        f"{100 * ours.compared.unserved_share:.3f} %",
        faded,
        f"{100 * summary.saving_share('threshold'):.1f} %",
        f"{100 * rule.compared.unserved_share:.3f} %",
        f"{100 * summary.saving_share('perfect_foresight'):.1f} %",
        f"{ours.compared.switches / stations / days:.2f}",
    ]


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path, metavar="SCENARIO TABLE")
    parser.add_argument("--stations", type=int, default=300)
    for name, default in (("cities", 1), ("seeds", 0), ("start-days", 0), ("days", None), ("copies", 1)):
        parser.add_argument(f"--{name}", nargs="+", type=int, default=[default])
    parser.add_argument("--workers", nargs="+", type=int, default=[usable_cores()])
    parser.add_argument("--joined", action="store_true")
    cut = [*sys.argv, "--"].index("--")
    arguments, flags = parser.parse_args(sys.argv[1:cut]), sys.argv[cut + 1 :]
    if arguments.files:
        scenario = read_scenario(arguments.files[0])
        cases = [(scenario, read_traffic(arguments.files[1], scenario))]
    else:
        cases = [generated_week(arguments.stations, seed) for seed in arguments.cities]
    if max(arguments.copies) > 1 and isinstance(cases[0][0], RadioScenario):
        parser.error("--copies needs a scenario on the range model")
    print_head(*COLUMNS)
    settings = arguments.copies, arguments.start_days, arguments.days, arguments.seeds, arguments.workers
    for (scenario, traffic), copies, start_day, days, seed, workers in product(cases, *settings):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            names = write_scenario(folder / "scenario.json", scenario, copies, arguments.joined)
            load_mbps = write_traffic(folder / "traffic.csv", traffic, names, start_day, days)
            cost = measure(folder, [*flags, "--seed", str(seed), "--workers", str(workers)])
            figures = quality(folder / "schedule.json", scenario, load_mbps, len(names))
        period = f"{len(load_mbps) * traffic.interval_s / DAY_S:g} from {traffic.times[0] + timedelta(start_day):%A}"
        print_row(scenario.name, f"{len(names):,}", period, seed, workers, *figures, *cost)


if __name__ == "__main__":
    main()
