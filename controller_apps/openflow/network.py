"""A network of OpenFlow switches: an air switch, a core switch, and one for each station."""

import asyncio
import logging
import socket
import ssl
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

from controller_apps.clock import Clock
from controller_apps.errors import DISCONNECTED, SILENT, SwitchError
from controller_apps.intent.constraints import Block, Demand
from controller_apps.network.assignment import Assignment
from controller_apps.network.interface import Change, Disturbance, Health, Network, Pause, Readings
from controller_apps.network.position import Position
from controller_apps.openflow.compiler import compile_rules
from controller_apps.openflow.meters import Meters
from controller_apps.openflow.reconciler import Reconciler
from controller_apps.openflow.rules import SwitchRules
from controller_apps.openflow.switches import Switches
from controller_apps.state.store import Store
from planner.formats.scenario import Scenario
from topologies.addressing import (
    AIR_DPID,
    CORE_DPID,
    MAX_SLICES,
    STATION_AIR_PORT,
    STATION_CORE_PORT,
    STATION_METERS,
    most_emulated_slices,
    station_dpid,
)
from topologies.emulation.control import Emulation

_EDGES = (AIR_DPID, CORE_DPID)
_GATHERING_S = 10.0  # how long a station that has not yet connected is waited for, after the last one that did
_QUARANTINE_S = 30.0
_DRAIN_S = 0.2  # for packets on their way, and for the switches' caches
_FAULTS_SHOWN = 10
_NOT_GATHERED = "the air and core switches are not connected, or stations are still connecting"
_log = logging.getLogger(__name__)

Rules = Mapping[int, SwitchRules]


class OpenFlowNetwork(Network):
    """The switches connect to `listener`. `scale` is kbit/s on the wire for one planned Mbit/s.

    With an `emulation`, the traffic is ours, and follows the declared demand.
    """

    has_switches = True

    def __init__(
        self,
        base: Scenario,
        listener: socket.socket,
        scale: float,
        emulation: Emulation | None,
        poll_s: float,
        clock: Clock,
        tls: ssl.SSLContext | None = None,
    ) -> None:
        self.switches = Switches()
        self.emulation = emulation
        self.follows_declared = emulation is not None
        self._listener = listener
        self._scale = scale
        self._clock = clock
        self._tls = tls
        self._cells = [station.id for station in base.stations]
        self._stations = {station_dpid(number): name for number, name in enumerate(self._cells)}
        self._there = self.switches.datapaths
        self._reconciler = Reconciler(self.switches)
        self._meters = Meters(self.switches, self._cells, scale, poll_s)
        self._arrivals = 0  # how often a switch has connected, or got its links back
        self._repaired_after = -1
        self._awaited = set(self._stations)
        self._gathered_at = float("inf")
        self._quarantined_until: dict[int, float] = {}
        self._refusing: set[int] = set()
        self._offered: dict[int, list[float]] | None = None
        self._offered_after = 0  # arrivals: switches that reconnect may belong to an emulation that has started anew
        self._offering = asyncio.Lock()
        self._declared: Demand = {}
        self._slices: Mapping[str, int] = {}
        self._disturbance = Disturbance()

    async def open(self, store: Store, on_change: Callable[[], None]) -> None:
        self._on_change = on_change
        self.switches.serve(self._listener, self._tls, self._changed, self._port_changed)

    async def read(self, position: Position) -> Readings:
        return await self._meters.read(position)

    async def carry_out(self, change: Change, pause: Pause) -> float:
        """A switch has no sleep mode, so only steps that move load change anything."""
        if not change.moves_load:
            return 0.0
        with self._meters.moving():
            return await self._install(change.after, change.assignment, pause)

    def health(self) -> Health:
        usable = self._usable()
        connected = sum(dpid in self._there for dpid in (*_EDGES, *self._stations))
        total = len(self._stations) + len(_EDGES)
        faults = self.switches.duplicates() | self._reconciler.unfit
        return Health(
            obstacle=None if usable else _NOT_GATHERED,
            in_step=usable and self._repaired_after == self._arrivals,
            complete=connected == total and (not self.emulation or self._offered is not None),
            failed=self._failed(),
            switches_connected=connected,
            switches_total=total,
            rules=self._reconciler.rule_count(),
            errors=self.switches.errors,
            switch_faults=tuple(f"switch {dpid:#x} {faults[dpid]}" for dpid in sorted(faults)[:_FAULTS_SHOWN]),
        )

    def most_slices(self) -> int:
        cells = len(self._cells)
        meters = self._reconciler.most_meters()
        by_switch = (most // (cells if dpid in _EDGES else STATION_METERS) for dpid, most in meters.items() if most)
        return min([most_emulated_slices(cells) if self.emulation else MAX_SLICES, *by_switch])

    async def repair(self, position: Position, assignment: Assignment, audit: bool) -> None:
        if audit:
            self._reconciler.distrust()
        arrivals = self._arrivals  # a switch that connects meanwhile calls for another repair
        try:
            await self._install(position, assignment, self._clock.sleep)
        except SwitchError:
            self._repaired_after = -1
            raise
        self._repaired_after = arrivals

    async def offer(self, declared: Demand, slices: Mapping[str, int]) -> Demand:
        if not self.emulation:
            return {}
        self._declared = declared
        self._slices = slices
        async with self._offering:
            load = self._disturbance.applied_to(declared)
            loads = {number: [load.get((cell, name), 0.0) for cell in self._cells] for name, number in slices.items()}
            arrivals = self._arrivals
            if (loads, arrivals) == (self._offered, self._offered_after):
                return {}
            try:
                await asyncio.to_thread(self.emulation.offer, loads)
            except OSError as error:
                if self._offered is not None:  # before that, it may still be starting
                    _log.warning("the emulation does not answer: %s", error)
                self._offered = None
                return {}
            started = {name for name, number in slices.items() if number not in (self._offered or ())}
            self._offered = loads
            self._offered_after = arrivals
            return {block: mbps for block, mbps in declared.items() if block[1] in started}

    async def disturb(self, disturbance: Disturbance) -> Demand:
        if not self.emulation:
            return {}
        changed = disturbance.crashed ^ self._disturbance.crashed
        self._disturbance = disturbance
        for name in sorted(changed):
            await asyncio.to_thread(
                self.emulation.set_station, self._cells.index(name), name not in disturbance.crashed
            )
        await self.offer(self._declared, self._slices)
        return disturbance.applied_to(self._declared)

    def expect(self, blocks: Iterable[Block]) -> None:
        self._meters.expect(blocks)

    async def _install(self, position: Position, assignment: Assignment, pause: Pause) -> float:
        """Make before break, from whatever the switches hold: widen the stations, steer the UEs, drain, narrow."""
        started = self._clock.monotonic_s()
        slices = position.constraints.slice_numbers()
        rules = await asyncio.to_thread(compile_rules, assignment, self._cells, slices, self._scale)
        await self._apply_to_stations(rules, widen=True)
        await pause(0)  # the last moment at which a station that has just failed can be avoided
        steered = await self._reconciler.apply({dpid: rules[dpid] for dpid in _EDGES})
        drain_s = _DRAIN_S if steered else 0.0
        await self._clock.sleep(drain_s)
        refusing = self._refusing
        self._refusing = set()
        with suppress(SwitchError):  # these took only a part of an earlier change
            await self._reconciler.apply({dpid: rules[dpid] for dpid in refusing})
        await self._apply_to_stations(rules, widen=False)
        return max(self._clock.monotonic_s() - started - drain_s, 0.0)

    async def _apply_to_stations(self, rules: Rules, widen: bool) -> None:
        failed = self._failed()
        try:
            working = {dpid: rules[dpid] for dpid, name in self._stations.items() if name not in failed}
            await self._reconciler.apply(working, widen)
        except SwitchError as error:
            for dpid, fault in error.faults.items():
                if fault != DISCONNECTED:
                    self._quarantined_until[dpid] = self._clock.monotonic_s() + _QUARANTINE_S
                if fault not in (DISCONNECTED, SILENT):
                    self._refusing.add(dpid)
            raise

    def _usable(self) -> bool:
        """Whether both edge switches are there, and no station is still expected."""
        edges = all(dpid in self._there for dpid in _EDGES)
        return edges and (not self._awaited or self._clock.monotonic_s() > self._gathered_at)

    def _failed(self) -> frozenset[str]:
        """The stations whose switch is gone, has lost a link, or has lately refused a rule."""
        now = self._clock.monotonic_s()
        return frozenset(
            name
            for dpid, name in self._stations.items()
            if not self._is_linked(dpid) or self._quarantined_until.get(dpid, now) > now
        )

    def _is_linked(self, dpid: int) -> bool:
        switch = self._there.get(dpid)
        return switch is not None and switch.down_ports.isdisjoint((STATION_AIR_PORT, STATION_CORE_PORT))

    def _port_changed(self, dpid: int) -> None:
        if dpid in self._stations:
            self._arrivals += self._is_linked(dpid)  # it missed the changes of rules while it counted as failed
            self._on_change()

    def _changed(self, dpid: int) -> None:
        if dpid not in self._stations and dpid not in _EDGES:
            _log.warning("ignoring a switch with the unknown datapath id %#x", dpid)
            return
        if dpid in self._there:
            self._arrivals += 1
            self._awaited.discard(dpid)
            if not self._usable() or dpid in _EDGES:
                self._gathered_at = self._clock.monotonic_s() + _GATHERING_S
        if dpid in _EDGES:
            # All switches often restart together, and the stations may simply be the slower ones.
            self._awaited = set(self._stations) - set(self._there)
        self._on_change()
