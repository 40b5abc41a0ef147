"""The watts' fit beside a line for each unit, on ITU's 2023 energy data: `python -m benchmarks.calibration FOLDER`."""

import argparse
import csv
import gzip
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.tables import print_head, print_row
from planner.arrays import Floats
from planner.calibration.scenarios import Counters, with_fitted_watts
from planner.calibration.watts import Calibration
from planner.formats.scenario import Scenario
from planner.importers import TrafficOptions, read_traffic

_FIT_DAYS = 4


def _scenario(folder: Path) -> Scenario:
    """A station for each cell, with no position and the same watts for all."""
    with gzip.open(folder / "BSinfo.csv.gz", "rt") as file:
        cells = [(row["BS"], row["CellName"]) for row in csv.DictReader(file)]
    watts = {"channels": ["carrier"], "idle_w": 150, "load_w": 300, "sleep_w": 30}
    stations = [{"id": f"{unit}-{cell}", "site": unit, **watts} for unit, cell in cells]
    channel = {"id": "carrier", "center_mhz": 1800, "bandwidth_mhz": 20}
    return Scenario.model_validate(
        {"version": 2, "slices": [{"id": "all"}], "channels": [channel], "stations": stations}
    )


def _lines_w(result: Calibration) -> Floats:
    """Least squares on each unit's total load, over the readings that the fit had.

    With the same watts for all and no sleep, what the scenario expects is a line in the total load.
    """
    lines_w, known = np.full(result.meter_w.shape, np.nan), np.isfinite(result.meter_w)
    for meter in np.flatnonzero(np.isfinite(result.tried_w).any(axis=0)):
        first, load = known[:, meter] & np.isnan(result.tried_w[:, meter]), result.assumed_w[:, meter]
        design = np.column_stack([np.ones(len(load)), np.nan_to_num(load - load[first].mean())])
        lines_w[:, meter] = design @ np.linalg.lstsq(design[first], result.meter_w[first, meter], rcond=1e-9)[0]
    return lines_w


def main() -> None:
    """Print a Markdown table. Both methods of a row are scored on the same readings."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with BSinfo.csv.gz, CLdata.csv.gz and ECdata.csv.gz")
    folder = parser.parse_args().folder
    scenario, loads, options = _scenario(folder), folder / "CLdata.csv.gz", TrafficOptions(day_first=False)
    with_sleep = Counters.of(read_traffic(loads, scenario, options))
    load_only = replace(with_sleep, asleep=np.zeros_like(with_sleep.asleep))

    def fitted(counters: Counters, shift_s: float | None) -> Calibration:
        return with_fitted_watts(scenario, counters, folder / "ECdata.csv.gz", options, _FIT_DAYS, shift_s)[1]

    print_head("Meters' clock", "Readings", "A line for each unit", "Fit, load only", "Fit, with sleep", "CPU s")
    for shift_s in (0.0, None):
        plain, started = fitted(load_only, shift_s), time.process_time()
        full = fitted(with_sleep, shift_s)
        cpu_s = f"{time.process_time() - started:.1f}"
        clock = "As stamped" if shift_s == 0 else f"Moved by {full.shift_s / 60:g} min, as found"
        for which, read_w in (("all", full.read_w), ("with known load", full.meter_w))[: 1 + (shift_s is None)]:
            tried = np.isfinite(full.tried_w + read_w)
            errors = (np.abs(one - read_w)[tried].sum() for one in (_lines_w(plain), plain.tried_w, full.tried_w))
            shares = (f"{error / read_w[tried].sum():.1%}" for error in errors)
            print_row(clock, f"{tried.sum():,}, {which}", *shares, cpu_s)


if __name__ == "__main__":
    main()
