"""Reads the switches' meters: each slice's demand in each cell, and what each station carries and drops for it."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from controller_apps.intent.constraints import Block
from controller_apps.network.interface import Readings
from controller_apps.network.position import Position
from controller_apps.openflow.compiler import BURST_S, DIRECTIONS, carried_meter, demand_meter, police_meter
from controller_apps.openflow.messages import READ_METERS, MeterCount
from controller_apps.openflow.switches import Switches
from controller_apps.telemetry.rates import JITTER_BYTES, WINDOW_POLLS, Key, Pair, Rates, Reading, bytes_per_mbit
from topologies.addressing import station_dpid

_SKEW = 0.1  # the switches are read one after the other, so their counts may differ by this share with nothing lost
_MOST_BURST_SHARE = 0.2
# In polls, the least time over which a counter must have run to give a rate.
_TRAFFIC_POLLS = 0.75
_DEMAND_POLLS = 0.25
_PUSHED_DEMAND_POLLS = 1.5  # before it replaces a demand that was pushed


class Counters(NamedTuple):
    """One poll: demand before the meters, and what the stations carried and dropped."""

    demand: dict[Key, Reading]
    carried: dict[Key, Reading]
    dropped: dict[Key, Reading]


class Meters:
    """Turns polls into `Readings`. One `read` at a time."""

    def __init__(self, switches: Switches, cells: Sequence[str], scale: float, poll_s: float) -> None:
        self._switches = switches
        self._cells = cells
        self._scale = scale
        self._poll_s = poll_s
        self._demand = Rates(scale)
        self._polls: deque[Counters] = deque(maxlen=WINDOW_POLLS + 1)  # since the traffic last moved
        self._moves = self._moves_seen = 0
        self._moving = False
        self._just_declared: set[Block] = set()
        self._unconfirmed: set[Block] = set()

    def expect(self, blocks: Iterable[Block]) -> None:
        """Leave these blocks out of the demand until they have been watched afresh for more than a poll."""
        self._just_declared.update(blocks)
        self._moves += 1

    @contextmanager
    def moving(self) -> Iterator[None]:
        """Around a change of rules, across which no station's counters may be compared."""
        self._moving = True
        try:
            yield
        finally:
            self._moving = False
            self._moves += 1

    async def read(self, position: Position) -> Readings:
        """Poll the edge switches and the serving stations. A switch that does not answer is left out."""
        declared = self._just_declared
        self._just_declared = set()
        moves = self._moves
        stations = {name: station_dpid(number) for number, name in enumerate(self._cells) if name in position.serving}
        dpids = [*(direction.edge for direction in DIRECTIONS), *stations.values()]
        datapaths = filter(None, map(self._switches.datapaths.get, dpids))
        replies = await self._switches.ask_each(dict.fromkeys(datapaths, READ_METERS), {})
        slices = position.constraints.slice_numbers()
        if moves != self._moves_seen:
            self._polls.clear()
            self._moves_seen = moves

        def digest() -> tuple[dict[Block, float], Readings]:
            counters = self._counters(replies, stations, slices)
            demand = self._demand_in(counters, declared, slices)
            self._polls.append(counters)
            while self._demand.rising and len(self._polls) > 2:
                self._polls.popleft()
            return demand, traffic_between(self._polls[0], counters, self._scale, _TRAFFIC_POLLS * self._poll_s)

        demand, traffic = await asyncio.to_thread(digest)
        if self._moving or moves != self._moves:
            traffic = Readings()
        for block in self._just_declared:
            demand.pop(block, None)
        burst_share = min(BURST_S / (WINDOW_POLLS * self._poll_s), _MOST_BURST_SHARE)
        return replace(traffic, demand=demand, rising=self._demand.rising, burst_share=burst_share)

    def _demand_in(self, counters: Counters, declared: set[Block], slices: Mapping[str, int]) -> dict[Block, float]:
        self._demand.forget(declared)
        self._demand.observe(counters.demand)
        if unconfirmed := {block for block in self._unconfirmed | declared if block[1] in slices}:
            unconfirmed -= self._demand.mbps(over_s=_PUSHED_DEMAND_POLLS * self._poll_s).keys()
        self._unconfirmed = unconfirmed
        measured = self._demand.mbps(over_s=_DEMAND_POLLS * self._poll_s)
        return {block: mbps for block, mbps in measured.items() if block not in unconfirmed}

    def _counters(
        self, replies: dict[int, list[MeterCount]], stations: Mapping[str, int], slices: Mapping[str, int]
    ) -> Counters:
        meters = {(dpid, entry.meter_id): entry for dpid, entries in replies.items() for entry in entries}
        counters = Counters({}, {}, {})
        for direction, (name, number) in product(DIRECTIONS, slices.items()):
            for cell, cell_id in enumerate(self._cells):
                if entry := meters.get((direction.edge, demand_meter(number, cell, len(self._cells)))):
                    counters.demand[cell_id, name, direction.number] = Reading(entry.duration_s, entry.offered_bytes)
            for station, dpid in stations.items():
                key = station, name, direction.number
                if entry := meters.get((dpid, carried_meter(number, direction))):
                    counters.carried[key] = Reading(entry.duration_s, entry.offered_bytes)
                if entry := meters.get((dpid, police_meter(number, direction))):
                    counters.dropped[key] = Reading(entry.duration_s, entry.dropped_bytes)
        return counters


def traffic_between(first: Counters, last: Counters, scale: float, least_s: float) -> Readings:
    """What the stations carried and dropped between two polls, and what entered the network but reached none."""
    entered, carried, dropped = (_mbps(*pair, scale, least_s) for pair in zip(first, last, strict=True))
    missing: dict[str, float] = {}
    if carried.keys() == last.carried.keys() and dropped.keys() == last.dropped.keys():
        sums = [_by_slice_and_direction(rates) for rates in (entered, carried, dropped)]
        jitter_mbps = JITTER_BYTES * len(entered) ** 0.5 / least_s / bytes_per_mbit(scale)
        for key, mbps in sums[0].items():
            if (gap := mbps - sums[1][key] - sums[2][key]) > _SKEW * mbps + jitter_mbps:
                missing[key[0]] = max(gap, missing.get(key[0], 0.0))
    return Readings(carried_mbps=_busier(carried), dropped_mbps=_busier(dropped), missing_mbps=missing)


def _mbps(first: Mapping[Key, Reading], last: Mapping[Key, Reading], scale: float, least_s: float) -> dict[Key, float]:
    """The rates of the counters that ran for that long, and did not start again."""
    return {
        key: (new.byte_count - old.byte_count) / (new.duration_s - old.duration_s) / bytes_per_mbit(scale)
        for key, new in last.items()
        if (old := first.get(key)) and new.duration_s - old.duration_s >= least_s and new.byte_count >= old.byte_count
    }


def _by_slice_and_direction(rates: Mapping[Key, float]) -> dict[tuple[str, int], float]:
    sums: dict[tuple[str, int], float] = defaultdict(float)
    for (_, name, direction), mbps in rates.items():
        sums[name, direction] += mbps
    return sums


def _busier(rates: Mapping[Key, float]) -> dict[Pair, float]:
    busier: dict[Pair, float] = {}
    for key, mbps in rates.items():
        busier[key[:2]] = max(mbps, busier.get(key[:2], 0.0))
    return busier
