"""What happens at one point of the grid: which links take a sleeping cell's traffic, and how fast a download is.

`radio` is a `planner.radio.model.evaluation.RadioArrays`, and `served` has a `SERVED` record for each link. The
point's links are those from `first` up to `last`, and the rows that are filled here count from `first`.
"""

from typing import Any

import numpy as np

from planner.compiled import inlined


@inlined
def listed_mw(heard: Any, start: int, end: int, active: Any) -> Any:
    """The interference from part of a list."""
    total = np.float32(0)
    for e in range(np.uint64(start), np.uint64(end)):
        total += heard[e].mw * active[np.uint32(heard[e].station)]
    return total


@inlined
def _may_take(radio: Any, cell: int, station: int) -> bool:
    """Whether the cell has no neighbour list, or has the station on it."""
    if not radio.has_neighbor_list[cell]:
        return True
    k = radio.neighbor_start[cell]
    end = radio.neighbor_start[cell + 1]
    while k < end and radio.neighbors[k] < station:
        k += 1
    return bool(k < end and radio.neighbors[k] == station)


@inlined
def split_moved(radio: Any, served: Any, s: int, first: int, last: int, shares: Any) -> float:
    """Fill `shares` with what each link takes of the traffic that leaves link `s`. Returns the share that none takes.

    Handsets are ranked by what they can use, and go in classes: each is shared among the links that are open to it,
    by the rates that they offer.
    """
    if radio.all_links_are_open:
        return _split_by_offers(served, first, last, shares)
    cell = radio.home[s]
    everyone = radio.handset_share[radio.links[s].carrier]
    for t in range(first, last):
        shares[t - first] = 0.0
    placed = 0.0
    while placed < everyone:
        offered = 0.0
        class_end = everyone
        for t in range(first, last):
            if _is_open(radio, served, t, cell, placed):
                offered += served[t].offer_mbps
                class_end = min(class_end, radio.handset_share[radio.links[t].carrier])
        if offered == 0:
            return float(1 - placed / everyone)
        per_mbps = (class_end - placed) / (everyone * offered)
        for t in range(first, last):
            if _is_open(radio, served, t, cell, placed):
                shares[t - first] += per_mbps * served[t].offer_mbps
        placed = class_end
    return 0.0


@inlined
def _split_by_offers(served: Any, first: int, last: int, shares: Any) -> float:
    offered = 0.0
    for t in range(first, last):
        offered += served[t].offer_mbps
    per_mbps = 1 / offered if offered else 0.0
    for t in range(first, last):
        shares[t - first] = per_mbps * served[t].offer_mbps
    return 0.0 if offered else 1.0


@inlined
def _is_open(radio: Any, served: Any, t: int, cell: int, handset_rank: float) -> bool:
    if served[t].station < 0 or radio.handset_share[radio.links[t].carrier] <= handset_rank:
        return False
    return _may_take(radio, cell, served[t].station)


@inlined
def download_mbps(radio: Any, served: Any, free_share: Any, s: int, first: int, last: int, rates: Any) -> float:
    """The speed of a download on link `s`. Fills `rates` with what each link adds to it.

    It gets its station's `free_share` of the peak rate, and the same from the site's best other carriers, up to
    `radio.aggregation` in all. A rarer carrier adds to it only for the handsets that can use that one.
    """
    own = served[s]
    own_site = radio.site[own.station] if radio.aggregation > 1 else -1
    speed_mbps = 0.0
    carriers = 1
    for t in range(first, last):
        other = served[t].station
        rate_mbps = 0.0
        if t != s and other >= 0 and radio.site[other] == own_site:
            rate_mbps = served[t].peak_mbps * free_share[other]
            if not radio.all_links_are_open:
                handsets = radio.handset_share[radio.links[t].carrier] / radio.handset_share[radio.links[s].carrier]
                rate_mbps *= min(handsets, 1.0)
        rates[t - first] = rate_mbps
        speed_mbps += rate_mbps
        carriers += rate_mbps > 0
    for _ in range(carriers - radio.aggregation):
        weakest = -1
        for k in range(last - first):
            if rates[k] > 0 and (weakest < 0 or rates[k] < rates[weakest]):
                weakest = k
        speed_mbps -= rates[weakest]
        rates[weakest] = 0.0
    rates[s - first] = own.peak_mbps * free_share[own.station]
    return float(speed_mbps + rates[s - first])
