"""Finds the maps behind a path, and the station that each belongs to."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePath

import numpy as np

from planner.arrays import Floats
from planner.calibration.maps.footprints import Bins, raster_footprint
from planner.calibration.maps.placing import Placer
from planner.calibration.maps.rasters import Raster, read_layers, read_raster
from planner.calibration.points import read_points
from planner.errors import InputError, listed, quoted
from planner.formats.radio_scenario import RadioScenario
from planner.formats.signal_maps import StationMaps
from planner.importers import sources
from planner.importers.matching import StationFinder
from planner.importers.radio.options import Measurements
from planner.importers.tables.table import counted
from planner.limits import MAX_FILE_BYTES, MAX_MAP_PIXELS
from planner.radio.model import Network

_RASTER_SUFFIXES = (".tif", ".tiff", ".geotiff", ".asc", ".grd")
_WORD_BREAK = re.compile(r"[-_. ]")


@dataclass
class FoundMaps:
    """By station's index."""

    maps: dict[int, StationMaps] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def joined(self, positions_m: Floats) -> StationMaps:
        """For all the stations of the scenario."""
        no_map = StationMaps.none(1)
        maps = StationMaps.joined([self.maps.get(station, no_map) for station in range(len(positions_m))])
        maps.footprints["mast_x_m"], maps.footprints["mast_y_m"] = positions_m.T
        return maps


class MapReader:
    """Collects maps in `found`. `walls_db` is what their levels lie below the outdoor ones."""

    def __init__(self, scenario: RadioScenario, network: Network, options: Measurements, walls_db: float) -> None:
        self._scenario = scenario
        self._network = network
        self._options = options
        self._walls_db = walls_db
        self._finder = StationFinder.of(scenario)
        self._placer = Placer(scenario, network.positions_m, options.crs)
        self._source_of: dict[int, str] = {}
        self._pixels = 0
        self.found = FoundMaps()

    def read(self, path: Path) -> None:
        """A `.npz`; a raster, or a folder, pattern or archive of them; or else a table of bins."""
        if path.suffix.lower() == ".npz":
            self._add_rasters(path, ((name, f"{path}: {quoted(name)}", one) for name, one in read_layers(path)))
        elif any(_is_raster(member) for member in sources.members(path)):
            self._add_rasters(path, _raster_files(path))
        else:
            self._add_bins(path)

    def _add_rasters(self, path: Path, rasters: Iterator[tuple[str, str, Raster]]) -> None:
        unknown, empty, before = [], [], len(self.found.maps)
        for name, source, raster in rasters:
            station = self._station_in(name)
            if station is None:
                unknown.append(name)
                continue
            try:
                footprint = raster_footprint(self._placer.place(raster, station), self._walls_db)
            except InputError as error:
                raise InputError(error.cause, error.place, source) from None
            if footprint is None:
                empty.append(name)
            else:
                self._add(station, footprint, source)
        if len(self.found.maps) == before:
            ids = listed(self._network.station_ids)
            strangers = f"none of its maps ({listed(unknown)}) is named for one station of the scenario ({ids})"
            raise InputError(strangers if unknown and not empty else "its maps hold no signal", source=str(path))
        for names, cause in ((unknown, "named for no one station"), (empty, "with no signal at all")):
            if names:
                self.found.notes.append(f"check: left out {counted(len(names), 'map')} {cause}: {listed(names)}")

    def _station_in(self, name: str) -> int | None:
        """The station whose id or alias is the longest run of whole words in the name, as in `rsrp_s3a-800_v2`."""
        breaks = [match.start() for match in _WORD_BREAK.finditer(name)][:20]
        runs = {name[start + 1 : end] for start in (-1, *breaks) for end in (*breaks, len(name)) if start + 1 < end}
        for run in sorted(runs, key=lambda run: (-len(run), run)):
            if found := self._finder.named(run):
                return found[0] if len(found) == 1 else None
        return None

    def _add_bins(self, path: Path) -> None:
        points, notes = read_points(path, self._scenario, self._network, self._options, self._walls_db, are_bins=True)
        order = np.argsort(points.station, kind="stable")
        try:
            bins = Bins(points.points_m)
            for rows in np.split(order, np.flatnonzero(np.diff(points.station[order])) + 1):
                footprint = bins.footprint(points.points_m[rows], points.rsrp_dbm[rows])
                self._add(int(points.station[rows[0]]), footprint, str(path))
        except InputError as error:
            raise InputError(error.cause, error.place, str(path)) from None
        self.found.notes += [*notes, f"signal maps: {path.name} has {len(order):,} bins of {bins.step_m:.0f} m"]

    def _add(self, station: int, footprint: StationMaps, source: str) -> None:
        if station in self._source_of:
            name = quoted(self._network.station_ids[station])
            raise InputError(f"a second map of {name}, after {self._source_of[station]}; keep one", source=source)
        self._pixels += len(footprint.levels)
        if self._pixels > MAX_MAP_PIXELS:
            raise InputError(f"the maps pass the limit of {MAX_MAP_PIXELS:,} pixels; use larger ones", source=source)
        self._source_of[station] = source
        self.found.maps[station] = footprint


def _plain_name(member: sources.Member) -> PurePath:
    return PurePath(re.sub(r"\.gz$", "", member.name, flags=re.IGNORECASE))


def _is_raster(member: sources.Member) -> bool:
    suffix = _plain_name(member).suffix.lower()
    return suffix in _RASTER_SUFFIXES or (suffix == ".txt" and b"ncols" in next(member.chunks(), b"")[:20].lower())


def _raster_files(path: Path) -> Iterator[tuple[str, str, Raster]]:
    """Each one's name, its path and its content. A `.prj` beside it gives its coordinate system."""
    systems = {
        name.with_suffix(""): _content(member).decode(errors="replace")
        for member in sources.members(path)
        if (name := _plain_name(member)).suffix.lower() == ".prj"
    }
    for member in filter(_is_raster, sources.members(path)):
        name = _plain_name(member)
        try:
            raster = read_raster(_content(member))
            beside = Path(name.with_suffix(".prj"))
            crs = raster.crs or systems.get(name.with_suffix(""))
            if crs is None and beside.is_file():
                crs = _content(sources.file_member(str(beside))).decode(errors="replace")
        except InputError as error:
            raise InputError(error.cause, error.place, member.name) from None
        yield name.stem, member.name, Raster(raster.dbm, raster.origin, raster.axes, crs)


def _content(member: sources.Member) -> bytes:
    content = bytearray()
    for chunk in member.chunks():
        content += chunk
        if len(content) > MAX_FILE_BYTES:
            raise InputError(f"larger than the limit of {MAX_FILE_BYTES // 2**20} MiB", source=member.name)
    return bytes(content)
