"""The names that a file gives to a cell, and how they are taken out of a distinguished name."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from planner.importers.columns import suits

_NOKIA_STEP = re.compile(r"(?:DN:)?(?:NE-)?([A-Z][A-Z_]+)-([^/]+)")
_STEP = re.compile(r"(?:\\[,\\]|[^,])+")  # TS 32.300 escapes a comma or a backslash in an id with a backslash
_ESCAPED = re.compile(r"\\([,\\])")
_BARE_HEX = re.compile(r"(?=0|.*[A-F])([\dA-F]{7}|[\dA-F]{9})", re.IGNORECASE)
_TECHNOLOGIES = {"nr": "NR", "eutran": "LTE", "lncel": "LTE", "utran": "UMTS", "wcel": "UMTS"}
_NO_OBJECT = re.compile("function$|indication$|^(plmn|subnetwork|dc|irpagent)$")
_SUBDIVISIONS = {"plmn": "plmn", "plmnid": "plmn", "mcc": "plmn", "mnc": "plmn", "snssai": "slice", "nssai": "slice"}


class CellKey(NamedTuple):
    """All that a file calls one cell: names and numbers of its node, and its own. Either may be empty."""

    sites: tuple[str, ...] = ()
    cells: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "/".join(self.sites[:1] + self.cells[:1])


class MeasuredObject(NamedTuple):
    """What a distinguished name points to.

    `below` names what lies under the cell or node: a neighbour relation, a radio unit, a meter. `part` is
    `("slice", label)` or `("plmn", label)` where the object is that part of a cell.
    """

    key: CellKey
    technology: str = ""
    below: str = ""
    part: tuple[str, str] | None = None


def key_of(header: Sequence[str], row: Mapping[int, str], sites: Iterable[int], cells: Iterable[int]) -> CellKey:
    """The key in a table's row, from these columns. Any of them may hold a distinguished name."""
    site_names: list[str] = []
    cell_names: list[str] = []
    for names, columns in ((site_names, sites), (cell_names, cells)):
        for column in columns:
            text = row[column]
            names += [text] if text else []
            if text.isdecimal() and len(text) <= 5 and re.search(r"\beci\b", header[column].lower()):
                names.append(hex(int(text)))  # so short an ECI passes for a local id, but not in hexadecimal
            elif _BARE_HEX.fullmatch(text) and re.search(r"\b[en]ci\b", header[column].lower()):
                names.append(f"0x{text}")
            elif is_distinguished(text) and not (measured := parse_distinguished(text)).below:
                site_names += measured.key.sites
                cell_names += measured.key.cells
    return CellKey(tuple(dict.fromkeys(site_names)), tuple(dict.fromkeys(cell_names)))


def is_distinguished(text: str) -> bool:
    """Whether the text is like `ManagedElement=A,NRCellDU=1`, or like Nokia's `MRBTS-7/LNBTS-7/LNCEL-1`."""
    return "=" in text or ("/" in text and all(map(_NOKIA_STEP.fullmatch, text.split("/"))))


def parse_distinguished(text: str) -> MeasuredObject:
    """Split a 3GPP, Huawei or Nokia distinguished name. Text that is none of them is taken for a cell's name."""
    text = text[:1000].strip()
    sites: list[str] = []
    cells: list[str] = []
    below: list[str] = []
    parts: dict[str, str] = {}
    technology = ""
    if labelled := re.fullmatch(r"(?:([^=:/]+)/)?[^=:/]+:([^=:]+=.*)", text):  # Huawei: NODE/Cell:Local Cell ID=1, ...
        sites, text = [labelled[1]] if labelled[1] else [], labelled[2]
    for kind, name in _steps(text):
        plain = re.sub(r"[\W_]", "", kind).lower()
        if not kind or ((suits(kind, "id") or (labelled and plain == "label")) and not below):
            cells.append(name)
            technology = next((own for start, own in _TECHNOLOGIES.items() if plain.startswith(start)), technology)
        elif suits(kind, "site") and not below:
            sites += [name] if "=" in text else [name, f"{kind}-{name}"]
        elif plain in _SUBDIVISIONS and name != "PLMN":
            parts[_SUBDIVISIONS[plain]] = parts.get(_SUBDIVISIONS[plain], "") + name
        elif not _NO_OBJECT.search(plain):
            below.append(f"{kind}={name}")
    key = CellKey(tuple(dict.fromkeys(sites)), tuple(sorted(dict.fromkeys(cells), key=str.isdecimal)))
    return MeasuredObject(key, technology, ",".join(below), max(parts.items(), default=None))


def _steps(text: str) -> list[tuple[str, str]]:
    if "=" in text:
        pairs = (step.partition("=") for step in _STEP.findall(text))
        return [(kind.strip(), _ESCAPED.sub(r"\1", name).strip()) for kind, _, name in pairs if name.strip()]
    matches = [_NOKIA_STEP.fullmatch(step) for step in text.split("/")]
    if all(matches) and any(match and suits(match[1], "site") for match in matches):
        return [(match[1], match[2]) for match in matches if match]
    return [("", text)] if text else []
