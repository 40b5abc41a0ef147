"""The managed objects of a configuration dump: bulk CM (TS 32.615), or Nokia's RAML."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Literal

from planner.errors import InputError
from planner.importers.safe_xml import Element, elements, local_name, root_name
from planner.importers.sources import members

Items = list[dict[str, str]]
Value = str | Items  # a structure is a list of one item
Step = tuple[str, str]  # a class and an id. The class of a vendor's own object in bulk CM begins with `vsData`
ObjectPath = tuple[Step, ...]
Syntax = Literal["bulk-cm", "raml"]

VENDOR_PREFIX = "vsData"
_ROOTS: dict[str, Syntax] = {"bulkCmConfigDataFile": "bulk-cm", "raml": "raml"}
_DESCRIBED = re.compile(r"See Description field for: \w+ = (\d+)\.")  # how Nokia's export shows a special number
# A dump has millions of objects. These say what a cell is, and how it sleeps.
_WANTED = re.compile(
    "EUtranCell[FT]DD|NRCell[CD]U|NbIotCell|(NR)?SectorCarrier|CellSleepFunction|DESManagementFunction|"
    "(MR|LN|NR)BTS|LNCEL(_[FT]DD)?|NRCELL|PSGRP"
)


@dataclass(frozen=True)
class ManagedObject:
    """`marks` are what a change file must repeat of the dump's syntax, such as the version of the object's model."""

    path: ObjectPath
    values: dict[str, Value]
    marks: dict[str, str]

    def text(self, *names: str) -> str:
        """The first of these attributes that has a plain value."""
        return next((value for name in names if isinstance(value := self.values.get(name), str) and value), "")


@dataclass
class DumpFiles:
    """What the files behind one path hold."""

    objects: dict[ObjectPath, ManagedObject] = field(default_factory=dict)
    syntaxes: set[Syntax] = field(default_factory=set)
    made_at: str = ""  # as the last file states it, perhaps with an offset from UTC


def class_of(path: ObjectPath) -> str:
    """The class of the object at the end of the path, as the vendor's tools show it."""
    return path[-1][0].removeprefix(VENDOR_PREFIX)


def parse_path(name: str) -> ObjectPath:
    """The steps of `ManagedElement=A,NRCellCU=1`, or of `MRBTS-7/LNBTS-7`."""
    between, within = (",", "=") if "=" in name else ("/", "-")
    steps = (step.partition(within) for step in name.split(between))
    return tuple((kind.strip(), own.strip()) for kind, _, own in steps)


def read_objects(path: Path, more_classes: frozenset[str] = frozenset()) -> DumpFiles:
    """Read a file, folder, pattern or archive. Raises `InputError`."""
    found = DumpFiles()
    for member in members(path):
        try:
            chunks = member.chunks()
            head = next(chunks, b"")
            if (syntax := _ROOTS.get(root_name(head))) is None:
                continue
            found.syntaxes.add(syntax)
            for one in (_raml if syntax == "raml" else _bulk_cm)(chain([head], chunks), found):
                if _WANTED.fullmatch(kind := class_of(one[0])) or kind in more_classes:
                    values = _raml_values(one[1]) if syntax == "raml" else _bulk_cm_values(one[1])
                    found.objects[one[0]] = ManagedObject(one[0], values, one[2])
        except InputError as error:
            raise InputError(error.cause, error.place, member.name) from None
    if not found.syntaxes:
        raise InputError("is no configuration dump: give bulk CM XML (TS 32.615) or Nokia's RAML", source=str(path))
    return found


_Found = Iterator[tuple[ObjectPath, Element, dict[str, str]]]


def _raml(chunks: Iterator[bytes], files: DumpFiles) -> _Found:
    for element in elements(chunks, ("managedObject", "log")):
        if local_name(element) == "log":
            files.made_at = element.get("dateTime", "")
        elif element.get("operation") != "delete":
            family, colon, _ = element.get("class", "").rpartition(":")
            marks = {"version": element.get("version", ""), "family": family + colon}
            yield parse_path(element.get("distName", "")), element, marks


def _raml_values(element: Element) -> dict[str, Value]:
    def plain(parent: Element) -> dict[str, str]:
        texts = {one.get("name", ""): _text(one) for one in parent.iterchildren("{*}p")}
        return {name: match[1] if (match := _DESCRIBED.fullmatch(text)) else text for name, text in texts.items()}

    values: dict[str, Value] = dict(plain(element))
    for one in element.iterchildren("{*}list"):
        values[one.get("name", "")] = [plain(item) for item in one.iterchildren("{*}item")]
    return values


def _bulk_cm(chunks: Iterator[bytes], files: DumpFiles) -> _Found:
    container_class: dict[int, str] = {}  # by depth: a container's type is read before its children, and then dropped
    for element in elements(chunks, ("attributes", "fileFooter")):
        if local_name(element) == "fileFooter":
            files.made_at = element.get("dateTime", "")
            continue
        owners = [one for one in element.iterancestors() if one.get("id") is not None][::-1]
        if not owners:
            continue
        holder, marks = element, {}
        if local_name(owners[-1]) == "VsDataContainer":
            parts = {local_name(child): child for child in element}
            kind = container_class[len(owners) - 1] = _text(parts.get("vsDataType"))
            holder = parts.get(kind, element)
            namespace = holder.nsmap.get(holder.prefix, "") if kind in parts else ""
            marks = {"version": _text(parts.get("vsDataFormatVersion")), "namespace": namespace}
        classes = (
            container_class.get(depth, "") if local_name(one) == "VsDataContainer" else local_name(one)
            for depth, one in enumerate(owners)
        )
        yield tuple(zip(classes, (one.get("id", "") for one in owners), strict=True)), holder, marks


def _bulk_cm_values(element: Element) -> dict[str, Value]:
    values: dict[str, Value] = {}
    for child in element:
        name = local_name(child)
        if not len(child):
            values.setdefault(name, _text(child))
        elif isinstance(items := values.setdefault(name, []), list):
            items.append({local_name(part): _text(part) for part in child})
    return values


def _text(element: Element | None) -> str:
    return "" if element is None else (element.text or "").strip()
