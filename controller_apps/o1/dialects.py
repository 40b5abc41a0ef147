"""A dialect says where a node's YANG model keeps its cells, which leaf switches one, and which leaves show its state.

Objects are named as TS 32.300 has it, such as `ManagedElement=1,GNBDUFunction=1,NRCellDU=11`.
"""

import re
import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from controller_apps.cells.driver import CellReading, Setting
from planner.errors import InputError, quoted
from planner.formats.documents import Id, Record

ADMINISTRATIVE = "administrativeState"
ENERGY_SAVING = "energySavingControl"

_IDENTIFIER = r"[A-Za-z_][A-Za-z0-9_.-]{0,199}"
_ID_IN_NAME = r"((?:[^,\\\x00-\x1f]|\\[,\\])+)"
_MOST_STEPS = 16


def _checked(pattern: str, example: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(f"must be {example}, not {quoted(text)}")
        return text

    return AfterValidator(check)


Identifier = Annotated[str, _checked(_IDENTIFIER, "a YANG name such as EUtranCellFDD")]
LeafPath = Annotated[
    str, _checked(rf"{_IDENTIFIER}(/{_IDENTIFIER}){{0,7}}", "a leaf's path such as attributes/administrativeState")
]
Namespace = Annotated[
    str,
    StringConstraints(max_length=500),
    _checked(r"[A-Za-z][A-Za-z0-9+.-]*:[A-Za-z0-9._~:/?#@!$&'()*+,;=-]+", "a URI such as urn:example:lte"),
]


class PathStep(Record):
    """A list with its `key` leaf, or a container if that is null. Its `namespace` defaults to the one above."""

    name: Identifier
    namespace: Namespace | None = None
    key: Identifier | None = "id"


class Dialect(Record):
    """`path` leads from the top of the model to the object with `leaf`. docs/o1.md explains each key."""

    path: Annotated[tuple[PathStep, ...], Field(min_length=1, max_length=_MOST_STEPS)]
    cell: Identifier | None = None
    leaf: LeafPath
    awake: Id
    asleep: Id
    draining: Id | None = None
    unset: Literal["awake", "asleep", "by_state"] = "by_state"
    on_air: Annotated[dict[LeafPath, Id], Field(max_length=_MOST_STEPS)] = Field(default_factory=dict)
    labels: Annotated[tuple[LeafPath, ...], Field(max_length=_MOST_STEPS)] = ()

    @property
    def lists(self) -> list[str]:
        """The steps that an object's name has."""
        return [step.name for step in self.path if step.key]

    @property
    def cell_depth(self) -> int:
        """How many ids the name of the cell itself has. `labels` are leaves of that object."""
        return self.lists.index(self.cell) + 1 if self.cell else len(self.lists)

    def name_of(self, ids: Sequence[str]) -> str:
        """The name of the object with these ids, from the top down. A backslash escapes a comma in an id."""
        escaped = (value.replace("\\", "\\\\").replace(",", "\\,") for value in ids)
        return ",".join(f"{kind}={value}" for kind, value in zip(self.lists, escaped, strict=False))

    def is_name(self, name: str) -> bool:
        """Whether it has exactly this dialect's lists."""
        return self._match(name) is not None

    def ids_in(self, name: str) -> tuple[str, ...]:
        """The ids in an object's name. Raises `ValueError` for any other text."""
        if not (match := self._match(name)):
            raise ValueError(f"must have the form {self.name_of(['ID'] * len(self.lists))}, not {quoted(name)}")
        return tuple(re.sub(r"\\(.)", r"\1", value) for value in match.groups())

    def value_of(self, setting: Setting) -> str:
        """What is written to the leaf."""
        return {"awake": self.awake, "draining": self.draining or self.asleep, "asleep": self.asleep}[setting]

    def reading(self, leaves: Mapping[str, str]) -> CellReading:
        """What an object's leaves say. A value that the dialect does not know counts as switched off."""
        shown = [_means(leaves[leaf], value) for leaf, value in self.on_air.items() if leaf in leaves]
        on_air = all(shown) if shown else None
        if self.leaf not in leaves:
            is_off = self.unset == "asleep" or (self.unset == "by_state" and on_air is False)
            return CellReading("asleep" if is_off else "awake", on_air)
        if _means(leaves[self.leaf], self.awake):
            return CellReading("awake", on_air)
        is_draining = self.draining is not None and _means(leaves[self.leaf], self.draining)
        return CellReading("draining" if is_draining else "asleep", on_air)

    def _match(self, name: str) -> re.Match[str] | None:
        return re.fullmatch(",".join(f"{re.escape(kind)}={_ID_IN_NAME}" for kind in self.lists), name)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.path[0].namespace:
            raise InputError("missing; the first step needs one", "path[0].namespace")
        if not self.path[-1].key:
            raise InputError("the last step must be a list; put containers below it into `leaf`", "path")
        if self.cell and self.cell not in self.lists:
            raise InputError(f"must be one of the lists {', '.join(self.lists)}", "cell")
        if self.awake in (self.asleep, self.draining) or self.asleep == self.draining:
            raise InputError("awake, asleep and draining must differ")
        return self


def _means(found: str, value: str) -> bool:
    """A node writes a YANG identity with a prefix of its own choice."""
    return value in (found, found.rpartition(":")[2])


@cache
def built_in_dialects() -> Mapping[str, Dialect]:
    """Those of `dialects.toml`."""
    data = tomllib.loads(files("controller_apps.o1").joinpath("dialects.toml").read_text("utf-8"))
    return {name: Dialect.model_validate(entry) for name, entry in data.items()}
