"""The search on the counters model: try every state of every sector, then wake what the whole still needs.

Where traffic stays within its sector, sectors do not affect each other, and the result is the optimum.
"""

from dataclasses import dataclass

import numpy as np

from planner.arrays import Bools, Floats
from planner.counters.limits import CellLimits
from planner.counters.network import CellState

MOST_FREE_CELLS = 6  # of a sector; any more sleep and wake together with the last of these


@dataclass(frozen=True, eq=False)
class CellTask:
    """Arrays are by cell. A cell that is both kept awake and kept asleep sleeps."""

    limits: CellLimits
    demand_mbps: Floats
    keep_awake: Bools
    keep_asleep: Bools
    awake_price_w: Floats | float = 0.0  # added to a cell's watts while it is awake

    def pinned(self, awake: Bools) -> Bools:
        """These states, with the cells that have no choice put right."""
        return np.asarray((awake | self.keep_awake | self.limits.network.must_stay_on) & ~self.keep_asleep)


def search(task: CellTask) -> Bools:
    """The awake cells. Where no state of a sector keeps the limits, all that may be awake are."""
    network = task.limits.network
    bit = np.clip(network.rank, 0, MOST_FREE_CELLS - 1)
    patterns = np.arange(2 ** (int(bit.max()) + 1))
    states = task.pinned((patterns[:, None] >> bit) & 1 == 0)  # the first has all awake
    tried = network.evaluate(states, task.demand_mbps)
    cost_w = network.by_sector(tried.station_w + states * task.awake_price_w)
    best = np.where(task.limits.broken(tried), np.inf, cost_w).argmin(axis=0)
    return mend(task, states[best[network.sectors.of_station], np.arange(network.size)])


def mend(task: CellTask, awake: Bools) -> Bools:
    """This state with the task's pins, and with more cells awake until the limits hold or no cell would help."""
    network, awake = task.limits.network, task.pinned(awake)
    sector = network.sectors.of_station
    while True:
        helps = _would_help(task.limits, network.evaluate(awake, task.demand_mbps)) & ~awake & ~task.keep_asleep
        if not helps.any():
            return awake
        busiest_first = np.flatnonzero(helps)[np.argsort(-task.demand_mbps[helps], kind="stable")]
        awake[busiest_first[np.unique(sector[busiest_first], return_index=True)[1]]] = True  # one in each sector


def _would_help(limits: CellLimits, state: CellState) -> Bools:
    """The cells that stand in a broken limit's way while they sleep."""
    network = limits.network
    sector = network.sectors.of_station
    if not (broken := limits.broken(state)[sector]).any():
        return broken
    cut_off = limits.cut_off(state)
    strained = limits.too_busy(state) | limits.too_slow(state)[sector]
    sends_to_strained = network.takers @ (strained & state.awake) > 0
    is_needed = (network.anchors.T @ cut_off > 0) | cut_off[network.partner]
    return np.asarray(strained | sends_to_strained | is_needed | limits.uncovered(state))
