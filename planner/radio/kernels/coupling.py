"""Where traffic goes with given stations awake, and the load that it puts on them.

`air` is a `planner.radio.model.evaluation.Air`, and `served` has a `SERVED` record for each link of its signal map.
"""

from typing import Any

import numpy as np

from planner.compiled import kernel, subroutine
from planner.radio.kernels.formulas import LEAST_MBPS, activity, bits_per_hz

MOVE = np.dtype([("link", "i4"), ("station", "i4"), ("share", "f4")])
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
def far_activity(air: Any, active: Any) -> Any:
    """By block and carrier, the mean activity of the stations that are on no list."""
    nearby, far_share, carrier = air.nearby, air.far_share, air.carrier
    mean = np.zeros((len(nearby), len(air.floor_mw)), np.float32)
    for b in range(len(nearby)):
        for k in range(nearby.shape[1]):
            j = np.uint32(nearby[b, k])
            mean[b, carrier[j]] += far_share[b, k] * active[j]
    return mean


@kernel
def choose_servers(air: Any, awake: Any, served: Any) -> None:
    """Find each link's station, and the rate that it offers."""
    links, heard, heard_start = air.links, air.heard, air.heard_start
    floor_mw, noise_mw, rate_mhz = air.floor_mw, air.noise_mw, air.rate_mhz
    busy = awake.astype(np.float32)
    far = far_activity(air, busy)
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
        out.offer_mbps = rate_mhz[out.station] * bits_per_hz(out.signal_mw / np.float64(out.busy_mw))


@subroutine
def listed_mw(heard: Any, start: int, end: int, active: Any) -> Any:
    """The interference from part of a list."""
    total = np.float32(0)
    for e in range(np.uint64(start), np.uint64(end)):
        total += heard[e].mw * active[np.uint32(heard[e].station)]
    return total


@subroutine
def may_take(neighbor_start: Any, neighbors: Any, cell: int, station: int) -> bool:
    """Whether the station is on the cell's neighbour list."""
    k, end = neighbor_start[cell], neighbor_start[cell + 1]
    while k < end and neighbors[k] < station:
        k += 1
    return bool(k < end and neighbors[k] == station)


@kernel
def route(air: Any, demand_mbps: Any, served: Any, stranded: Any, moves: Any) -> int:
    """Set each link's flow, and mark in `stranded` the links whose home sleeps and whose traffic nobody takes.

    Traffic stays on its home while that is awake. Otherwise it goes to the point's links, by the rates that they
    offer. If `moves` has rows, they get each (link, taker, share), and their number is returned.
    """
    link_start, home, part = air.link_start, air.home, air.part
    has_list, neighbor_start, neighbors = air.has_neighbor_list, air.neighbor_start, air.neighbors
    count = 0
    for p in range(len(link_start) - 1):
        first, last = link_start[p], link_start[p + 1]
        for s in range(first, last):
            served[s].flow_mbps = demand_mbps[home[s]] * part[s] if served[s].rank == 0 else 0.0
            stranded[s] = False
        for s in range(first, last):
            if served[s].rank == 0 or part[s] == 0:
                continue
            cell, offered = home[s], 0.0
            for t in range(first, last):
                if not has_list[cell] or may_take(neighbor_start, neighbors, cell, served[t].station):
                    offered += served[t].offer_mbps
            stranded[s] = offered == 0
            for t in range(first, last):
                taker = served[t].station
                if taker >= 0 and (not has_list[cell] or may_take(neighbor_start, neighbors, cell, taker)):
                    share = part[s] * served[t].offer_mbps / offered
                    served[t].flow_mbps += demand_mbps[cell] * share
                    if len(moves):
                        moves[count].link, moves[count].station, moves[count].share = s, taker, share
                    count += 1
    return count


@kernel
def couple(air: Any, awake: Any, served: Any, load: Any, rounds: int, tolerance: float) -> None:
    """Iterate `load` in place towards its fixed point (Siomina and Yuan, 2012)."""
    links, heard, heard_start, noise_mw, rate_mhz = air.links, air.heard, air.heard_start, air.noise_mw, air.rate_mhz
    active, fresh, step = np.zeros(len(load), np.float32), np.zeros(len(load)), np.zeros(len(load))
    for done in range(rounds):
        for j in range(len(load)):
            active[j], fresh[j] = activity(load[j]) if awake[j] else 0.0, 0.0
        far = far_activity(air, active)
        for s in range(len(links)):
            link, out = links[s], served[s]
            if out.station >= 0:
                others_mw = listed_mw(heard, heard_start[s] + out.rank + 1, heard_start[s + 1], active)
                out.heard_mw = others_mw + link.far_mw * far[link.block, link.carrier] + noise_mw[link.carrier]
        for s in range(len(links)):
            out = served[s]
            if out.station >= 0:
                out.peak_mbps = rate_mhz[out.station] * bits_per_hz(out.signal_mw / np.float64(out.heard_mw))
                fresh[out.station] += out.flow_mbps / max(out.peak_mbps, 1e-30)
        change = along = before = 0.0
        for j in range(len(load)):
            last_step, step[j] = step[j], min(fresh[j], 1.0) - min(load[j], 1.0)
            change, along, before = max(change, abs(step[j])), along + step[j] * last_step, before + last_step**2
            load[j] = fresh[j]
        if change < tolerance:
            break
        if done in (1, 3) and done < rounds - 1 and 0 < along < 0.7 * before:
            for j in range(len(load)):  # the steps shrink by a steady ratio, so go to where they would add up to
                load[j] = max(load[j] + step[j] * along / (before - along), 0.0)


@subroutine
def download_mbps(served: Any, site: Any, load: Any, s: int, first: int, last: int, more_carriers: int) -> float:
    """A download's speed on link `s`: its station's free share, and that of the site's best `more_carriers`."""
    own = served[s]
    speed = own.peak_mbps * max(1 - load[own.station], 0.0)
    ceiling, ceiling_link = np.inf, -1
    for _ in range(more_carriers):
        best, best_link = 0.0, -1
        for t in range(first, last):
            other = served[t].station
            if t == s or other < 0 or site[other] != site[own.station]:
                continue
            offer = served[t].peak_mbps * (1 - load[other])
            if offer > best and (offer < ceiling or (offer == ceiling and t > ceiling_link)):
                best, best_link = offer, t
        if best_link < 0:
            break
        speed += best
        ceiling, ceiling_link = best, best_link
    return float(max(speed, LEAST_MBPS))


@kernel
def sending_times(air: Any, served: Any, load: Any) -> Any:
    """By cell, the mean seconds that a Mbit of its traffic takes, wherever that goes."""
    link_start, home, part, site = air.link_start, air.home, air.part, air.site
    has_list, neighbor_start, neighbors = air.has_neighbor_list, air.neighbor_start, air.neighbors
    seconds, pace = np.zeros(len(load)), np.zeros(len(air.floor_mw))
    for p in range(len(link_start) - 1):
        first, last = link_start[p], link_start[p + 1]
        for s in range(first, last):
            if served[s].station >= 0:
                pace[s - first] = 1 / download_mbps(served, site, load, s, first, last, air.aggregation - 1)
        for s in range(first, last):
            cell = home[s]
            if served[s].rank == 0:
                seconds[cell] += part[s] * pace[s - first]
                continue
            offered = spent = 0.0
            for t in range(first, last):
                if not has_list[cell] or may_take(neighbor_start, neighbors, cell, served[t].station):
                    offered += served[t].offer_mbps
                    spent += served[t].offer_mbps * pace[t - first]
            seconds[cell] += part[s] * (spent / offered if offered else 1 / LEAST_MBPS)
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
