"""Sets the prices that steer the annealing back within the limits.

Prices and temperatures are in *typical savings*: the mean watts that the sleep of one free station saves.
"""

import numpy as np
from scipy.spatial import cKDTree

from planner.arrays import Bools, Floats
from planner.radio.auto.sweeper import Sweeper
from planner.radio.kernels.formulas import IDLE_ACTIVITY
from planner.radio.kernels.search_records import LOST, SLOW, Acceptance
from planner.radio.limits.sleepers import Sleepers
from planner.radio.model import Evaluation, RadioModel
from planner.radio.task import ServiceLimits, Task

# The kernel has arithmetic of its own for these. Any other limit steers by a bonus on the stations that it would wake.
_IN_THE_KERNEL = {"anchor", "shared spectrum", "load", "coverage", "stranded traffic", "slow traffic", "speed"}
_BONUS_STEP = 1.0  # for each sweep in which such a limit asks for the station

# Each is a least price, and the most that it rises to while its limit is broken. A sector's may not rise far: it would
# then push its neighbours far over their limits to be rid of a little excess of its own.
_OVERLOAD_PRICES = (10.0, 1000.0)  # of a unit of load over the limit
_SLOWNESS_PRICES = (10.0, 60.0)  # of twice the sending time that a sector may have
_NEAR_SLOWNESS_PRICE = 20.0  # the same for the neighbours' interference; it never rises, for the same reason
_STRICT_FACTOR = 5  # by which full strictness raises the price of an excess, beyond its start
_PRICE_RISE, _PRICE_FALL = 1.3, 0.97  # for each sweep in which a limit is broken, and kept
_AIM_BELOW_LOAD, _AIM_ABOVE_SPEED = 0.005, 0.003  # for what the kernel's derivatives miss
_NEAR_LOAD, _NEAR_SPEED = 0.02, 0.02  # within this of a limit, the neighbours' interference starts to have a price
_NEAR_PRICE_SHARE = 0.3  # of the price of an excess, which that reaches at the limit

# The two totals, slow traffic and lost coverage. Their *natural* price makes all of it worth the sleep of all stations.
_FIRST_TOTAL_PRICES = (0.5, 3.0)  # in natural prices, as is the next
_TOTAL_PRICE_RANGE = (0.01, 1e4)
_TOTAL_PRICE_GAIN = 0.2  # the logarithm of a sweep's change of price, for each allowance of excess
_LENIENT_EXCESS_PRICE = 0.2  # of a total's price, for its excess before the search turns strict
_SLOW_AIM_BELOW = 0.1  # of the allowance
_SLOW_GROWTH, _LEAST_FREE_SHARE = 3, 0.2  # slow traffic grows about as the free share to the power of -3
_MOST_LOAD_PRICE = 1e6

_NEIGHBOURHOOD = 60  # stations around a broken limit that may move to mend it


class Annealer:
    """`awake` is the current state, and may break the limits.

    A caller may set `spare` to keep more of a limit spare, by its name, and add to `bonus_w` to favour a station.
    """

    def __init__(self, model: RadioModel, task: Task, limits: ServiceLimits, start: Bools, seed: int) -> None:
        network = model.network
        self._model = model
        self._task = task
        self._limits = limits
        self._sweeper = Sweeper(model, task, limits, task.with_anchors(network, start), seed)
        self.awake = self._sweeper.awake
        self.spare = {limit.name: np.zeros(len(limit.bound)) for limit in limits.each}
        self.bonus_w = np.zeros(network.size)
        saving_w = np.abs(network.sleep_saving_w()) + network.load_w * IDLE_ACTIVITY / 2
        self.typical_w = max(float(saving_w[task.free].mean()), 1e-3)
        self._awake_w = network.idle_w - network.sleep_w + task.awake_price_w
        self._whole = np.array([self._sweeper.total_mbps, self._sweeper.covered_points])
        self._natural_w = self.typical_w * network.size / self._whole
        self._sweeper.totals["price_w"] = self._natural_w * _FIRST_TOTAL_PRICES

    @property
    def trials(self) -> int:
        """The moves that were tried so far."""
        return self._sweeper.trials

    def refresh(self, rounds: int) -> Evaluation:
        """The current state, with its loads taken up to this many rounds towards their fixed point."""
        return self._sweeper.refresh(rounds)

    def sweep(self, state: Evaluation, temperature: float, strictness: float) -> None:
        """Try every move once from `state`, the last refresh. From 0 to 1, `strictness` makes the limits hard."""
        self._steer(state, strictness)
        acceptance = Acceptance(self._task.free, temperature * self.typical_w, least_gain_w=0.0)
        self._sweeper.sweep(state, self._load_prices_w(state), acceptance)

    def mend(self, state: Evaluation, nearest: int = _NEIGHBOURHOOD, least_gain: float = 1.0) -> None:
        """Try the moves of the stations `nearest` to each broken limit. By default, saving alone gains too little."""
        self._steer(state, strictness=1.0)
        self._sweeper.forget_trials()
        acceptance = Acceptance(self._near_faults(state, nearest) & self._task.free, 0.0, least_gain * self.typical_w)
        self._sweeper.sweep(state, self._load_prices_w(state), acceptance)

    def descend(self, state: Evaluation, movable: Bools) -> None:
        """Try the moves of these stations under hard limits, and keep those that gain."""
        self._steer(state, strictness=1.0)
        self._sweeper.forget_trials()
        self._sweeper.sweep(state, self._load_prices_w(state), Acceptance(movable, 0.0, least_gain_w=0.0))

    def move_to(self, awake: Bools) -> None:
        """Go on from this state."""
        self._sweeper.move_to(awake)

    def _near_faults(self, state: Evaluation, nearest: int) -> Bools:
        network, totals = self._model.network, self._sweeper.totals
        if (totals["value"] > totals["cap"]).any():
            return np.ones(network.size, bool)
        at_fault = (state.load > self._most_load()) | (state.sector_mbps < self._least_mbps())[
            network.sectors.of_station
        ]
        near = np.zeros(network.size, bool)
        positions_m = network.positions_m
        near[cKDTree(positions_m).query(positions_m[at_fault], min(nearest, network.size))[1]] = True
        return near

    def _most_load(self) -> Floats:
        return self._limits.load.most - self.spare["load"]

    def _least_mbps(self) -> Floats:
        """Never more than all awake gives, which no move could reach."""
        speed = self._limits.speed
        return np.minimum(speed.least_mbps + self.spare["speed"], speed.reference)

    def _steer(self, state: Evaluation, strictness: float) -> None:
        """Raise the price of each limit that is broken, and let the others sink."""
        stations, sectors = self._sweeper.stations, self._sweeper.sectors
        stations["limit"] = self._most_load() - _AIM_BELOW_LOAD
        overloaded = state.load > self._most_load()
        stations["overload_w"] = self._next_price_w(stations["overload_w"], _OVERLOAD_PRICES, overloaded, strictness)
        if len(sectors):
            least_mbps = self._least_mbps()
            aim_mbps = np.minimum(least_mbps * (1 + _AIM_ABOVE_SPEED), self._limits.speed.reference)
            sectors["allowed_rise"] = np.maximum(state.sector_mbps, 1e-3) / np.maximum(aim_mbps, 1e-9)
            too_slow = state.sector_mbps < least_mbps
            sectors["excess_w"] = self._next_price_w(sectors["excess_w"], _SLOWNESS_PRICES, too_slow, strictness)
        self._steer_totals(state, strictness)
        self._favour_wakes(state)
        stations["awake_w"] = self._awake_w - self.bonus_w

    def _next_price_w(self, price_w: Floats, prices: tuple[float, float], broken: Bools, strictness: float) -> Floats:
        least_w, most_w = np.multiply(prices, self.typical_w * (1 + _STRICT_FACTOR * strictness))
        factor = np.where(broken, _PRICE_RISE + strictness, _PRICE_FALL)
        return np.asarray(np.clip(price_w * factor, least_w, most_w))

    def _steer_totals(self, state: Evaluation, strictness: float) -> None:
        totals, limits = self._sweeper.totals, self._limits
        value = self._whole * _total_shares(state)
        cap = self._whole * [
            limits["slow traffic"].bound[0],
            max(limits["coverage"].bound[0], limits["stranded traffic"].bound[0]),
        ]
        allowance = np.maximum(cap - self._whole * _total_shares(limits.reference), 1e-9)
        cap[SLOW] -= self.spare["slow traffic"][0] * self._whole[SLOW] + _SLOW_AIM_BELOW * allowance[SLOW]
        price_w = totals["price_w"] * np.exp(_TOTAL_PRICE_GAIN * np.clip((value - cap) / allowance, -1, 2))
        least, most = _TOTAL_PRICE_RANGE
        totals["value"] = value
        totals["cap"] = cap
        totals["price_w"] = np.clip(price_w, least * self._natural_w, most * self._natural_w)
        totals["excess_w"] = (totals["price_w"] + self._natural_w) * (
            _LENIENT_EXCESS_PRICE + _STRICT_FACTOR * strictness
        )

    def _favour_wakes(self, state: Evaluation) -> None:
        sleepers = Sleepers(self._model, self.awake, self._task.available, self._task.demand_mbps)
        for limit in self._limits.each:
            if limit.name not in _IN_THE_KERNEL:
                for subject in limit.broken(state).tolist():
                    self.bonus_w[limit.wakes(subject, state, sleepers, 1)] += _BONUS_STEP * self.typical_w

    def _load_prices_w(self, state: Evaluation) -> Floats:
        """What a little more load costs at each station: watts, interference, its limit, slow traffic and speed."""
        stations = self._sweeper.stations
        has_room = state.load < 1
        free_share = np.maximum(1 - state.load, _LEAST_FREE_SHARE)
        price_w = (stations["load_w"] + (1 - IDLE_ACTIVITY) * stations["interference_w"]) * has_room
        price_w += _near_price_w((state.load - stations["limit"]) / _NEAR_LOAD, stations["overload_w"])
        price_w += self._sweeper.totals["price_w"][SLOW] * (_SLOW_GROWTH * state.slow_mbps / free_share * has_room)
        if len(self._sweeper.sectors):
            price_w += self._speed_prices_w(state, free_share)
        return np.asarray(np.minimum(price_w, _MOST_LOAD_PRICE * self.typical_w))

    def _speed_prices_w(self, state: Evaluation, free_share: Floats) -> Floats:
        """For load that interference adds. A station's sending time goes as its load over its free share."""
        sectors, sector = self._sweeper.sectors, self._model.network.sectors.of_station
        excess = 1 - sectors["allowed_rise"]
        by_sector_w = _near_price_w(excess / _NEAR_SPEED, _NEAR_SLOWNESS_PRICE * self.typical_w)
        sector_time = np.bincount(sector, state.load / free_share)
        return np.asarray((by_sector_w / np.maximum(sector_time, 1e-9))[sector] / free_share**2)


def _near_price_w(beyond_limit: Floats, excess_w: Floats | float) -> Floats:
    """Rises from nothing at -1 to its most at 0, the limit."""
    return np.asarray(_NEAR_PRICE_SHARE * np.clip(beyond_limit + 1, 0, 1) * excess_w)


def _total_shares(state: Evaluation) -> Floats:
    shares = np.zeros(2)
    shares[SLOW] = state.slow
    shares[LOST] = max(state.coverage_lost, state.stranded)
    return shares
