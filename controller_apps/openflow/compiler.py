"""The pure function from an assignment to the rules that each switch should hold.

The air switch counts each block's uplink and steers its addresses to their stations; the core switch does the same
for the downlink. A station polices each slice, and counts what passed. What no rule matches is dropped.
A packet enters by its slice's port with one of that slice's UE addresses, and so can leave by no other slice's port.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from ipaddress import IPv4Address
from typing import NamedTuple

from controller_apps.network.assignment import Assignment
from controller_apps.openflow.rules import Action, Flow, Meter, SwitchRules
from topologies import addressing
from topologies.addressing import STATION_METERS

_ADMIT, _FORWARD, _DELIVER = 0, 1, 2  # tables
_PRIORITY = 100
BURST_S = 2.0
_LEAST_BURST_KBIT = 120  # ten full frames
# Meters serve as counters too. Open vSwitch's flow counters lag by up to a second, and include what a meter dropped;
# a meter's own counters do neither, but start again when its rate changes.
_COUNTER = Meter(rate_kbps=40_000_000, burst_kbit=4_000_000)


class Direction(NamedTuple):
    """Uplink or downlink."""

    number: int
    edge: int  # the switch at which it enters
    ue_field: str
    station_in: int
    station_out: int


UPLINK = Direction(0, addressing.AIR_DPID, "ipv4_src", addressing.STATION_AIR_PORT, addressing.STATION_CORE_PORT)
DOWNLINK = Direction(1, addressing.CORE_DPID, "ipv4_dst", addressing.STATION_CORE_PORT, addressing.STATION_AIR_PORT)
DIRECTIONS = (UPLINK, DOWNLINK)


def demand_meter(slice_number: int, cell: int, cells: int) -> int:
    """The meter on an edge switch that counts a block's demand. Ids leave no gaps, since a switch has only so many."""
    return (slice_number - 1) * cells + cell + 1


def police_meter(slice_number: int, direction: Direction) -> int:
    """The meter on a station that holds a slice to its share."""
    return STATION_METERS * (slice_number - 1) + 1 + direction.number


def carried_meter(slice_number: int, direction: Direction) -> int:
    """The meter on a station that counts what it carries for a slice."""
    return police_meter(slice_number, direction) + len(DIRECTIONS)


def compile_rules(
    assignment: Assignment, stations: Sequence[str], slices: Mapping[str, int], scale: float
) -> dict[int, SwitchRules]:
    """The rules by datapath id. `slices` gives their numbers, and `scale` is kbit/s for one planned Mbit/s."""
    index = {name: number for number, name in enumerate(stations)}
    rules = {
        UPLINK.edge: _edge_rules(assignment, index, slices, UPLINK, DOWNLINK),
        DOWNLINK.edge: _edge_rules(assignment, index, slices, DOWNLINK, UPLINK),
    }
    for name, number in index.items():
        serving = slices if name in assignment.capacity_mbps else {}
        limits_kbps = {serving[key]: assignment.limit_mbps[name, key] * scale for key in serving}
        rules[addressing.station_dpid(number)] = _station_rules(limits_kbps)
    return rules


def _edge_rules(
    assignment: Assignment, index: Mapping[str, int], slices: Mapping[str, int], entering: Direction, leaving: Direction
) -> SwitchRules:
    flows = {}
    meters = {}
    for name, number in slices.items():
        for cell_id, cell in index.items():
            block = {entering.ue_field: _prefix(number, cell, 0, addressing.BLOCK_SIZE)}
            meters[counter := demand_meter(number, cell, len(index))] = _COUNTER
            flows[_flow(_ADMIT, _PRIORITY, in_port=number, **block)] = Action(meter=counter, goto=_FORWARD)
            for station, first, size in _aligned(assignment.runs.get((cell_id, name), ())):
                # Old and new prefixes overlap during a handover, so each length has a priority of its own.
                steer = _flow(_FORWARD, _PRIORITY - size, **{entering.ue_field: _prefix(number, cell, first, size)})
                flows[steer] = Action(output=addressing.station_port(index[station]))
        deliver = {leaving.ue_field: _slice_prefix(number)}
        flows[_flow(_DELIVER, _PRIORITY, **deliver)] = Action(output=number)
    for station_number in index.values():
        flows[_flow(_ADMIT, _PRIORITY, in_port=addressing.station_port(station_number))] = Action(goto=_DELIVER)
    return SwitchRules(flows, meters)


def _station_rules(limits_kbps: Mapping[int, float]) -> SwitchRules:
    flows = {}
    meters = {}
    for number, limit_kbps in limits_kbps.items():
        rate = min(max(math.ceil(limit_kbps), 1), _COUNTER.rate_kbps)
        for direction in DIRECTIONS:
            police = police_meter(number, direction)
            carried = carried_meter(number, direction)
            meters[police] = Meter(rate, min(max(round(rate * BURST_S), _LEAST_BURST_KBIT), _COUNTER.burst_kbit))
            meters[carried] = _COUNTER
            match = {"in_port": direction.station_in, direction.ue_field: _slice_prefix(number)}
            flows[_flow(_ADMIT, _PRIORITY, **match)] = Action(meter=police, goto=_FORWARD)
            flows[_flow(_FORWARD, _PRIORITY, **match)] = Action(meter=carried, output=direction.station_out)
    return SwitchRules(flows, meters)


def _aligned(runs: Sequence[tuple[str, int]]) -> Iterator[tuple[str, int, int]]:
    """Cut runs of addresses into prefixes: `(station, first address, size)`."""
    first = 0
    for station, count in runs:
        end = first + count
        while first < end:
            largest_aligned = (first & -first) or addressing.BLOCK_SIZE
            largest_fitting = 2 ** ((end - first).bit_length() - 1)
            size = min(largest_aligned, largest_fitting)
            yield station, first, size
            first += size


def _flow(table: int, priority: int, /, **match: object) -> Flow:
    return Flow(table, priority, tuple(sorted({"eth_type": 0x0800, **match}.items())))


_MASKS = {2**bits: str(IPv4Address(2**32 - 2**bits)) for bits in range(1, 17)}


def _prefix(slice_number: int, cell: int, first: int, size: int) -> str | tuple[str, str]:
    address = addressing.ue_address(slice_number, cell, first)
    return address if size == 1 else (address, _MASKS[size])


def _slice_prefix(slice_number: int) -> str | tuple[str, str]:
    return _prefix(slice_number, 0, 0, addressing.MAX_CELLS * addressing.BLOCK_SIZE)
