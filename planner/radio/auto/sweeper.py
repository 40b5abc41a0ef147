"""Holds the arrays of the annealing kernel, and runs one sweep at a time."""

import numpy as np

from planner.arrays import Bools, Floats
from planner.radio.auto.moves import list_moves
from planner.radio.kernels import annealing, coupling, linearising
from planner.radio.kernels import search_records as records
from planner.radio.kernels.formulas import activity
from planner.radio.model import Evaluation, RadioModel
from planner.radio.model.evaluation import LOAD_TOLERANCE
from planner.radio.task import ServiceLimits, Task


class Sweeper:
    """The caller sets the prices in `stations`, `totals` and `sectors`. `awake` is the current state."""

    def __init__(self, model: RadioModel, task: Task, limits: ServiceLimits, start: Bools, seed: int) -> None:
        signals = model.signals
        self._model = model
        self._free = task.free
        self._rng = np.random.default_rng(seed)
        self._demand_mbps = np.array(task.demand_mbps, float)
        self._load = limits.reference.load.copy()
        self._stranded = np.zeros(len(signals.links), np.float32)
        self.awake = start.copy()
        self.trials = 0
        self.total_mbps = max(float(self._demand_mbps.sum()), 1e-9)
        self.covered_points = max(int(model.covered.sum()), 1)
        self._traffic = records.Traffic(
            home_mbps=(self._demand_mbps[signals.home] * signals.part).astype(np.float32),
            point_mbps=self.total_mbps / self.covered_points,
            grid_points=signals.grid_points,
            slow_mbps=model.network.settings.slow_mbps,
        )
        self._moves = list_moves(model.network, limits, self._free, self.awake)
        self._state = _empty_state(model, self.awake, len(self._moves.group_start))
        self._trial = _empty_trial(model)
        self._speed = _empty_speeds(model, has_rule=bool(limits.speed.least_mbps.any()))
        self.stations = self._state.stations
        self.totals = self._state.totals
        self.sectors = self._speed.sectors
        self.stations["load_w"] = model.network.load_w
        self.stations["start_load"] = limits.reference.load

    def refresh(self, rounds: int) -> Evaluation:
        """Route the traffic afresh, and take the loads up to this many rounds towards their fixed point."""
        radio, served = self._model.arrays, self._state.served
        coupling.choose_servers(radio, self.awake, served)
        coupling.route(radio, self._demand_mbps, served, self._stranded)
        coupling.couple(radio, self.awake, served, self._load, rounds, LOAD_TOLERANCE)
        return self._model.summarise(self.awake.copy(), self._demand_mbps, served, self._stranded, self._load.copy())

    def move_to(self, awake: Bools) -> None:
        """Go on from this state. It needs a refresh."""
        self.awake[:] = awake
        self._moves.unit_awake[:] = self._model.network.units @ awake.astype(float)

    def forget_trials(self) -> None:
        """The next sweep skips no move for having been hopeless."""
        self._state.last_w[:] = 0

    def sweep(self, now: Evaluation, load_price_w: Floats, acceptance: records.Acceptance) -> None:
        """Try every move once from `now`, the last refresh. `load_price_w` is what more load costs at each station."""
        radio, state = self._model.arrays, self._state
        self.stations["start_load"][self.awake] = now.load[self.awake]
        strong = records.StrongLinks(
            *linearising.linearise(radio, self._free, state.served, self.stations, load_price_w)
        )
        state.busy[:] = self.awake
        state.active[:] = self.awake * activity(self.stations["start_load"])
        state.far_busy[:] = coupling.far_activity(radio, state.busy)
        state.far_active[:] = coupling.far_activity(radio, state.active)
        for sums in (self.stations["load"], state.slow_flow, self.sectors["time_s"], self._speed.user_count):
            sums[:] = 0
        self.trials += annealing.sweep(
            radio, self._traffic, self._moves, strong, state, self._speed, self._trial, acceptance, self._rng
        )
        self._load[:] = np.maximum(self.stations["load"], 0) * self.awake


def _empty_state(model: RadioModel, awake: Bools, groups: int) -> records.SearchState:
    size, signals = model.network.size, model.signals
    by_block = len(signals.nearby), len(model.network.floor_mw)
    return records.SearchState(
        awake=awake,
        stations=np.zeros(size, records.STATION),
        served=np.zeros(len(signals.links), coupling.SERVED),
        booked=np.zeros(len(signals.links), records.BOOKED),
        points=np.zeros(len(signals.points_m), records.POINT),
        totals=np.zeros(2, records.TOTAL),
        slow_flow=np.zeros((size, records.BINS + 1), np.float32),
        last_w=np.zeros(groups),
        busy=np.zeros(size, np.float32),
        active=np.zeros(size, np.float32),
        far_busy=np.zeros(by_block, np.float32),
        far_active=np.zeros(by_block, np.float32),
    )


def _empty_trial(model: RadioModel) -> records.Trial:
    size, signals = model.network.size, model.signals
    return records.Trial(
        counts=np.zeros(1, records.COUNTS),
        switched=np.empty(size, np.int64),
        touched=np.empty(size, np.int64),
        changed=np.empty(len(signals.links), np.int32),
        saved=np.empty(len(signals.links), coupling.SERVED),
        visited=np.empty(len(signals.points_m), np.int32),
        slow_flow=np.zeros((size, records.BINS + 1), np.float32),
        shares=np.zeros(len(model.network.floor_mw)),
    )


def _empty_speeds(model: RadioModel, has_rule: bool) -> records.SpeedState:
    network = model.network
    size, sectors, links = (network.size, len(network.sectors), len(model.signals.links)) if has_rule else (0, 0, 0)
    links_a_point = int(np.diff(model.signals.link_start).max(initial=0))
    return records.SpeedState(
        sector=network.sectors.of_station,
        sectors=np.zeros(sectors, records.SECTOR),
        touched=np.empty(sectors, np.int64),
        free_share=np.zeros(size),
        slowdown=np.zeros(size),
        trial_slowdown=np.zeros(size),
        time_s=np.zeros((links, links_a_point + 1), np.float32),
        trial_time_s=np.zeros((links, links_a_point + 1), np.float32),
        users=np.zeros((size, records.SECTORS_A_STATION), records.USER),
        user_count=np.zeros(size, np.int64),
        link_s=np.zeros((links_a_point, links_a_point)),
        rates=np.zeros(links_a_point),
    )
