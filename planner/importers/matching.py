"""Finds the station that a file's cell belongs to, by any key that both have."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import chain, pairwise
from math import nan
from typing import NamedTuple, Self

from planner.formats.radio_scenario import RadioScenario
from planner.formats.scenario import Scenario
from planner.formats.sectors import Sectors
from planner.importers.cell_keys import CellKey
from planner.importers.identities import Directory
from planner.importers.radio.bands import band_of, channel_mhz, named_band_mhz

_LTE_CELL_BITS = 8
_NR_CELL_BITS = range(4, 15)  # a gNB's id takes 22 to 32 of an NCI's 36 bits
_PLMN = r"(?:(?:\d[-_:])?\d{3}[-_:. ]?\d{2,3}[-_:. ]|\d{3}-?\d-(?=\d+-\d))"  # Ericsson writes 232-01 as 2321
_GLOBAL = re.compile(_PLMN + r"?(?:(\d+)[-_:./ ](\d{1,5})|(\d{3,11})|0[xX]([\da-fA-F]{3,9}))")
_NUMBERS = re.compile(r"(?<![^\W_])\d+(?![^\W_])")  # the node and the cell may stand anywhere in `0:460:00:7001:1`
_LAST_PART = re.compile(r"(.+)[-_:./ ]([A-Za-z]?\d{1,5}|[A-Za-z])")


class _Cell(NamedTuple):
    sector: str
    center_mhz: float


class StationFinder:
    """Matches cells to stations. A match is a tuple of station indices: none, one, or all the cells of a radio site."""

    member = "a station of the scenario"  # for messages

    def __init__(
        self, ids: Sequence[str], aliases: Iterable[Iterable[str]], sites: Sequence[str | None] | None = None
    ) -> None:
        """`sites` is given where each station is one cell; an alias that several cells have then names them all."""
        self.ids, self._ids, self._is_by_cell = ids, set(ids), sites is not None
        self.sites = sites or ()
        self._cells: list[_Cell] = []
        aliases = [tuple(names) for names in aliases]
        groups: dict[str, list[int]] = defaultdict(list)
        if sites is not None:
            for index, (site, names) in enumerate(zip(sites, aliases, strict=True)):
                for name in dict.fromkeys((site, *names)):
                    groups[name or ""].append(index)
            aliases = [[name for name in names if len(groups[name]) == 1] for names in aliases]
        groups.pop("", None)
        self._numbers = {name for names in (ids, *aliases) for name in names if len(name) > 4 and name.isdecimal()}
        self._stations, self._sites = Directory(ids, aliases), Directory(list(groups))
        self._members = [tuple(members) for members in groups.values()]

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """For the stations of a scenario of any version."""
        stations = scenario.stations
        ids, aliases = [station.id for station in stations], (station.aliases for station in stations)
        if not isinstance(scenario, RadioScenario):
            return cls(ids, aliases)
        finder = cls(ids, aliases, [station.site for station in scenario.stations])
        mhz = {channel.id: channel.center_mhz for channel in scenario.channels}
        sectors = Sectors.of(scenario.stations)
        names = (sectors.names[index].rpartition("/")[2] for index in sectors.of_station.tolist())
        finder._cells = [_Cell(name, mhz[one.carrier]) for name, one in zip(names, scenario.stations, strict=True)]
        return finder

    def named(self, name: str) -> tuple[int, ...]:
        """The station with just this id or alias, or the stations of the site with this name."""
        if (index := self._stations.index(name)) >= 0:
            return (index,)
        return self._members[index] if (index := self._sites.index(name)) >= 0 else ()

    def find(self, keys: Sequence[CellKey]) -> list[tuple[int, ...]]:
        """The match of each key. Keys are judged together, since only that shows which cell ids are local to a node."""
        nodes_of: dict[str, set[tuple[str, ...]]] = defaultdict(set)
        for key in keys:
            for cell in key.cells:
                nodes_of[cell].add(key.sites)
        local = {cell for cell, nodes in nodes_of.items() if _is_local(cell, len(nodes))}
        if not any(map(self._knows_node, keys)) and all(len(nodes_of[cell]) == 1 for cell in local):
            keys = [CellKey((), key.cells) for key in keys]  # only the cells' own names are left to go by
        unknown = [cell for cell in nodes_of if not self.named(cell)]
        bits = self._cell_bits(unknown) if len(unknown) >= len(nodes_of) / 4 else 0
        own = [self._by_cell(key, local if key.sites else set(), bits) for key in keys]
        by_site = [() if found else self._by_site(key, bits, nodes_of) for key, found in zip(keys, own, strict=True)]
        if self._is_by_cell:  # beside cells that were found, another cell of the site is one that the scenario lacks
            seen = {index for found in own for index in found}
            by_site = [() if seen.intersection(found) else found for found in by_site]
        return [first or second for first, second in zip(own, by_site, strict=True)]

    def in_sector(self, stations: tuple[int, ...], sector: str, all_sectors: list[str]) -> tuple[int, ...]:
        """Those of a site's stations that are in the sector of this name, or else of its place among `all_sectors`."""
        own = list(dict.fromkeys(self._cells[i].sector for i in stations))
        if (index := Directory([name.removesuffix("°") for name in own]).index(sector)) < 0 and len(own) == len(
            all_sectors
        ):
            index = all_sectors.index(sector)
        return stations if index < 0 else tuple(i for i in stations if self._cells[i].sector == own[index])

    def in_layer(self, stations: tuple[int, ...], layer: str) -> tuple[int, ...]:
        """Those of the stations that are in the layer of this name, band, frequency or channel number; or else all."""
        mhz = {i: self._cells[i].center_mhz for i in stations}
        number = float(layer) if re.fullmatch(r"\d{1,7}", layer) else nan
        found = [set(stations).intersection(self.named(layer_alias(layer)))]
        for wanted in (named_band_mhz(layer), channel_mhz(number) if number > 0 else nan):
            found.append({i for i in stations if abs(mhz[i] - wanted) < 1})
            found.append({i for i in stations if band_of(wanted) and band_of(mhz[i]) == band_of(wanted)})
        return tuple(sorted(next(filter(None, found), stations)))

    def _first(self, names: Iterable[str]) -> tuple[int, ...]:
        return next(filter(None, map(self.named, names)), ())

    def _knows_node(self, key: CellKey) -> bool:
        joined = (name for site in key.sites for cell in key.cells for name in _joined(site, cell, self._numbers))
        return bool(self._first(chain(key.sites, joined)))

    def _by_cell(self, key: CellKey, local: set[str], bits: int) -> tuple[int, ...]:
        for cell in key.cells if self._is_by_cell and key.sites else ():  # however short, it may be a cell of this site
            if len(found := self.named(cell)) == 1 and found[0] in self._by_site(CellKey(key.sites), 0, ()):
                return found
        # Beside a node's id, a number that equals some station's id is a coincidence.
        names = [c for c in key.cells if c not in local and not (key.sites and c.isdecimal() and c in self._ids)]
        pairs = [(site, cell) for cell in key.cells for site in key.sites]
        pairs += [pair for cell in names if (pair := _split(cell, bits))]
        pairs += [
            pair for cell in names if len(parts := _NUMBERS.findall(cell)) > 2 for pair in list(pairwise(parts))[::-1]
        ]
        return self._first(names) or self._first(name for pair in pairs for name in _joined(*pair, self._numbers))

    def _by_site(self, key: CellKey, bits: int, listed: Container[str]) -> tuple[int, ...]:
        """`A-2` is taken for a cell of `A`, unless the file lists `A` itself in the same way."""
        within = [pair[0] for cell in key.cells if (pair := _split(cell, bits) or _split_name(cell))]
        names = (*key.sites, *(name for name in within if name not in listed))
        if self._is_by_cell and (found := [i for name in names if (i := self._sites.index(name)) >= 0]):
            return self._members[found[0]]
        return self._first(names)

    def _cell_bits(self, cells: Sequence[str]) -> int:
        """How many low bits of these global ids number the cell: the count that finds the most nodes, or 0."""
        numbers = [cell for cell in cells if _split(cell, _LTE_CELL_BITS) != _split(cell, 0)][:2000]
        found: Counter[int] = Counter()
        for bits in (_LTE_CELL_BITS, *_NR_CELL_BITS):
            pairs = [pair for cell in numbers if (pair := _split(cell, bits))]
            found[bits] = sum(bool(self.named(site) or self._first(_joined(site, cell, ()))) for site, cell in pairs)
        bits, count = found.most_common(1)[0]
        return bits if count and count >= len(numbers) / (10 if bits == _LTE_CELL_BITS else 2) else 0


def cell_alias(site: str, cell: str) -> str:
    """The alias under which a scenario keeps a cell whose id is only unique within its node."""
    return f"{site}-{cell}"


def layer_alias(layer: str) -> str:
    """The alias of all stations in a layer that is named otherwise than by its band, such as `F1`."""
    return f"layer {layer}"


def _is_local(cell: str, nodes: int) -> bool:
    """Whether a name that this many nodes use only tells a node's cells apart. A CU and its DU share their cells."""
    return nodes > 2 or (nodes > 1 and (len(cell) <= 3 or cell.isdecimal())) or bool(re.fullmatch(r".|\d\d", cell))


def _joined(site: str, cell: str, numbers: Container[str]) -> Iterator[str]:
    """The alias for a node's cell, and any ECI or NCI among `numbers` that stands for it."""
    yield cell_alias(site, cell)
    if re.fullmatch(r"\d{3,10} \d{1,5}", f"{site} {cell}"):
        sizes = (bits for bits in (_LTE_CELL_BITS, *_NR_CELL_BITS[::-1]) if int(cell) < 2**bits)
        yield from (name for bits in sizes if (name := str(int(site) << bits | int(cell))) in numbers)


def _split(cell: str, bits: int) -> tuple[str, str] | None:
    """The node and the local cell in an ECI or NCI, or in `7001-1`; either may follow an MCC and MNC."""
    match = _GLOBAL.fullmatch(cell[-9:] if len(cell) in (14, 15) and cell.isdecimal() else cell)  # after a PLMN
    if match is None:
        return None
    if match[1]:
        if re.fullmatch(r"\d{5,6}", match[1]) and int(match[2]) >= 2**14:  # an ECGI with a short ECI
            return _split(match[2], bits)
        return match[1], match[2]
    number = int(match[3]) if match[3] else int(match[4], 16)
    return (str(number >> bits), str(number % 2**bits)) if bits and (number >= 2**16 or match[4]) else None


def _split_name(cell: str) -> tuple[str, str] | None:
    """`ALDER` and `1` in `ALDER_1`."""
    match = _LAST_PART.fullmatch(cell[:200])
    return (match[1], match[2]) if match else None
