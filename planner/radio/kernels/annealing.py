"""Simulated annealing on the awake set. A trial move costs only the points that hear the stations that it switches.

Within one sweep every station keeps the activity that it had at the start. A move is worked out exactly on the
links where a switched station is strong, and the rest is priced by `linearising`. The arguments are those of
`search_records`, with a `RadioArrays` and a `Moves`.
"""

import math
from typing import Any

from planner.compiled import inlined, kernel
from planner.radio.kernels.load_prices import book_all_loads, book_loads, price_loads
from planner.radio.kernels.proposing import add_dependencies, add_group, opposite_group, random_below, switch
from planner.radio.kernels.rerouting import restore_links, update_rates, update_signals
from planner.radio.kernels.speed_prices import book_all_speeds, book_speeds, most_gain_w, price_speeds

_SWAP_SHARE = 0.5  # of the moves, which also switch a neighbour the other way
_HOPELESS_TEMPERATURES = 2  # by which a move's last trial missed what is allowed now
_HOPELESS_SKIPPED = 0.8


@kernel
def sweep(
    radio: Any, traffic: Any, moves: Any, strong: Any, state: Any, speed: Any, trial: Any, acceptance: Any, rng: Any
) -> int:
    """Try to switch each group of `moves`, alone or against a neighbour. Returns how many moves were tried."""
    has_speed_rule = len(speed.sectors) > 0
    book_all_loads(radio, traffic, state, trial)
    if has_speed_rule:
        book_all_speeds(radio, traffic, state, speed, trial)
    tried = 0
    for group in range(len(moves.group_start) - 1):
        leader = moves.members[random_below(rng, moves.group_start[group], moves.group_start[group + 1])]
        if not acceptance.movable[leader]:
            continue
        partner = opposite_group(radio, moves, strong, state.awake, leader, rng) if rng.random() < _SWAP_SHARE else -1
        allowed_w = -acceptance.temperature_w * math.log(1 - rng.random()) - acceptance.least_gain_w
        hopeless_w = max(allowed_w, 0.0) + _HOPELESS_TEMPERATURES * acceptance.temperature_w
        if partner < 0 and state.last_w[group] > hopeless_w and rng.random() < _HOPELESS_SKIPPED:
            continue
        if not _propose(moves, state, trial, group, partner, not state.awake[leader], rng):
            continue
        tried += 1

        change_w = switch(moves, state, trial)
        update_signals(radio, strong, state, trial)
        update_rates(radio, state, trial)
        change_w += price_loads(radio, traffic, state, trial)
        if has_speed_rule and change_w - most_gain_w(speed, trial) < allowed_w:
            change_w += price_speeds(radio, traffic, state, speed, trial)
        if partner < 0:
            state.last_w[group] = change_w

        if change_w >= allowed_w:
            switch(moves, state, trial)
            restore_links(state, trial)
            continue
        if has_speed_rule:
            book_speeds(radio, state, speed, trial)
        book_loads(radio, traffic, state, trial)
        state.last_w[group] = 0.0
        for k in range(trial.counts[0].switched):
            state.last_w[moves.own_group[trial.switched[k]]] = 0.0
    return tried


@inlined
def _propose(moves: Any, state: Any, trial: Any, group: int, partner: int, wake: bool, rng: Any) -> bool:
    """Start a trial, and list the stations that it switches. False if pins forbid what it entails."""
    counts = trial.counts[0]
    counts.stamp += 1
    counts.switched = counts.touched = counts.changed = counts.visited = counts.sectors = 0
    add_group(moves, state.awake, trial, group, wake)
    if partner >= 0:
        add_group(moves, state.awake, trial, partner, not wake)
    return add_dependencies(moves, state.awake, trial, rng)
