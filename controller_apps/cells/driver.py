"""All that greenran asks of a way to reach real cells: read them, and set them under a lock."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Literal, Protocol, TypeVar

T = TypeVar("T")
Setting = Literal["awake", "draining", "asleep"]
Failures = dict[str, str]  # the cause, by station or by node


class NodeError(Exception):
    """A node cannot be reached, or did not do what it was asked. The text follows the node's name in a sentence."""


class RefusedError(NodeError):
    """The node answered, and said no. `objects_to_value` if it might take another value for the same cells."""

    def __init__(self, text: str, objects_to_value: bool = False) -> None:
        super().__init__(text)
        self.objects_to_value = objects_to_value


@dataclass(frozen=True)
class CellAddress:
    """A station's cell by its real name, and the control that switches it. Only the driver reads the last two."""

    station: str
    node: str
    object: str
    control: str


@dataclass(frozen=True)
class CellReading:
    """What a cell is set to, and whether its state shows it on the air; None if the node reports no state."""

    setting: Setting
    on_air: bool | None


Readings = dict[str, CellReading]  # by station; a cell that the node lacks is left out


@dataclass(frozen=True)
class NodeFacts:
    """`endpoint` tells a node from the others when it is renamed. A `whole` node restarts on every edit."""

    endpoint: str
    cells: tuple[CellAddress, ...]
    can_drain: bool
    whole: bool


class NodeConnection(Protocol):
    """One node, for one piece of work. Every method raises `NodeError`."""

    def survey(self) -> Readings:
        """All its stations. One counts as awake only if none of its controls holds it off."""

    def locked(self, for_waking: bool) -> AbstractContextManager[bool]:
        """Keep other managers from writing. Yields False if one of them may yet undo what is written now."""

    def read(self, cells: Collection[CellAddress]) -> Readings:
        """These cells, each by the control that its address names."""

    def write(self, cells: Collection[CellAddress], setting: Setting) -> Readings:
        """Set the cells, under the lock, and read them back."""


class CellDriver(ABC):
    """Several threads may use it at once."""

    nodes: Mapping[str, NodeFacts]

    @abstractmethod
    def each(self, nodes: Iterable[str], work: Callable[[str, NodeConnection], T]) -> tuple[dict[str, T], Failures]:
        """Do the work on each node, in parallel. It must be safe to repeat. Returns results and failures by node."""

    @abstractmethod
    def describe(self, cell: CellAddress, setting: Setting) -> str:
        """A write, for the audit trail."""

    @abstractmethod
    def station_at(self, node: str, name: str) -> str | None:
        """The station that this object of the node belongs to."""

    @abstractmethod
    def counter_names(self, station: str) -> list[tuple[str, str]]:
        """The pairs of a node's and a cell's name under which performance files may report the station."""
