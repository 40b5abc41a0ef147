"""What a move costs at the price of the rule on users' speed.

A sector's speed is its volume over its sending time, so the rule is a most for that time. The time at each point is
worked out at the loads of the start of the sweep, and split among the stations that add to the speed there. Each
part then grows with its station's *slowdown*: its free share then, over its free share now. Without aggregation
that is exact. With it, it errs a little on the slow side.
"""

from typing import Any

from planner.compiled import inlined
from planner.radio.kernels.formulas import LEAST_MBPS
from planner.radio.kernels.points import download_mbps, split_moved
from planner.radio.kernels.search_records import SECTORS_A_STATION

_LEAST_FREE_SHARE = 0.02  # at which a usual download has fallen to LEAST_MBPS


@inlined
def book_all_speeds(radio: Any, traffic: Any, state: Any, speed: Any, trial: Any) -> None:
    """Book the state as it is, once its loads are. The sectors' times and `user_count` must be zero."""
    for j in range(len(state.stations)):
        speed.free_share[j] = max(1 - state.stations[j].start_load, _LEAST_FREE_SHARE)
        speed.slowdown[j] = _slowdown(state, speed, j, state.stations[j].load)
        speed.trial_slowdown[j] = speed.slowdown[j]
    for p in range(len(state.points)):
        first, last = radio.link_start[p], radio.link_start[p + 1]
        _time_point(radio, traffic, state, speed, trial, first, last)
        for s in range(first, last):
            own = speed.sectors[speed.sector[radio.home[s]]]
            own.time_s += _slowed_s(speed, speed.trial_time_s, state.served, s, first, last)
            _book_link(radio, state, speed, s, first, last)
    for k in range(len(speed.sectors)):
        speed.sectors[k].most_s = max(speed.sectors[k].time_s * speed.sectors[k].allowed_rise, 1e-12)


@inlined
def most_gain_w(speed: Any, trial: Any) -> float:
    """What the move would gain if it mended every sector near it. Most moves are lost whatever they do to speeds."""
    gain_w = 0.0
    for k in range(trial.counts[0].touched):
        own = speed.sectors[speed.sector[trial.touched[k]]]
        gain_w += _excess_w(own, own.time_s)
    return gain_w


@inlined
def _excess_w(sector: Any, time_s: float) -> float:
    return float(sector.excess_w * max(time_s / sector.most_s - 1, 0.0))


@inlined
def price_speeds(radio: Any, traffic: Any, state: Any, speed: Any, trial: Any) -> float:
    """Set the sectors' trial times, once the trial loads are set. Returns the change in the price of their excess."""
    counts = trial.counts[0]
    for k in range(counts.touched):
        j = trial.touched[k]
        speed.trial_slowdown[j] = _slowdown(state, speed, j, state.stations[j].trial_load)
        change = speed.trial_slowdown[j] - speed.slowdown[j]
        for u in range(speed.user_count[j]):
            user = speed.users[j, u]
            _add_time(speed, counts, user.sector, user.time_s * change)
    for k in range(counts.visited):
        first, last = radio.link_start[trial.visited[k]], radio.link_start[trial.visited[k] + 1]
        _time_point(radio, traffic, state, speed, trial, first, last)
        for s in range(first, last):
            before_s = _slowed_s(speed, speed.time_s, state.booked, s, first, last)
            after_s = _slowed_s(speed, speed.trial_time_s, state.served, s, first, last)
            _add_time(speed, counts, speed.sector[radio.home[s]], after_s - before_s)
    change_w = 0.0
    for k in range(counts.sectors):
        own = speed.sectors[speed.touched[k]]
        change_w += _excess_w(own, own.trial_s) - _excess_w(own, own.time_s)
    return change_w


@inlined
def book_speeds(radio: Any, state: Any, speed: Any, trial: Any) -> None:
    """Accept what `price_speeds` has worked out. The links must still be booked on their old stations."""
    counts = trial.counts[0]
    for k in range(counts.touched):
        speed.slowdown[trial.touched[k]] = speed.trial_slowdown[trial.touched[k]]
    for k in range(counts.sectors):
        own = speed.sectors[speed.touched[k]]
        own.time_s = own.trial_s
    for k in range(counts.visited):
        first, last = radio.link_start[trial.visited[k]], radio.link_start[trial.visited[k] + 1]
        for s in range(first, last):
            for t in range(first, last):
                _add_user(speed, state.booked[t].station, speed.sector[radio.home[s]], -speed.time_s[s, t - first])
            _book_link(radio, state, speed, s, first, last)


@inlined
def _slowdown(state: Any, speed: Any, j: int, load: float) -> float:
    if not state.awake[j]:
        return 1.0
    return float(speed.free_share[j] / max(1 - load, _LEAST_FREE_SHARE))


@inlined
def _time_point(radio: Any, traffic: Any, state: Any, speed: Any, trial: Any, first: int, last: int) -> None:
    """Fill the point's rows of `trial_time_s`."""
    served, link_s, links = state.served, speed.link_s, last - first
    for s in range(first, last):
        if served[s].station >= 0:
            speed_mbps = download_mbps(radio, served, speed.free_share, s, first, last, speed.rates)
            per_rate = 1 / (speed_mbps * max(speed_mbps, LEAST_MBPS))
            for k in range(links):
                link_s[s - first, k] = speed.rates[k] * per_rate
    split_is_known = False
    stranded = 0.0
    for s in range(first, last):
        mbps = traffic.home_mbps[s]
        if served[s].rank == 0:
            for k in range(links):
                speed.trial_time_s[s, k] = mbps * link_s[s - first, k]
            speed.trial_time_s[s, links] = 0.0
            continue
        if not split_is_known:
            stranded = split_moved(radio, served, s, first, last, trial.shares)
            for k in range(links):
                speed.rates[k] = 0.0
                for t in range(links):
                    speed.rates[k] += trial.shares[t] * link_s[t, k]
            split_is_known = radio.all_links_are_open  # then all sleeping cells are split alike
        for k in range(links):
            speed.trial_time_s[s, k] = mbps * speed.rates[k]
        speed.trial_time_s[s, links] = mbps * stranded / LEAST_MBPS


@inlined
def _slowed_s(speed: Any, time_s: Any, links: Any, s: int, first: int, last: int) -> float:
    """The time of the home of link `s` at the trial's slowdowns, with the stations that `links` names."""
    total_s = float(time_s[s, last - first])
    for t in range(first, last):
        if links[t].station >= 0:
            total_s += time_s[s, t - first] * speed.trial_slowdown[links[t].station]
    return total_s


@inlined
def _add_time(speed: Any, counts: Any, sector: int, change_s: float) -> None:
    own = speed.sectors[sector]
    if own.stamp != counts.stamp:
        own.stamp = counts.stamp
        own.trial_s = own.time_s
        speed.touched[counts.sectors] = sector
        counts.sectors += 1
    own.trial_s += change_s


@inlined
def _book_link(radio: Any, state: Any, speed: Any, s: int, first: int, last: int) -> None:
    for k in range(last - first + 1):
        speed.time_s[s, k] = speed.trial_time_s[s, k]
    for t in range(first, last):
        _add_user(speed, state.served[t].station, speed.sector[radio.home[s]], speed.time_s[s, t - first])


@inlined
def _add_user(speed: Any, station: int, sector: int, time_s: float) -> None:
    """A sector that finds the station's list full does not feel that station's load until the next sweep."""
    if station < 0 or time_s == 0:
        return
    count = speed.user_count[station]
    for u in range(count):
        if speed.users[station, u].sector == sector:
            speed.users[station, u].time_s += time_s
            return
    if count < SECTORS_A_STATION and time_s > 0:
        speed.users[station, count].sector = sector
        speed.users[station, count].time_s = time_s
        speed.user_count[station] += 1
