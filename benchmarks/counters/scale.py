"""Time and memory of the three commands on four weeks of hours, by the number of cells."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.counters.exports import greenran, write_export
from benchmarks.tables import print_head, print_row
from planner.arrays import Floats

_HOURS = 28 * 24
_LAYERS = ((800, 10), (1800, 20), (2100, 15), (2600, 20))
_DAY = (0.7, 0.25, 0.3, 0.8, 1.0, 1.1, 1.5, 1.6)  # every three hours from midnight


def main(*sizes: int) -> None:
    """Everything runs in one process, so that the memory is the whole."""
    print_head("Cells", "Command", "Seconds", "Seconds for 1,000 cells", "Peak MB")
    for cells in sizes or (1250, 5000, 20_000):
        with tempfile.TemporaryDirectory() as name:
            export, scenario = Path(name, "kpi.csv"), Path(name, "net.json")
            write_synthetic_export(export, cells)
            common = scenario, "--traffic", export, "--min-speed", 15
            commands = (
                ("import", export, "--counters", "-o", scenario),
                ("export", *common, "--vendor", "nokia", "-o", Path(name, "change")),
                ("schedule", *common, "--workers", 1, "--sleep-hours", Path(name, "hours.csv")),
            )
            for command in commands:
                seconds, peak_mb = greenran(*command)
                print_row(
                    f"{cells:,}", command[0], f"{seconds:.0f}", f"{1000 * seconds / cells:.1f}", f"{peak_mb:,.0f}"
                )


def write_synthetic_export(path: Path, cells: int) -> None:
    """Sectors of four layers, whose rate falls as their load rises."""
    rng, cell = np.random.default_rng(0), np.arange(cells)
    mhz, width_mhz = np.array(_LAYERS)[cell % 4].T
    sectors = [f"s{j // 12}{'abc'[j // 4 % 3]}" for j in cell]
    labels = [f"{name[:-1]},{name},{name}-{mhz[j]},{mhz[j]},{width_mhz[j]}" for j, name in enumerate(sectors)]
    rate_mbps = 3 * width_mhz * rng.lognormal(0, 0.15, cells)
    noon_share = 0.15 * rng.lognormal(0, 0.35, cells)[cell // 4]

    def hours() -> Iterator[tuple[Floats, Floats, Floats]]:
        for hour in range(_HOURS):
            share = noon_share * np.interp(hour, np.arange(0, 24, 3), _DAY, period=24) * rng.lognormal(0, 0.1, cells)
            load = np.minimum(share * (1 + share), 0.98)
            yield share * rate_mbps, load, rate_mbps / (1 + share) * (1 - load)

    write_export(path, labels, hours())
