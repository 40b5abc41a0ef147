import numpy as np

from planner import SolveOptions
from planner.models.records import Request, Thresholds


def last_interval(channel, load_mbps, held=False):
    """What the threshold rule is asked. With `held`, no station's minimum time is over."""
    start, nobody = np.array(channel), np.zeros(len(channel), bool)
    pins = (start >= 0) & held, (start < 0) & held
    return Request(np.array(load_mbps, float), start, *pins, nobody, np.zeros(len(start)), 0.0, SolveOptions())


def thresholds(stations, sleep_below, wake_above):
    return Thresholds(np.full(stations, sleep_below), np.full(stations, wake_above))
