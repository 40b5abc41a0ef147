"""What a move costs in watts, and at the prices of the limits on load, slow traffic and coverage."""

from typing import Any

import numpy as np

from planner.compiled import inlined
from planner.radio.kernels.formulas import IDLE_ACTIVITY
from planner.radio.kernels.rerouting import share_out
from planner.radio.kernels.search_records import BINS, LOST, SLOW


@inlined
def book_all_loads(radio: Any, traffic: Any, state: Any, trial: Any) -> None:
    """Book the state as it is. The stations' loads and `slow_flow` must be zero."""
    for p in range(len(state.points)):
        state.points[p].trial_lost = share_out(radio, traffic, state.served, p, trial.shares)
        _book_point(radio, traffic, state, p)
    for s in range(len(state.booked)):
        entry = state.booked[s]
        if entry.station >= 0:
            state.stations[entry.station].load += entry.load
            state.slow_flow[entry.station, entry.bin] += entry.flow_mbps
    for j in range(len(state.stations)):
        _book_station(state, j, state.stations[j].load)


@inlined
def price_loads(radio: Any, traffic: Any, state: Any, trial: Any) -> float:
    """Share out the traffic of the visited points, and set the trial loads. Returns the change in watts and prices."""
    counts = trial.counts[0]
    for k in range(counts.switched):
        _touch(state, trial, trial.switched[k])
    lost = 0.0
    for k in range(counts.visited):
        p = np.uint32(trial.visited[k])
        point = state.points[p]
        point.trial_lost = share_out(radio, traffic, state.served, p, trial.shares)
        lost += point.trial_lost - point.lost
        for s in range(np.uint64(radio.link_start[p]), np.uint64(radio.link_start[p + 1])):
            _move_load(traffic, state, trial, s)
    change_w = slow_mbps = 0.0
    for k in range(counts.touched):
        j = trial.touched[k]
        own = state.stations[j]
        change_w += _energy_w(state, j, own.trial_load) - own.energy_w
        slow_mbps += _slow_mbps(trial.slow_flow, j, own.trial_load) - own.slow_mbps
    return change_w + _price_total(state.totals[SLOW], slow_mbps) + _price_total(state.totals[LOST], lost)


@inlined
def book_loads(radio: Any, traffic: Any, state: Any, trial: Any) -> None:
    """Accept what `price_loads` has worked out."""
    counts = trial.counts[0]
    for row in (SLOW, LOST):
        state.totals[row].value += state.totals[row].trial_change
    for k in range(counts.visited):
        _book_point(radio, traffic, state, trial.visited[k])
    for k in range(counts.touched):
        j = trial.touched[k]
        for b in range(BINS + 1):
            state.slow_flow[j, b] = trial.slow_flow[j, b]
        _book_station(state, j, state.stations[j].trial_load)


@inlined
def _move_load(traffic: Any, state: Any, trial: Any, s: int) -> None:
    """Take the link's booked load from its booked station, and give its new load to its new one."""
    out, entry = state.served[s], state.booked[s]
    before, after = np.uint32(entry.station), np.uint32(out.station)
    if abs(entry.stamp) != trial.counts[0].stamp:  # its station and its rate are as they were
        more_mbps = out.flow_mbps - entry.flow_mbps
        if more_mbps and out.station >= 0:
            _touch(state, trial, after)
            state.stations[after].trial_load += more_mbps / out.peak_mbps
            trial.slow_flow[after, np.uint32(entry.bin)] += more_mbps
        return
    if entry.station >= 0:
        _touch(state, trial, before)
        state.stations[before].trial_load -= entry.load
        trial.slow_flow[before, np.uint32(entry.bin)] -= entry.flow_mbps
    if out.station >= 0:
        _touch(state, trial, after)
        state.stations[after].trial_load += out.flow_mbps / out.peak_mbps
        trial.slow_flow[after, np.uint32(_slow_bin(traffic, out.peak_mbps))] += out.flow_mbps


@inlined
def _touch(state: Any, trial: Any, j: Any) -> None:
    own, counts = state.stations[j], trial.counts[0]
    if own.stamp == counts.stamp:
        return
    own.stamp = counts.stamp
    own.trial_load = own.load
    for b in range(BINS + 1):
        trial.slow_flow[j, b] = state.slow_flow[j, b]
    trial.touched[counts.touched] = j
    counts.touched += 1


@inlined
def _book_point(radio: Any, traffic: Any, state: Any, p: int) -> None:
    state.points[p].lost = state.points[p].trial_lost
    for s in range(radio.link_start[p], radio.link_start[p + 1]):
        out, entry = state.served[s], state.booked[s]
        entry.station = out.station
        entry.flow_mbps = out.flow_mbps
        if out.station >= 0:
            entry.load = out.flow_mbps / out.peak_mbps
            entry.bin = _slow_bin(traffic, out.peak_mbps)


@inlined
def _book_station(state: Any, j: int, load: float) -> None:
    own = state.stations[j]
    own.load = load
    own.energy_w = _energy_w(state, j, load)
    own.slow_mbps = _slow_mbps(state.slow_flow, j, load)


@inlined
def _energy_w(state: Any, j: int, load: float) -> float:
    """The station's watts at this load, with what its interference costs the others and the price of overload."""
    own = state.stations[j]
    drawn = min(load, 1.0)
    more_interference_w = own.interference_w * (1 - IDLE_ACTIVITY) * (drawn - min(own.start_load, 1.0))
    total_w = own.awake_w + own.load_w * drawn + more_interference_w + own.weak_w * state.active[j]
    return float((total_w + own.overload_w * max(load - own.limit, 0.0)) * state.awake[j])


@inlined
def _slow_bin(traffic: Any, peak_mbps: float) -> int:
    return int(max(1 - traffic.slow_mbps / peak_mbps, 0.0) * BINS)


@inlined
def _slow_mbps(slow_flow: Any, j: int, load: float) -> float:
    bins = min(max(load, 0.0), 1.0) * BINS
    total = slow_flow[j, int(bins)] * (bins - int(bins))
    for b in range(int(bins)):
        total += slow_flow[j, b]
    return float(total)


@inlined
def _price_total(total: Any, change: float) -> float:
    """Keeps the change for `book_loads`."""
    total.trial_change = change
    excess = max(total.value + change - total.cap, 0.0) - max(total.value - total.cap, 0.0)
    return float(total.price_w * change + total.excess_w * excess)
