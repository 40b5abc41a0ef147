"""Lays an engineering table's rows out as sites, sectors and stations, and names them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import isnan
from string import ascii_lowercase

from planner import limits
from planner.importers.identities import made_unique
from planner.importers.matching import layer_alias
from planner.importers.radio.carriers import Carrier, join_overlapping
from planner.importers.radio.frequencies import band_columns
from planner.importers.radio.options import DEFAULT_CARRIERS, RadioAssumptions
from planner.importers.radio.reader import Rows
from planner.importers.radio.sectors import sectors_of_site
from planner.importers.tables.table import some


@dataclass
class Placed:
    """One station. `base` names its baseband: the site, or an operator's part of a shared mast."""

    mast: int
    base: str
    sector: str
    label: str  # of its sector, within the site
    azimuth_deg: float
    channel: Carrier
    rows: list[int]
    gives_coverage: bool  # its sector's lowest carrier, or lowest of 4G: many handsets have no 5G


def place_stations(rows: Rows, assumed: RadioAssumptions) -> list[Placed]:
    """The stations, site by site and sector by sector, each sector's lowest carrier first."""
    channel = _channels(rows, assumed)
    otherwise = assumed.carriers or DEFAULT_CARRIERS
    azimuth_deg = rows.antennas.azimuth_deg.tolist() if rows.table.candidates("azimuth") else None
    labels = rows.table.texts(rows.table.find("sector"))
    is_4g = (rows.carriers.generation == "4g").tolist()
    placed: list[Placed] = []
    for mast, base, members in _basebands(rows):
        sectors = sectors_of_site(members, azimuth_deg, labels, channel, otherwise)
        of_operator = base.removeprefix(rows.masts.ids[mast])
        is_labelled = len({one.label for one in sectors} - {""}) == len(sectors)
        for index, sector in enumerate(sectors):
            name = base + ascii_lowercase[index]  # sectors are over 15 degrees apart, so there are at most 24
            label = (sector.label[:50] if is_labelled else ascii_lowercase[index]) + of_operator
            of_4g = [carrier for carrier, own in sector.rows.items() if any(is_4g[row] for row in own)]
            coverage = {min(sector.rows), min(of_4g or sector.rows)}
            for carrier, own in sorted(sector.rows.items()):
                aim_deg = sector.azimuth_deg if azimuth_deg is None else azimuth_deg[own[0]]
                placed.append(Placed(mast, base, name, label, aim_deg, carrier, own, carrier in coverage))
        if len(placed) > limits.MAX_IMPORTED_CELLS:
            cause = f"gives more than the limit of {limits.MAX_IMPORTED_CELLS:,} stations"
            raise rows.table.error(f"{cause}; keep a part with --box, --near or --operator")
    if azimuth_deg is None:
        rows.table.note(f"has no azimuths, so sectors are spread evenly from north ({rows.table.flag('azimuth')})")
    if joined := [one for one in placed if len(one.rows) > 1 and channel[one.rows[0]]]:
        lines = some(map(rows.table.place, joined[0].rows), 3).replace("'", "")
        rows.table.note(f"rows on one carrier of one sector are one station: {len(joined):,} such, as {lines}")
    for one in placed:  # rows with the same names are one cell, whose figures count once
        if len(one.rows) > 1:
            one.rows = sorted({tuple(rows.labels.cell_names(row)): row for row in reversed(one.rows)}.values())
    return placed


def name_stations(rows: Rows, placed: list[Placed]) -> tuple[list[str], list[list[str]]]:
    """Each station's id and aliases. The id is its cell's name, where that is its alone and more than a number."""
    labels = rows.labels
    own = [labels.ids[one.rows[0]] for one in placed]
    uses = Counter(own) + Counter(rows.masts.ids)
    wanted = (
        name if uses[name] == 1 and len(name) > 2 and not name.isdecimal() else f"{one.sector}-{one.channel.id}"
        for name, one in zip(own, placed, strict=True)
    )
    ids = made_unique(list(wanted), rows.table)
    keys = [[name for row in one.rows for name in (*labels.cell_names(row), *labels.site_names(row))] for one in placed]
    named_layers = [i for i in rows.table.candidates("band") if i not in band_columns(rows.table)]
    layers = rows.table.texts(next(iter(named_layers), None))
    taken, aliases = set(ids), []
    for one, names in zip(placed, keys, strict=True):
        names += [pci_alias(f"{pci:.0f}") for pci in rows.pci[one.rows].tolist() if not isnan(pci)]
        names += [layer_alias(layers[row]) for row in one.rows if layers[row]]
        others = (name for name in dict.fromkeys(names) if name not in taken and name != rows.masts.ids[one.mast])
        aliases.append([name for name in others if 0 < len(name) <= limits.MAX_ID_CHARS])
    return ids, aliases


def pci_alias(pci: str) -> str:
    """The alias of all stations with this physical cell id."""
    return f"pci{pci}"


def _channels(rows: Rows, assumed: RadioAssumptions) -> list[Carrier | None]:
    """Each row's channel; None where it stands for all the assumed carriers."""
    table, stated = rows.table, rows.carriers
    pairs = zip(stated.center_mhz.tolist(), stated.bandwidth_mhz.tolist(), strict=True)
    own = [None if isnan(mhz) else Carrier(mhz, width) for mhz, width in pairs]
    if not any(own):
        listed = ",".join(f"{one.id}:{one.bandwidth_mhz:g}" for one in assumed.carriers or DEFAULT_CARRIERS)
        table.note(f"every sector gets the carriers {listed}, as MHz and bandwidth (--carriers)")
        return own
    joined = join_overlapping(list(filter(None, own)), table.note)
    return [joined[one] if one else None for one in own]


def _basebands(rows: Rows) -> Iterator[tuple[int, str, list[int]]]:
    """The mast, the name and the rows of each operator at each mast."""
    by_mast: dict[int, dict[str, list[int]]] = defaultdict(dict)
    for row, (mast, operator) in enumerate(zip(rows.masts.of_row.tolist(), rows.operator, strict=True)):
        by_mast[mast].setdefault(operator, []).append(row)
    for mast, operators in by_mast.items():
        for index, members in enumerate(operators.values()):
            yield mast, rows.masts.ids[mast] + f"+{index}" * bool(index), members
