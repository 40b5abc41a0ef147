"""A simulated node's objects as the XML of TS 28.541: replies to reads, and the meaning of edits."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.sax.saxutils import escape

from lxml import etree

from topologies.o1_simulator.faults import Fault
from topologies.o1_simulator.node import ADMINISTRATIVE, CONTROL, Settings, SimulatedNode

Element = etree._Element
MODULES = {
    "ManagedElement": "_3gpp-common-managed-element",
    **{
        kind: f"_3gpp-nr-nrm-{kind.lower()}"
        for kind in ("GNBDUFunction", "NRCellDU", "GNBCUCPFunction", "NRCellCU", "CESManagementFunction")
    },
}
_VALUES = {
    ADMINISTRATIVE: ("LOCKED", "UNLOCKED", "SHUTTINGDOWN"),
    CONTROL: ("toBeEnergySaving", "toBeNotEnergySaving"),
}


class RpcError(Exception):
    """An `rpc-error`: its tag, and its message."""


class _Item(NamedTuple):
    name: str
    content: "str | list[_Item]"


def data_xml(node: SimulatedNode, settings: Settings, states: bool, subtree: Element | None) -> str:
    """The node's objects with these settings, and with the read-only leaves if `states`, through a subtree filter."""
    cells = []
    centrals = []
    is_bare = Fault.BARE in node.faults
    for number, (station, cell) in enumerate(node.cells.items(), 1):
        on_air = cell.on_air(node.now_s())
        leaves = {"cellLocalId": str(number)}
        if not is_bare or (station, ADMINISTRATIVE) in node.written:
            leaves[ADMINISTRATIVE] = settings[station, ADMINISTRATIVE]
        energy = {CONTROL: settings[station, CONTROL]}
        if states and not is_bare:
            is_saving = energy[CONTROL] == "toBeEnergySaving" and not on_air
            leaves["operationalState"] = "ENABLED" if on_air else "DISABLED"
            leaves["cellState"] = "ACTIVE" if on_air else "INACTIVE"
            energy["energySavingState"] = "isEnergySaving" if is_saving else "isNotEnergySaving"
        cells.append(_object("NRCellDU", station, leaves))
        function = _object("CESManagementFunction", "1", energy)
        centrals.append(_object("NRCellCU", station, {"cellLocalId": str(number)}, [function]))
    functions = [_object("GNBDUFunction", "1", {}, cells), _object("GNBCUCPFunction", "1", {}, centrals)]
    root = _object("ManagedElement", node.id, {"userLabel": "greenran simulator"}, functions)
    if subtree is None:
        return _xml([root])
    return _xml(_filtered([root], _criteria(subtree)))


def edited_settings(node: SimulatedNode, config: Element) -> Settings:
    """The settings that an edit writes. No object can be created or deleted, and only the two controls written."""
    settings = {}
    for path, ids, leaf in _leaves(config, (), ()):
        name = etree.QName(leaf).localname
        if (path, name) not in (
            (("ManagedElement", "GNBDUFunction", "NRCellDU"), ADMINISTRATIVE),
            (("ManagedElement", "GNBCUCPFunction", "NRCellCU", "CESManagementFunction"), CONTROL),
        ):
            raise RpcError("operation-not-supported", f"the simulator cannot write {name}")
        if ids[:2] != (node.id, "1") or ids[2] not in node.cells or ids[3:] not in ((), ("1",)):
            raise RpcError("data-missing", f"no such {path[-1]}")
        value = (leaf.text or "").strip()
        if value not in _VALUES[name] or (value == "SHUTTINGDOWN" and not node.can_drain):
            raise RpcError("invalid-value", f"this node does not take that value of {name}")
        settings[ids[2], name] = value
    return settings


def _leaves(
    parent: Element, path: tuple[str, ...], ids: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], tuple[str, ...], Element]]:
    for child in parent.iterchildren("{*}*"):
        tag = etree.QName(child)
        if tag.localname == "attributes":
            yield from ((path, ids, leaf) for leaf in child.iterchildren("{*}*"))
        elif tag.localname != "id":
            if tag.namespace != f"urn:3gpp:sa5:{MODULES.get(tag.localname)}":
                raise RpcError("unknown-element", f"no {tag.localname} in that namespace")
            if {"create", "delete", "remove", "replace"}.intersection(child.attrib.values()):
                raise RpcError("operation-not-supported", "the simulator's objects are fixed")
            yield from _leaves(child, (*path, tag.localname), (*ids, child.findtext("{*}id") or ""))


def _object(kind: str, key: str, leaves: dict[str, str], children: Sequence[_Item] = ()) -> _Item:
    return _Item(kind, [_Item("id", key), _Item("attributes", [_Item(*leaf) for leaf in leaves.items()]), *children])


def _criteria(parent: Element) -> list[_Item]:
    return [
        _Item(etree.QName(child).localname, _criteria(child) or (child.text or "").strip())
        for child in parent.iterchildren("{*}*")
    ]


def _filtered(items: list[_Item], criteria: list[_Item]) -> list[_Item]:
    """RFC 6241, section 6, for one set of siblings."""
    matches = [wanted for wanted in criteria if wanted.content and isinstance(wanted.content, str)]
    if not all(match in items for match in matches):
        return []
    if matches and len(matches) == len(criteria):
        return items
    kept = []
    for item in items:
        for wanted in criteria:
            if wanted.name != item.name:
                continue
            if isinstance(wanted.content, str):
                kept.append(item)
                break
            if isinstance(item.content, list) and (inner := _filtered(item.content, wanted.content)):
                kept.append(_Item(item.name, inner))
                break
    return kept


def _xml(items: list[_Item]) -> str:
    parts = []
    for name, content in items:
        namespace = f' xmlns="urn:3gpp:sa5:{MODULES[name]}"' if name in MODULES else ""
        parts.append(f"<{name}{namespace}>{escape(content) if isinstance(content, str) else _xml(content)}</{name}>")
    return "".join(parts)
