"""The nodes file, version 1: how to reach each node, and which of its objects is which station."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from controller_apps.cells.limits import Limits
from controller_apps.o1 import names
from planner.errors import InputError, quoted
from planner.formats.documents import WHOLE, Id, Positive, Record, Text, Version1, read_document, require_unique
from planner.limits import MAX_STATIONS

Control = Literal["administrativeState", "energySavingControl"]
FileName = Annotated[str, StringConstraints(min_length=1, max_length=4096, pattern=r"^[^\x00]*$")]


def _name_with(classes: tuple[str, ...]) -> AfterValidator:
    return AfterValidator(lambda name: names.name_of(classes, names.ids_in(name, classes)))


class Cell(Record):
    """A station's `NRCellDU`, its `CESManagementFunction`, or both."""

    station: Id
    cell: Annotated[Text, _name_with(names.CELL)] | None = None
    energy_saving: Annotated[Text, _name_with(names.ENERGY_SAVING)] | None = None

    def switched_object(self, control: Control) -> str | None:
        """The name of the object that has this control."""
        return self.cell if control == "administrativeState" else self.energy_saving


class Access(Record):
    """How to log in to a node, and switch its cells. The `_env` keys name environment variables."""

    port: Annotated[int, Field(strict=True, ge=1, le=65535), WHOLE] = 830
    user: Id | None = None
    key_file: FileName | None = None
    passphrase_env: Id | None = None
    password_env: Id | None = None
    host_key: Text | None = None
    known_hosts: FileName | None = None
    control: Control = "administrativeState"
    timeout_s: Annotated[float, Field(strict=True, ge=0.01, le=600)] = 10.0


class Node(Access):
    """One NETCONF server."""

    id: Id
    host: Id
    cells: Annotated[tuple[Cell, ...], Field(fail_fast=True)] = ()


class SimulatedTime(Record):
    """The simulator's clock: it read `start_s` at the Unix time `started_at_s`, and runs `speed` times as fast."""

    speed: Positive
    start_s: Annotated[float, Field(strict=True, ge=0, le=1e11)]
    started_at_s: Annotated[float, Field(strict=True, ge=0, le=1e11)]


class NodesFile(Record):
    """The file as it is written. `resolved` gives its nodes with the defaults filled in."""

    version: Version1
    simulator: SimulatedTime | None = None
    limits: Limits = Field(default_factory=Limits)
    defaults: Access = Field(default_factory=Access)
    nodes: Annotated[tuple[Node, ...], Field(min_length=1, max_length=MAX_STATIONS, fail_fast=True)]

    def resolved(self) -> list[Node]:
        """Each node, with the defaults for the keys that it does not set."""
        shared = self.defaults.model_dump(exclude_unset=True)
        return [
            node.model_copy(update={key: shared[key] for key in shared.keys() - node.model_fields_set})
            for node in self.nodes
        ]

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
        taken: set[object] = set()
        for index, node in enumerate(self.resolved()):
            for number, cell in enumerate(node.cells):
                place = f"{place_of(index, node)}.cells[{number}]"
                if not (name := cell.switched_object(node.control)):
                    key = "cell" if node.control == "administrativeState" else "energy_saving"
                    raise InputError(f"missing, though the node's control is {node.control}", f"{place}.{key}")
                for identity, what in ((cell.station, "station"), ((node.host, node.port, name), "object")):
                    if identity in taken:
                        raise InputError(f"the {what} of {quoted(cell.station)} is given twice", place)
                    taken.add(identity)
        return self


def read_nodes(path: Path) -> NodesFile:
    """Read and validate a nodes file. Raises `InputError`."""
    return read_document(path, NodesFile)


def place_of(index: int, node: Node) -> str:
    """Where a node stands in its file, for a message."""
    return f"nodes[{index}] ({quoted(node.id)})"
