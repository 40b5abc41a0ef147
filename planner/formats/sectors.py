"""The one definition of a sector: a site's stations with the same `sector`, or else with the same azimuth."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from planner.arrays import Ints
from planner.formats.radio_scenario import RadioStation


@dataclass(frozen=True)
class Sectors:
    """Sectors and sites are numbered in the order in which the stations name them."""

    names: tuple[str, ...]  # by sector, such as "s3/a" or "s3/120°"
    of_station: Ints
    site_of_station: Ints

    @classmethod
    def of(cls, stations: Sequence[RadioStation]) -> "Sectors":
        """A station without a `site` is a site of its own."""
        keys = [(station.site or station.id, _direction(station)) for station in stations]
        names = tuple(_name(site, direction) for site, direction in dict.fromkeys(keys))
        return cls(names, _numbered(keys), _numbered(site for site, _ in keys))

    def __len__(self) -> int:
        return len(self.names)

    def part(self, stations: Ints) -> "Sectors":
        """The sectors of these stations alone."""
        kept, of_station = np.unique(self.of_station[stations], return_inverse=True)
        return Sectors(tuple(self.names[k] for k in kept), of_station, self.site_of_station[stations])


def _direction(station: RadioStation) -> str | float | None:
    if station.sector is not None:
        return station.sector
    return station.antenna.azimuth_deg if station.antenna else None


def _name(site: str, direction: str | float | None) -> str:
    if direction is None:
        return site
    return f"{site}/{direction}" if isinstance(direction, str) else f"{site}/{direction:g}°"


def _numbered(keys: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
