"""Watts and service for a set of awake stations. `RadioModel` holds what does not depend on that set."""

import copy
import time
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from planner.arrays import Bools, Floats, Ints
from planner.formats.radio_scenario import RadioScenario
from planner.radio.kernels import coupling
from planner.radio.model.fading import Fading
from planner.radio.model.network import Network
from planner.radio.model.signal_map import SignalMap, map_signals

SCENARIO_GRID = (0.5, 0.5)
MOST_ROUNDS = 200  # of the fixed point of the loads
ROUGH_ROUNDS = 3  # from the loads of a near state, enough to see which limits are broken
LOAD_TOLERANCE = 1e-4

# What the signals say of one state, in a row for each station. A point counts for the home of its first link.
_TALLIED = "load", "offered_mbps", "slow_mbps", "stranded_mbps", "sending_s", "covered_points", "lost_points"
TALLY = np.dtype([(key, "f8") for key in _TALLIED])


class Loaded(Protocol):
    """An `Evaluation`, or any other result that has the stations' loads."""

    @property
    def load(self) -> Floats: ...


class RadioArrays(NamedTuple):
    """What the kernels read of a signal map and its network."""

    link_start: Ints
    links: NDArray[Any]
    heard_start: Ints
    heard: NDArray[Any]
    home: NDArray[np.int32]
    part: NDArray[np.float32]
    nearby: NDArray[np.int32]
    nearby_start: Ints  # by carrier, into the columns of `nearby`
    far_share: NDArray[np.float32]
    carrier: Ints
    rate_mhz: Floats
    noise_mw: Floats
    floor_mw: Floats
    has_neighbor_list: Bools
    neighbor_start: Ints
    neighbors: Ints
    site: Ints
    aggregation: int
    handset_share: Floats
    all_links_are_open: bool  # to all traffic: no cell has a neighbour list, and every handset can use every carrier


@dataclass(frozen=True)
class Evaluation:
    """Arrays are by station. `load` is the share of resource blocks that its traffic needs, and may pass 1.

    `power_w` includes the shared units, and `station_w` does not. `unserved` and `slow` are shares of the demand,
    as is `stranded`, the part of `unserved` that no awake station takes. `coverage_lost` is a share of the points
    that are covered with all awake.

    A mean speed is volume over time spent sending, and 0 where there is no traffic. `speed_mbps` is the network's.
    `cell_mbps` and `sector_mbps` (by sector) are of the traffic that each has with all awake, wherever that goes.
    """

    awake: Bools
    power_w: float
    unserved: float
    stranded: float
    coverage_lost: float
    slow: float
    station_w: Floats
    load: Floats
    carried_mbps: Floats
    slow_mbps: Floats
    stranded_mbps: Floats
    stranded_links: Ints
    speed_mbps: float
    sector_mbps: Floats
    cell_mbps: Floats
    tally: NDArray[Any]  # TALLY

    @classmethod
    def of(cls, network: Network, awake: Bools, demand: Floats, tally: NDArray[Any], stranded_links: Ints) -> Self:
        """All that follows from a tally, with no signals. So the tally may be put together from tiles."""
        load, offered_mbps, sending_s = (tally[key].copy() for key in ("load", "offered_mbps", "sending_s"))
        stranded_mbps = tally["stranded_mbps"]
        carried_mbps = offered_mbps / np.maximum(load, 1)
        total_mbps = max(float(demand.sum()), 1e-9)
        station_w = network.station_power_w(awake, load)
        sector = network.sectors.of_station
        return cls(
            awake=awake,
            power_w=float(station_w.sum() + network.unit_power_w(awake).sum()),
            unserved=float((stranded_mbps + offered_mbps - carried_mbps).sum()) / total_mbps,
            stranded=float(stranded_mbps.sum()) / total_mbps,
            coverage_lost=float(tally["lost_points"].sum() / max(tally["covered_points"].sum(), 1)),
            slow=float(tally["slow_mbps"].sum()) / total_mbps,
            station_w=station_w,
            load=load,
            carried_mbps=carried_mbps,
            slow_mbps=tally["slow_mbps"],
            stranded_mbps=stranded_mbps,
            stranded_links=stranded_links,
            speed_mbps=float(_mean_speed_mbps(demand.sum(), sending_s.sum())),
            sector_mbps=_mean_speed_mbps(np.bincount(sector, demand), np.bincount(sector, sending_s)),
            cell_mbps=_mean_speed_mbps(demand, sending_s),
            tally=tally,
        )


class RadioModel:
    """Costly to make, and cheap to ask. It holds no state between calls, so threads may share it."""

    def __init__(
        self,
        network: Network,
        fading_db: Fading | float = 0.0,
        seed: int = 0,
        offset: tuple[float, float] = SCENARIO_GRID,
        workers: int = 1,
    ) -> None:
        """`fading_db` is the deviation of log-normal fading. `offset` shifts the grid, in steps east and north."""
        started = time.monotonic()
        self.network = network
        self.station_ids = network.station_ids
        self.demand_mbps = network.demand_mbps
        self.must_stay_on = network.must_stay_on
        self.signals = signals = map_signals(network, offset, fading_db, seed, workers)
        self.covered: Bools = np.diff(signals.link_start[: signals.grid_points + 1]) > 0
        self._covered_points = self._by_first_home(np.flatnonzero(self.covered))
        self.arrays = _arrays(signals, network)
        self.built_s = time.monotonic() - started

    @classmethod
    def from_scenario(cls, scenario: RadioScenario, fading_db: float = 0.0, seed: int = 0) -> "RadioModel":
        """Raises `InputError` for a station without a position or an antenna, or for too large a grid."""
        return cls(Network.from_scenario(scenario), fading_db, seed)

    def with_network(self, network: Network) -> "RadioModel":
        """The same signals for a network that differs only in watts, demand, efficiencies or limits."""
        model = copy.copy(self)
        model.network = network
        model.demand_mbps = network.demand_mbps
        model.must_stay_on = network.must_stay_on
        model.arrays = _arrays(self.signals, network)
        return model

    @property
    def everyone(self) -> Bools:
        """All stations awake."""
        return np.ones(self.network.size, bool)

    def evaluate(self, awake: Bools, demand_mbps: Floats | None = None, near: Loaded | None = None) -> Evaluation:
        """For the demand by cell, or else the scenario's. The evaluation of a `near` state makes it quicker."""
        return self.serve(awake, demand_mbps, near)[0]

    def serve(
        self, awake: Bools, demand_mbps: Floats | None = None, near: Loaded | None = None, rounds: int = MOST_ROUNDS
    ) -> tuple[Evaluation, NDArray[Any]]:
        """As `evaluate`, with the `SERVED` record of each link: its station, signal, interference, rate and flow.

        With few `rounds` the loads only move towards their fixed point.
        """
        awake = np.array(awake, bool)
        demand = np.array(self.demand_mbps if demand_mbps is None else demand_mbps, float)
        if awake.shape != self.demand_mbps.shape or demand.shape != awake.shape:  # the kernels check no index
            raise ValueError(f"awake and demand_mbps need one value for each of the {self.network.size} stations")
        served = np.zeros(len(self.signals.links), coupling.SERVED)
        stranded = np.zeros(len(self.signals.links), np.float32)
        coupling.choose_servers(self.arrays, awake, served)
        coupling.route(self.arrays, demand, served, stranded)
        load = np.zeros(len(awake)) if near is None else near.load.copy()
        coupling.couple(self.arrays, awake, served, load, rounds, LOAD_TOLERANCE)
        return self.summarise(awake, demand, served, stranded, load), served

    def summarise(
        self, awake: Bools, demand: Floats, served: NDArray[Any], stranded: NDArray[np.float32], load: Floats
    ) -> Evaluation:
        """The evaluation of a state that the kernels have routed and coupled."""
        signals, size = self.signals, len(demand)
        links = np.flatnonzero(stranded)
        tally = np.empty(size, TALLY)
        tally["load"] = load
        tally["offered_mbps"], tally["slow_mbps"] = coupling.tally(served, load, self.network.settings.slow_mbps)
        tally["stranded_mbps"] = demand * np.bincount(signals.home[links], signals.part[links] * stranded[links], size)
        tally["sending_s"] = demand * coupling.sending_times(self.arrays, served, load)
        tally["covered_points"] = self._covered_points
        tally["lost_points"] = self._by_first_home(self.lost_points(links))
        return Evaluation.of(self.network, awake, demand, tally, links)

    def _by_first_home(self, points: Ints) -> Ints:
        return np.bincount(self.signals.home[self.signals.link_start[points]], minlength=self.network.size)

    def lost_points(self, stranded_links: Ints) -> Ints:
        """The points of the grid at which a sleeping cell's traffic finds no station."""
        points = np.unique(self.signals.links["point"][stranded_links]).astype(np.int64)
        return points[points < self.signals.grid_points]

    def shares(self, awake: Bools, served: NDArray[Any] | None = None) -> csr_array:
        """`[cell, station]`: the share of the cell's traffic that goes to the station. The rest finds no station.

        This state's links, if they have been `served` under any demand, make it quicker.
        """
        awake = np.array(awake, bool)
        size = self.network.size
        if served is None:
            coupling.choose_servers(self.arrays, awake, served := np.zeros(len(self.signals.links), coupling.SERVED))
        moves = np.empty(np.count_nonzero(served["rank"]) * len(self.network.floor_mw), coupling.MOVE)
        moves = moves[: coupling.list_moves(self.arrays, served, moves)]
        stays = np.flatnonzero(awake)
        places = np.r_[moves["cell"], stays], np.r_[moves["station"], stays]
        shares = csr_array((np.r_[moves["share"], np.ones(len(stays))], places), shape=(size, size))
        shares.data /= np.repeat(np.maximum(shares.sum(axis=1), 1), np.diff(shares.indptr))  # rounding
        return shares


def _arrays(signals: SignalMap, network: Network) -> RadioArrays:
    return RadioArrays(
        link_start=signals.link_start,
        links=signals.links,
        heard_start=signals.heard_start,
        heard=signals.heard,
        home=signals.home,
        part=signals.part,
        nearby=signals.nearby,
        nearby_start=np.searchsorted(network.carrier[signals.nearby[0]], np.arange(len(network.floor_mw) + 1)),
        far_share=signals.far_share,
        carrier=network.carrier,
        rate_mhz=network.rate_mhz,
        noise_mw=network.noise_mw,
        floor_mw=network.floor_mw,
        has_neighbor_list=network.has_neighbor_list,
        neighbor_start=network.neighbors.indptr.astype(np.int64),
        neighbors=network.neighbors.indices.astype(np.int64),
        site=network.sectors.site_of_station,
        aggregation=network.settings.aggregation,
        handset_share=network.handset_share,
        all_links_are_open=bool(not network.has_neighbor_list.any() and (network.handset_share == 1).all()),
    )


def _mean_speed_mbps(volume_mbit: Any, sending_s: Any) -> Floats:
    return np.asarray(volume_mbit / np.maximum(sending_s, 1e-300))
