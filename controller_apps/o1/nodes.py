"""The nodes file, version 1: how to reach each node, and which of its objects is which station."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from controller_apps.cells.clock import SimulatedTime
from controller_apps.cells.limits import SwitchingLimits
from controller_apps.o1.dialects import ADMINISTRATIVE, ENERGY_SAVING, Dialect, built_in_dialects
from planner.errors import InputError, quoted
from planner.formats.documents import WHOLE, Flag, Id, Record, Text, Version1, read_document, require_unique
from planner.limits import MAX_STATIONS

FileName = Annotated[str, StringConstraints(min_length=1, max_length=4096, pattern=r"^[^\x00]*$")]
FILE_KEYS = ("key_file", "known_hosts", "cert_file", "ca_file")
_TLS_PORT = 6513
_MOST_DIALECTS = 100


class CellEntry(Record):
    """A station's objects. In 3GPP's model these are its `NRCellDU`, its `CESManagementFunction`, or both."""

    station: Id
    cell: Text | None = None
    energy_saving: Text | None = None


class Access(Record):
    """How to log in to a node, and switch its cells. The `_env` keys name environment variables."""

    transport: Literal["ssh", "tls"] = "ssh"
    port: Annotated[int, Field(strict=True, ge=1, le=65535), WHOLE] = 830
    user: Id | None = None
    key_file: FileName | None = None
    passphrase_env: Id | None = None
    password_env: Id | None = None
    host_key: Text | None = None
    known_hosts: FileName | None = None
    cert_file: FileName | None = None
    ca_file: FileName | None = None
    server_name: Id | None = None
    control: Literal["administrativeState", "energySavingControl"] = "administrativeState"
    dialect: Id | None = None
    restarts_on_edit: Flag = False
    timeout_s: Annotated[float, Field(strict=True, ge=0.01, le=600)] = 10.0


class Node(Access):
    """One NETCONF server."""

    id: Id
    host: Id
    cells: Annotated[tuple[CellEntry, ...], Field(fail_fast=True)] = ()

    @property
    def switched_by(self) -> str:
        """The dialect in which its cells are switched."""
        return self.dialect or self.control

    @property
    def entry_keys(self) -> Mapping[str, str]:
        """For each dialect that it speaks, the key of a cell's entry that names the object."""
        if self.switched_by in (ADMINISTRATIVE, ENERGY_SAVING):
            return {ADMINISTRATIVE: "cell", ENERGY_SAVING: "energy_saving"}
        return {self.switched_by: "cell"}

    def objects_of(self, cell: CellEntry) -> dict[str, str]:
        """The names of the cell's objects, by dialect."""
        return {dialect: name for dialect, key in self.entry_keys.items() if (name := getattr(cell, key))}


class NodesFile(Record):
    """The file as it is written. `resolved` gives its nodes with the defaults filled in."""

    version: Version1
    simulator: SimulatedTime | None = None
    limits: SwitchingLimits = Field(default_factory=SwitchingLimits)
    dialects: Annotated[dict[Id, Dialect], Field(max_length=_MOST_DIALECTS)] = Field(default_factory=dict)
    defaults: Access = Field(default_factory=Access)
    nodes: Annotated[tuple[Node, ...], Field(min_length=1, max_length=MAX_STATIONS, fail_fast=True)]

    def all_dialects(self) -> dict[str, Dialect]:
        """Its own, and greenran's."""
        return {**self.dialects, **built_in_dialects()}

    def resolved(self) -> list[Node]:
        """Each node, with the defaults for the keys that it does not set."""
        shared = self.defaults.model_dump(exclude_unset=True)
        nodes = []
        for node in self.nodes:
            inherited = {key: shared[key] for key in shared.keys() - node.model_fields_set}
            if "control" in node.model_fields_set:
                inherited.pop("dialect", None)
            filled = node.model_copy(update=inherited)
            if filled.transport == "tls" and "port" not in filled.model_fields_set:
                filled = filled.model_copy(update={"port": _TLS_PORT})
            nodes.append(filled)
        return nodes

    def check_stations(self, stations: Collection[str]) -> None:
        """Refuse stations that the scenario does not have."""
        for index, node in enumerate(self.nodes):
            for cell in node.cells:
                if cell.station not in stations:
                    raise InputError(f"the scenario has no station {quoted(cell.station)}", place_of(index, node))
        self.limits.check_patterns(stations)

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_unique((node.id for node in self.nodes), "nodes")
        if clash := self.dialects.keys() & built_in_dialects().keys():
            raise InputError("is the name of one of greenran's own; choose another", f"dialects.{min(clash)}")
        dialects = self.all_dialects()
        taken: set[object] = set()
        for index, node in enumerate(self.resolved()):
            if node.switched_by not in dialects:
                cause = f"unknown dialect {quoted(node.switched_by)}; the file has {', '.join(dialects)}"
                raise InputError(cause, f"{place_of(index, node)}.dialect")
            for number, cell in enumerate(node.cells):
                place = f"{place_of(index, node)}.cells[{number}]"
                _check_names(node, cell, dialects, place)
                real_name = node.host, node.port, node.objects_of(cell)[node.switched_by]
                for identity, what in ((cell.station, "station"), (real_name, "object")):
                    if identity in taken:
                        raise InputError(f"the {what} of {quoted(cell.station)} is given twice", place)
                    taken.add(identity)
        return self


def _check_names(node: Node, cell: CellEntry, dialects: Mapping[str, Dialect], place: str) -> None:
    objects = node.objects_of(cell)
    if node.switched_by not in objects:
        key = node.entry_keys[node.switched_by]
        raise InputError(f"missing, though the node's control is {node.switched_by}", f"{place}.{key}")
    if cell.energy_saving and ENERGY_SAVING not in objects:
        raise InputError(f"belongs to 3GPP's model, not to the dialect {node.dialect}", f"{place}.energy_saving")
    for dialect, name in objects.items():
        try:
            dialects[dialect].ids_in(name)
        except ValueError as error:
            raise InputError(str(error), f"{place}.{node.entry_keys[dialect]}") from None


def read_nodes(path: Path) -> NodesFile:
    """Read and validate a nodes file. Raises `InputError`."""
    return read_document(path, NodesFile)


def place_of(index: int, node: Node) -> str:
    """Where a node stands in its file, for a message."""
    return f"nodes[{index}] ({quoted(node.id)})"
