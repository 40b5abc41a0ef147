"""KPI exports of simulated networks, and the commands that an engineer would run on them."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from planner.arrays import Floats

_HEADER = (
    "time,site,sector,cell,frequency_mhz,bandwidth_mhz,dl_volume_gb,dl_prb_utilization_pct,dl_user_throughput_mbps"
)
_MONDAY = np.datetime64("2026-01-05T00:00:00")
_GB_AN_HOUR_PER_MBPS = 0.45
_NOISE = 0.03


def write_export(path: Path, labels: Sequence[str], hours: Iterable[tuple[Floats, Floats, Floats]]) -> None:
    """`labels` are each cell's five columns after the time. An hour is its cells' Mbit/s, loads and users' speeds."""
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        print(_HEADER, file=file)
        for hour, (mbps, load, speed_mbps) in enumerate(hours):
            stamp = str(_MONDAY + 3600 * hour)
            percent = np.minimum(100 * load * rng.normal(1, _NOISE, len(labels)), 100)
            columns = mbps * _GB_AN_HOUR_PER_MBPS, percent, speed_mbps * rng.normal(1, _NOISE, len(labels))
            rows = zip(labels, *(column.tolist() for column in columns), strict=True)
            file.writelines(f"{stamp},{label},{gb:.3f},{used:.1f},{speed:.1f}\n" for label, gb, used, speed in rows)


def greenran(*arguments: object) -> tuple[float, float]:
    """Run a command. Returns its seconds, and the peak MB of its largest process."""
    started = time.monotonic()
    command = [sys.executable, "-m", "greenran", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    return time.monotonic() - started, usage.ru_maxrss / 1024
