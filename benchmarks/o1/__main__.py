"""`python -m benchmarks.o1 [TRIAL]`. With no trial named, each runs at a small size."""

import argparse
import logging
import tempfile
from pathlib import Path

from benchmarks.o1 import faults, holes, recordings, size, week
from greenran.running.o1_simulation import radio_scenario, simulated_load
from planner.importers import TrafficOptions
from topologies.generators import city_scenario
from topologies.generators.day import hourly_traffic_table


def main() -> None:
    """Run the trials that the arguments name."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trial", nargs="?", choices=["week", "holes", "recordings", "faults", "watchdog", "size"])
    parser.add_argument("--scenario", type=Path, help="for the radio model; default: a generated city of 150 cells")
    parser.add_argument("--traffic", type=Path, help="its table of load; default: a generated week")
    parser.add_argument("--city", type=int, default=0, help="the seed of those two")
    parser.add_argument("--days", type=float, default=1.0)
    parser.add_argument("--minutes", type=int, default=15, choices=[15, 30, 60], help="the reporting period")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--count", type=int, default=70, help="faults, or nodes")
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    if given.trial in (None, "week", "holes", "recordings"):
        scenario = radio_scenario(given.scenario) if given.scenario else city_scenario(150, 1, given.city)
        with tempfile.TemporaryDirectory() as name:
            (table := Path(name, "week.csv")).write_text(hourly_traffic_table(scenario, seed=given.city))
            load = simulated_load(scenario, given.traffic or table, TrafficOptions())
        if given.trial in (None, "week"):
            week.run(scenario, load, given.days, 60 * given.minutes)
        if given.trial in (None, "holes"):
            holes.run(scenario, load, given.days, given.seeds)
        if given.trial in (None, "recordings"):
            recordings.run(scenario, load, given.days, 60 * given.minutes, given.seeds)
    if given.trial in (None, "faults"):
        faults.run(given.count, seed=0)
    if given.trial in (None, "watchdog"):
        faults.watchdog(given.seeds)
    if given.trial in (None, "size"):
        size.run(given.count)


if __name__ == "__main__":
    main()
