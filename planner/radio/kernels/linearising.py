"""What the search prices by derivatives: a station's weak interference, and what its load does to its neighbours."""

from typing import Any

import numpy as np

from planner.compiled import inlined, kernel
from planner.radio.kernels.formulas import bits_per_hz_slope
from planner.radio.kernels.search_records import STRONG

_STRONG_SHARE = 0.12  # of a link's interference


@kernel
def linearise(radio: Any, free: Any, served: Any, stations: Any, load_price_w: Any) -> tuple[Any, Any]:
    """Set each station's interference prices from the price of a unit of load at each station.

    Returns the fields of `StrongLinks`.
    """
    heard, heard_start = radio.heard, radio.heard_start
    strong_w = np.zeros(len(free))
    weak_w = np.zeros(len(free))
    count = np.zeros(len(free), np.int64)
    strong_end = np.empty(len(served), np.int64)
    for s in range(len(served)):
        out = served[s]
        e, end = heard_start[s], heard_start[s + 1]
        least_mw = radio.floor_mw[radio.links[s].carrier]
        first_interferer = e + 1
        per_mw = 0.0
        if out.station >= 0:
            least_mw = _STRONG_SHARE * out.busy_mw
            first_interferer += out.rank
            per_mw = load_price_w[out.station] * _load_per_mw(out, radio.rate_mhz[out.station])
        while e < end and (e < first_interferer or heard[e].mw >= least_mw):
            j = np.uint32(heard[e].station)
            count[j] += free[j]
            strong_w[j] += per_mw * heard[e].mw * (e >= first_interferer)
            e += 1
        strong_end[s] = e
        for weak in range(np.uint64(e), np.uint64(end)):
            weak_w[np.uint32(heard[weak].station)] += per_mw * heard[weak].mw

    start = np.zeros(len(free) + 1, np.int64)
    for i in range(len(free)):
        stations[i].weak_w = weak_w[i]
        stations[i].interference_w = weak_w[i] + strong_w[i]
        start[i + 1] = start[i] + count[i]
        count[i] = 0
    strong = np.empty(start[-1], STRONG)
    for s in range(len(served)):
        for e in range(heard_start[s], strong_end[s]):
            j = np.uint32(heard[e].station)
            if free[j]:
                entry = strong[start[j] + count[j]]
                entry.link = s
                entry.mw = heard[e].mw
                count[j] += 1
    return start, strong


@inlined
def _load_per_mw(link: Any, rate_mhz: float) -> float:
    """The derivative of the load that a link puts on its station, by the interference there."""
    sinr = link.signal_mw / link.heard_mw
    rate_slope = rate_mhz * bits_per_hz_slope(sinr) * sinr
    return float(link.flow_mbps * rate_slope / max(np.float64(link.heard_mw) * link.peak_mbps * link.peak_mbps, 1e-60))
