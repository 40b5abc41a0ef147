"""Rules to OpenFlow 1.3 messages, and a switch's replies back to rules."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser
from os_ken.ofproto.ofproto_protocol import ProtocolDesc

from controller_apps.openflow.rules import Action, Changes, Flow, Meter, SwitchRules

COOKIE = int.from_bytes(b"greenran")  # on all our rules; the first release wrote none
LAST_METER = 65_536  # higher ids are left to other apps

_ALL_BITS = 2**64 - 1
_METER_FLAGS = ofp.OFPMF_KBPS | ofp.OFPMF_BURST | ofp.OFPMF_STATS
_FOREIGN_METER = Meter(0, 0)
_PROTOCOL = ProtocolDesc(ofp.OFP_VERSION)
# Encoding is most of our share of an installation, and all stations get much the same messages.
_remembered = lru_cache(maxsize=2048)


@dataclass(frozen=True)
class Holding:
    """What a switch holds. A rule with no cookie counts as ours."""

    rules: SwitchRules
    strays: Mapping[Flow, tuple[Any, int]]  # match and cookie of the rules that we did not write so
    others_flows: frozenset[Flow]  # under other apps' cookies
    others_meters: frozenset[int]  # which those use


class _FlowEntry(NamedTuple):
    flow: Flow
    action: Action
    cookie: int
    match: Any  # only of a rule that we did not write so


class MeterCount(NamedTuple):
    """What a meter has counted since it was made."""

    meter_id: int
    duration_s: float
    offered_bytes: int
    dropped_bytes: int


def _encoded(message: Any) -> bytes:
    message.serialize()
    return bytes(message.buf)


BARRIER = _encoded(parser.OFPBarrierRequest(_PROTOCOL))
READ_RULES = (
    _encoded(parser.OFPFlowStatsRequest(_PROTOCOL)),
    _encoded(parser.OFPMeterConfigStatsRequest(_PROTOCOL, 0, ofp.OFPM_ALL)),
)
READ_METER_FEATURES = (_encoded(parser.OFPMeterFeaturesStatsRequest(_PROTOCOL, 0)),)
READ_METERS = (_encoded(parser.OFPMeterStatsRequest(_PROTOCOL, 0, ofp.OFPM_ALL)),)


def with_xid(message: bytes, xid: int) -> bytes:
    """The message under this transaction id."""
    return message[:4] + xid.to_bytes(4) + message[8:]


def change_messages(changes: Changes, strays: Mapping[Flow, tuple[Any, int]]) -> list[bytes]:
    """The messages for a difference. Strays are deleted by the match that the switch itself gave."""
    stages = (
        [_meter_mod(ofp.OFPMC_ADD, *item) for item in changes.add_meters.items()]
        + [_meter_mod(ofp.OFPMC_MODIFY, *item) for item in changes.modify_meters.items()],
        [_flow_add(*item) for item in changes.add_flows.items()],
        [_delete(flow, *strays[flow]) if flow in strays else _flow_delete(flow) for flow in changes.delete_flows],
        [_encoded(parser.OFPMeterMod(_PROTOCOL, ofp.OFPMC_DELETE, 0, key)) for key in changes.delete_meters],
    )
    messages: list[bytes] = []
    for stage in filter(None, stages):
        if messages:
            messages.append(BARRIER)  # a switch may reorder between barriers
        messages += stage
    return messages


def condensed(entry: Any) -> Any:
    """An entry of a multipart reply as plain data. os-ken's own form has ten times the objects to garbage-collect."""
    if isinstance(entry, parser.OFPFlowStats):
        flow = Flow(entry.table_id, entry.priority, tuple(sorted(entry.match.items(), key=lambda item: item[0])))
        action = _read_action(entry)
        return _FlowEntry(flow, action, entry.cookie, entry.match if action.foreign else None)
    if isinstance(entry, parser.OFPMeterConfigStats):
        ours = entry.flags == _METER_FLAGS and [type(band) for band in entry.bands] == [parser.OFPMeterBandDrop]
        return entry.meter_id, Meter(entry.bands[0].rate, entry.bands[0].burst_size) if ours else _FOREIGN_METER
    if isinstance(entry, parser.OFPMeterStats):
        dropped = sum(band.byte_band_count for band in entry.band_stats)
        return MeterCount(entry.meter_id, entry.duration_sec + entry.duration_nsec / 1e9, entry.byte_in_count, dropped)
    return entry


def read_rules(entries: Iterable[Any]) -> Holding:
    """The rules in the condensed replies to `READ_RULES`."""
    flows = {}
    meters = {}
    strays = {}
    others = {}
    for entry in entries:
        if not isinstance(entry, _FlowEntry):
            key, meter = entry
            if key <= LAST_METER:
                meters[key] = meter
        elif entry.cookie not in (0, COOKIE):
            others[entry.flow] = entry.action.meter
        else:
            flows[entry.flow] = entry.action
            if entry.action.foreign:
                strays[entry.flow] = entry.match, entry.cookie
    return Holding(SwitchRules(flows, meters), strays, frozenset(others), frozenset(filter(None, others.values())))


def is_down(port: Any) -> bool:
    """Whether a port, as a switch describes it, has lost its link or is set to pass nothing."""
    blocked = ofp.OFPPC_PORT_DOWN | ofp.OFPPC_NO_FWD | ofp.OFPPC_NO_RECV
    return bool(port.state & ofp.OFPPS_LINK_DOWN or port.config & blocked)


def describe_error(error: Any) -> str:
    """An OpenFlow error's type and code by name."""
    return f"{ofp.ofp_error_type_to_str(error.type)}, {ofp.ofp_error_code_to_str(error.type, error.code)}"


@_remembered
def _meter_mod(command: int, key: int, meter: Meter) -> bytes:
    band = parser.OFPMeterBandDrop(rate=meter.rate_kbps, burst_size=meter.burst_kbit)
    return _encoded(parser.OFPMeterMod(_PROTOCOL, command, _METER_FLAGS, key, [band]))


@_remembered
def _flow_add(flow: Flow, action: Action) -> bytes:
    instructions = []
    if action.meter is not None:
        instructions.append(parser.OFPInstructionMeter(action.meter))
    if action.output is not None:
        output = parser.OFPActionOutput(action.output)
        instructions.append(parser.OFPInstructionActions(ofp.OFPIT_APPLY_ACTIONS, [output]))
    if action.goto is not None:
        instructions.append(parser.OFPInstructionGotoTable(action.goto))
    place = {"table_id": flow.table, "priority": flow.priority, "match": parser.OFPMatch(**dict(flow.match))}
    return _encoded(parser.OFPFlowMod(_PROTOCOL, cookie=COOKIE, instructions=instructions, **place))


@_remembered
def _flow_delete(flow: Flow) -> bytes:
    return _delete(flow, parser.OFPMatch(**dict(flow.match)), COOKIE)


def _delete(flow: Flow, match: Any, cookie: int) -> bytes:
    place = {
        "table_id": flow.table,
        "priority": flow.priority,
        "match": match,
        "cookie": cookie,
        "cookie_mask": _ALL_BITS,
    }
    anywhere = {"out_port": ofp.OFPP_ANY, "out_group": ofp.OFPG_ANY}
    return _encoded(parser.OFPFlowMod(_PROTOCOL, command=ofp.OFPFC_DELETE_STRICT, **place, **anywhere))


def _read_action(entry: Any) -> Action:
    action = Action(foreign=bool(entry.idle_timeout or entry.hard_timeout or entry.cookie != COOKIE))
    for instruction in entry.instructions:
        if isinstance(instruction, parser.OFPInstructionMeter):
            action = action._replace(meter=instruction.meter_id)
        elif isinstance(instruction, parser.OFPInstructionGotoTable):
            action = action._replace(goto=instruction.table_id)
        elif instruction.type == ofp.OFPIT_APPLY_ACTIONS and list(map(type, instruction.actions)) == [
            parser.OFPActionOutput
        ]:
            action = action._replace(output=instruction.actions[0].port)
        else:
            action = action._replace(foreign=True)
    return action
