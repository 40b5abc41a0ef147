"""What a move does to the links on which its stations are strong: their servers, their rates and their flows."""

from typing import Any

import numpy as np

from planner.compiled import inlined
from planner.radio.kernels.formulas import activity, quick_bits_per_hz
from planner.radio.kernels.points import listed_mw, split_moved


@inlined
def update_signals(radio: Any, strong: Any, state: Any, trial: Any) -> None:
    """List the links that the switched stations change, keep a copy of each, and set its server and interference."""
    counts = trial.counts[0]
    stamp = counts.stamp
    for k in range(counts.switched):
        j = trial.switched[k]
        sign = np.float32(1 if state.awake[j] else -1)
        signed_activity = sign * np.float32(activity(state.stations[j].start_load))
        for e in range(strong.start[j], strong.start[j + 1]):
            s, mw = np.uint32(strong.links[e].link), strong.links[e].mw
            out, entry = state.served[s], state.booked[s]
            if entry.stamp == -stamp:  # its server was found anew, with every switch made
                continue
            if entry.stamp != stamp:
                entry.stamp = stamp
                trial.changed[counts.changed] = s
                trial.saved[counts.changed] = out
                counts.changed += 1
            if out.station < 0 or mw >= out.signal_mw or radio.home[s] == j:
                _find_server(radio, state, s)
                entry.stamp = -stamp
            else:
                out.busy_mw += sign * mw
                out.heard_mw += signed_activity * mw


@inlined
def _find_server(radio: Any, state: Any, s: Any) -> None:
    link, out, heard = radio.links[s], state.served[s], radio.heard
    e, end = radio.heard_start[s], radio.heard_start[s + 1]
    while e < end and not state.awake[heard[e].station]:
        e += 1
    out.rank = e - radio.heard_start[s]
    out.station = -1
    if e == end or (out.rank > 0 and heard[e].mw < radio.floor_mw[link.carrier]):
        return
    out.station = heard[e].station
    out.signal_mw = heard[e].mw
    noise_mw = radio.noise_mw[link.carrier]
    far_busy_mw = link.far_mw * state.far_busy[link.block, link.carrier]
    far_active_mw = link.far_mw * state.far_active[link.block, link.carrier]
    out.busy_mw = listed_mw(heard, e + 1, end, state.busy) + far_busy_mw + noise_mw
    out.heard_mw = listed_mw(heard, e + 1, end, state.active) + far_active_mw + noise_mw


@inlined
def update_rates(radio: Any, state: Any, trial: Any) -> None:
    """Set the rates of the changed links, and list their points."""
    counts = trial.counts[0]
    for k in range(counts.changed):
        link, out = radio.links[trial.changed[k]], state.served[trial.changed[k]]
        out.offer_mbps = 0.0
        if out.station >= 0:
            noise_mw = np.float32(radio.noise_mw[link.carrier])
            mhz = radio.rate_mhz[out.station]
            out.offer_mbps = mhz * quick_bits_per_hz(out.signal_mw / max(out.busy_mw, noise_mw))
            out.peak_mbps = max(mhz * quick_bits_per_hz(out.signal_mw / max(out.heard_mw, noise_mw)), 1e-9)
        if state.points[link.point].stamp != counts.stamp:
            state.points[link.point].stamp = counts.stamp
            trial.visited[counts.visited] = link.point
            counts.visited += 1


@inlined
def restore_links(state: Any, trial: Any) -> None:
    """Undo `update_signals` and `update_rates`."""
    for k in range(trial.counts[0].changed):
        state.served[trial.changed[k]] = trial.saved[k]


@inlined
def share_out(radio: Any, traffic: Any, served: Any, p: Any, shares: Any) -> float:
    """Set the flows of the point's links. Returns its loss, in points of coverage or of mean traffic."""
    first, last = radio.link_start[p], radio.link_start[p + 1]
    links = range(np.uint64(first), np.uint64(last))
    least_loss = 1.0 * (p < traffic.grid_points and first < last)
    moved_mbps = offered_mbps = np.float32(0)
    for s in links:
        stays = np.float32(served[s].rank == 0)
        served[s].flow_mbps = stays * traffic.home_mbps[s]
        moved_mbps += (np.float32(1) - stays) * traffic.home_mbps[s]
        offered_mbps += served[s].offer_mbps
    if offered_mbps == 0:
        return float(max(moved_mbps / traffic.point_mbps, least_loss))
    if radio.all_links_are_open:
        moved_per_offer = moved_mbps / offered_mbps
        for s in links:
            served[s].flow_mbps += moved_per_offer * served[s].offer_mbps
        return 0.0
    lost = 0.0
    for s in range(first, last):
        if served[s].rank:
            stranded = split_moved(radio, served, s, first, last, shares)
            if stranded:
                lost = max(lost + stranded * traffic.home_mbps[s] / traffic.point_mbps, least_loss)
            for t in range(first, last):
                served[t].flow_mbps += traffic.home_mbps[s] * shares[t - first]
    return lost
