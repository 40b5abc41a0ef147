"""Where traffic goes with given stations awake, and the load that it puts on them.

`radio` is a `planner.radio.model.evaluation.RadioArrays`, and `served` has a `SERVED` record for each link.
"""

from typing import Any

import numpy as np

from planner.compiled import inlined, kernel
from planner.radio.kernels.formulas import LEAST_MBPS, activity, quick_bits_per_hz
from planner.radio.kernels.points import download_mbps, listed_mw, split_moved

_LEAP_AFTER = (1, 3)  # rounds of the fixed point
_STEADY_RATIO = 0.7  # steps that shrink more slowly than this are not worth the risk of a leap
_NO_RATE_MBPS = np.float32(1e-30)

MOVE = np.dtype([("cell", "i4"), ("station", "i4"), ("share", "f8")])
SERVED = np.dtype(
    [
        ("station", "i4"),  # the strongest that is awake and covers the point, or -1
        ("rank", "i4"),  # its place on the list
        ("signal_mw", "f4"),
        ("busy_mw", "f4"),  # noise and interference, with the other awake stations fully busy
        ("heard_mw", "f4"),  # the same at their real activity
        ("offer_mbps", "f4"),  # the rate at `busy_mw`, by which moved traffic is shared out
        ("peak_mbps", "f4"),  # the rate at `heard_mw`
        ("flow_mbps", "f4"),
    ]
)


@kernel
def far_activity(radio: Any, active: Any) -> Any:
    """By block and carrier, the mean activity of the stations that are on no list."""
    nearby, far_share, nearby_start = radio.nearby, radio.far_share, radio.nearby_start
    mean = np.empty((len(nearby), len(radio.floor_mw)), np.float32)
    for b in range(len(nearby)):
        for c in range(len(radio.floor_mw)):
            total = np.float32(0)
            for k in range(np.uint64(nearby_start[c]), np.uint64(nearby_start[c + 1])):
                total += far_share[b, k] * active[np.uint32(nearby[b, k])]
            mean[b, c] = total
    return mean


@kernel
def choose_servers(radio: Any, awake: Any, served: Any) -> None:
    """Find each link's station, and the rate that it offers."""
    links, heard, heard_start = radio.links, radio.heard, radio.heard_start
    floor_mw, noise_mw, rate_mhz = radio.floor_mw, radio.noise_mw, radio.rate_mhz
    busy = awake.astype(np.float32)
    far = far_activity(radio, busy)
    sinr = np.zeros(len(links), np.float32)
    for s in range(len(links)):
        link, out = links[s], served[s]
        e, end = heard_start[s], heard_start[s + 1]
        while e < end and not awake[heard[e].station]:
            e += 1
        out.rank = e - heard_start[s]
        if e == end or (out.rank > 0 and heard[e].mw < floor_mw[link.carrier]):
            out.station, out.offer_mbps = -1, 0.0
            continue
        out.station, out.signal_mw = heard[e].station, heard[e].mw
        others_mw = listed_mw(heard, e + 1, end, busy) + link.far_mw * far[link.block, link.carrier]
        out.busy_mw = others_mw + noise_mw[link.carrier]
        sinr[s] = out.signal_mw / out.busy_mw
    bits = np.empty(len(links), np.float32)
    for s in range(len(links)):
        bits[s] = quick_bits_per_hz(sinr[s])
    for s in range(len(links)):
        if served[s].station >= 0:
            served[s].offer_mbps = rate_mhz[np.uint32(served[s].station)] * bits[s]


@kernel
def route(radio: Any, demand_mbps: Any, served: Any, stranded: Any) -> None:
    """Set each link's flow, and in `stranded` the share of its home's traffic there that nobody takes.

    Traffic stays on its home while that is awake. Otherwise it goes to the point's other links.
    """
    home, part = radio.home, radio.part
    shares = np.zeros(len(radio.floor_mw))
    for p in range(len(radio.link_start) - 1):
        first, last = radio.link_start[p], radio.link_start[p + 1]
        for s in range(first, last):
            served[s].flow_mbps = demand_mbps[home[s]] * part[s] if served[s].rank == 0 else 0.0
            stranded[s] = 0.0
        for s in range(first, last):
            if served[s].rank == 0 or part[s] == 0:
                continue
            stranded[s] = split_moved(radio, served, s, first, last, shares)
            for t in range(first, last):
                served[t].flow_mbps += demand_mbps[home[s]] * (part[s] * shares[t - first])


@kernel
def list_moves(radio: Any, served: Any, moves: Any) -> int:
    """Fill `moves` with the shares of sleeping cells' traffic that each station takes, and return how many there are.

    Neighbouring points mostly have the same takers, and are added up. The same pair may still come several times.
    """
    home, part = radio.home, radio.part
    shares = np.zeros(len(radio.floor_mw))
    latest = np.full((len(radio.carrier), len(radio.floor_mw)), -1, np.int32)  # move, by cell and the taker's carrier
    count = 0
    for p in range(len(radio.link_start) - 1):
        first, last = radio.link_start[p], radio.link_start[p + 1]
        for s in range(first, last):
            if served[s].rank == 0 or part[s] == 0:
                continue
            split_moved(radio, served, s, first, last, shares)
            for t in range(first, last):
                if shares[t - first] == 0:
                    continue
                k = latest[home[s], radio.links[t].carrier]
                if k < 0 or moves[k].station != served[t].station:
                    latest[home[s], radio.links[t].carrier] = k = count
                    moves[k].cell = home[s]
                    moves[k].station = served[t].station
                    moves[k].share = 0.0
                    count += 1
                moves[k].share += part[s] * shares[t - first]
    return count


@kernel
def couple(radio: Any, awake: Any, served: Any, load: Any, rounds: int, tolerance: float) -> None:
    """Iterate `load` in place towards its fixed point (Siomina and Yuan, 2012)."""
    active = np.zeros(len(load), np.float32)
    fresh = np.zeros(len(load))
    step = np.zeros(len(load))
    sinr, bits = np.zeros(len(served), np.float32), np.empty(len(served), np.float32)
    for done in range(rounds):
        for j in range(len(load)):
            active[j] = activity(load[j]) if awake[j] else 0.0
            fresh[j] = 0.0
        _hear(radio, served, active, far_activity(radio, active), sinr)
        for s in range(len(served)):
            bits[s] = quick_bits_per_hz(sinr[s])
        for s in range(len(served)):
            out = served[s]
            if out.station >= 0:
                out.peak_mbps = radio.rate_mhz[np.uint32(out.station)] * bits[s]
                fresh[np.uint32(out.station)] += out.flow_mbps / max(out.peak_mbps, _NO_RATE_MBPS)
        change = along = before = 0.0
        for j in range(len(load)):
            last_step = step[j]
            step[j] = min(fresh[j], 1.0) - min(load[j], 1.0)
            load[j] = fresh[j]
            change = max(change, abs(step[j]))
            along += step[j] * last_step
            before += last_step**2
        if change < tolerance:
            break
        if done in _LEAP_AFTER and done < rounds - 1 and 0 < along < _STEADY_RATIO * before:
            for j in range(len(load)):  # the steps shrink by a steady ratio, so go to where they would add up to
                load[j] = max(load[j] + step[j] * along / (before - along), 0.0)


@inlined
def _hear(radio: Any, served: Any, active: Any, far: Any, sinr: Any) -> None:
    links, heard, heard_start = radio.links, radio.heard, radio.heard_start
    for s in range(len(links)):
        link, out = links[s], served[s]
        if out.station >= 0:
            block, carrier = np.uint32(link.block), np.uint32(link.carrier)
            others_mw = listed_mw(heard, heard_start[s] + out.rank + 1, heard_start[s + 1], active)
            out.heard_mw = others_mw + link.far_mw * far[block, carrier] + np.float32(radio.noise_mw[carrier])
            sinr[s] = out.signal_mw / out.heard_mw


@kernel
def sending_times(radio: Any, served: Any, load: Any) -> Any:
    """By cell, the mean seconds that a Mbit of its traffic takes, wherever that goes."""
    free_share = np.maximum(1 - load, 0.0)
    seconds = np.zeros(len(load))
    link_s = np.zeros(len(radio.floor_mw))  # that a Mbit takes on each link of a point
    row = np.zeros(len(radio.floor_mw))
    for p in range(len(radio.link_start) - 1):
        first, last = radio.link_start[p], radio.link_start[p + 1]
        for s in range(first, last):
            if served[s].station >= 0:
                link_s[s - first] = 1 / max(download_mbps(radio, served, free_share, s, first, last, row), LEAST_MBPS)
        for s in range(first, last):
            spent_s = link_s[s - first]
            if served[s].rank:
                spent_s = split_moved(radio, served, s, first, last, row) / LEAST_MBPS
                for k in range(last - first):
                    spent_s += row[k] * link_s[k]
            seconds[radio.home[s]] += radio.part[s] * spent_s
    return seconds


@kernel
def tally(served: Any, load: Any, slow_mbps: float) -> tuple[Any, Any]:
    """By station, the traffic that comes to it, and the part of that which gets under `slow_mbps`."""
    offered, slow = np.zeros(len(load)), np.zeros(len(load))
    for s in range(len(served)):
        out = served[s]
        if out.station >= 0:
            offered[out.station] += out.flow_mbps
            if out.peak_mbps * (1 - load[out.station]) < slow_mbps:
                slow[out.station] += out.flow_mbps
    return offered, slow
