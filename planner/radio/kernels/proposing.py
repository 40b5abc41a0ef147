"""Choosing a move, and switching its stations. `moves` is a `planner.radio.auto.moves.Moves`."""

from typing import Any

from planner.compiled import inlined
from planner.radio.kernels.formulas import activity

_PARTNER_TRIES = 12
_PARTNER_RANKS = 3  # a partner is one of so many strongest stations of a link, and most often the first
_WHOLE_UNIT_SHARE = 0.5  # of the partners that come with all the stations of their unit


@inlined
def random_below(rng: Any, start: int, stop: int) -> int:
    """One of `range(start, stop)`."""
    return start + int(rng.random() * (stop - start))


@inlined
def opposite_group(radio: Any, moves: Any, strong: Any, awake: Any, j: int, rng: Any) -> int:
    """A group in the other state that is heard where station `j` is, or -1."""
    if strong.start[j] == strong.start[j + 1]:
        return -1
    for _ in range(_PARTNER_TRIES):
        p = radio.links[strong.links[random_below(rng, strong.start[j], strong.start[j + 1])].link].point
        s = random_below(rng, radio.link_start[p], radio.link_start[p + 1])
        rank = int(rng.random() ** 2 * _PARTNER_RANKS)
        other = radio.heard[min(radio.heard_start[s] + rank, radio.heard_start[s + 1] - 1)].station
        if moves.own_group[other] < 0 or awake[other] == awake[j]:
            continue
        unit_group = moves.unit_group[other]
        has_another_unit = unit_group >= 0 and unit_group != moves.unit_group[j]
        return int(unit_group if has_another_unit and rng.random() < _WHOLE_UNIT_SHARE else moves.own_group[other])
    return -1


@inlined
def add_group(moves: Any, awake: Any, trial: Any, group: int, wake: bool) -> None:
    """Add to the move those of the group that are not yet in that state."""
    for k in range(moves.group_start[group], moves.group_start[group + 1]):
        if awake[moves.members[k]] != wake:
            _add(trial, moves.members[k])


@inlined
def add_dependencies(moves: Any, awake: Any, trial: Any, rng: Any) -> bool:
    """Add what the move entails: a woken station's anchor, and those that lose their last. False if it cannot."""
    done = 0
    while done < trial.counts[0].switched:
        j = trial.switched[done]
        done += 1
        for k in range(moves.involved_start[j], moves.involved_start[j + 1]):
            need = moves.involved[k]
            dependent = moves.dependent[need]
            if not _will_be_awake(awake, trial, dependent) or _is_met(moves, awake, trial, need):
                continue
            other = dependent
            if j == dependent:
                other = moves.needed[random_below(rng, moves.need_start[need], moves.need_start[need + 1])]
            if moves.own_group[other] < 0 or _is_switched(trial, other):
                return False
            _add(trial, other)
    return True


@inlined
def _is_met(moves: Any, awake: Any, trial: Any, need: int) -> bool:
    is_met = False
    for k in range(moves.need_start[need], moves.need_start[need + 1]):
        is_met |= _will_be_awake(awake, trial, moves.needed[k])
    return is_met


@inlined
def _will_be_awake(awake: Any, trial: Any, j: int) -> bool:
    return bool(awake[j] != _is_switched(trial, j))


@inlined
def _is_switched(trial: Any, j: int) -> bool:
    found = False
    for k in range(trial.counts[0].switched):
        found |= trial.switched[k] == j
    return found


@inlined
def _add(trial: Any, j: int) -> None:
    counts = trial.counts[0]
    trial.switched[counts.switched] = j
    counts.switched += 1


@inlined
def switch(moves: Any, state: Any, trial: Any) -> float:
    """Switch the move's stations, or switch them back. Returns the change in their units' watts."""
    change_w = 0.0
    for k in range(trial.counts[0].switched):
        j = trial.switched[k]
        wakes = not state.awake[j]
        state.awake[j] = wakes
        state.busy[j] = wakes
        state.active[j] = wakes * activity(state.stations[j].start_load)
        step = 1 if wakes else -1
        for u in range(moves.unit_start[j], moves.unit_start[j + 1]):
            unit = moves.units[u]
            was_on = moves.unit_awake[unit] > 0
            moves.unit_awake[unit] += step
            if was_on != (moves.unit_awake[unit] > 0):
                change_w += step * moves.unit_w[unit]
    return change_w
