"""Turns a table's rows into stations: one for each carrier of each sector."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import isnan

from planner.importers.radio.carriers import Carrier

_SAME_SECTOR_DEG = 15.0  # a sector's antennas for different bands are seldom aimed exactly alike
_SAME_LABEL_DEG = 45.0  # within this, the table's own word that they are one sector is believed
_USUAL_SECTORS, _MOST_SECTORS = 3, 6


@dataclass
class Sector:
    """The rows behind each of its carriers. `azimuth_deg` is NaN if it is omnidirectional."""

    azimuth_deg: float
    label: str
    rows: dict[Carrier, list[int]] = field(default_factory=dict)


def sectors_of_site(
    rows: Sequence[int],
    azimuth_deg: Sequence[float] | None,
    labels: Sequence[str],
    carrier: Sequence[Carrier | None],
    otherwise: Sequence[Carrier],
) -> list[Sector]:
    """The sectors of one operator's rows at one mast. A row with no carrier stands for all of `otherwise`.

    With no azimuths, a carrier's two to six rows are spread evenly from north, and any other count stands for three.
    """
    if azimuth_deg is None:
        by_carrier: dict[Carrier | None, list[int]] = defaultdict(list)
        for row in rows:
            by_carrier[carrier[row]].append(row)
        aimed = [pair for own, alike in by_carrier.items() for pair in _spread(alike, own is not None)]
    else:
        aimed = [(row, azimuth_deg[row]) for row in rows]
    sectors: list[Sector] = []
    for row, degrees in aimed:
        named = (one for one in sectors if azimuth_deg and labels[row] and one.label == labels[row])
        sector = next((one for one in named if _are_alike(one.azimuth_deg, degrees, _SAME_LABEL_DEG)), None)
        sector = sector or next(
            (one for one in sectors if _are_alike(one.azimuth_deg, degrees, _SAME_SECTOR_DEG)), None
        )
        if sector is None:
            sectors.append(sector := Sector(degrees, labels[row]))
        for one in otherwise if (own := carrier[row]) is None else [own]:
            sector.rows.setdefault(one, []).append(row)
    return sectors


def _spread(rows: list[int], are_cells: bool) -> list[tuple[int, float]]:
    if are_cells and 1 < len(rows) <= _MOST_SECTORS:
        return [(row, 360 * place / len(rows)) for place, row in enumerate(rows)]
    return [(row, 360 * place / _USUAL_SECTORS) for place in range(_USUAL_SECTORS) for row in rows]


def _are_alike(one_deg: float, other_deg: float, within_deg: float) -> bool:
    if isnan(one_deg) or isnan(other_deg):
        return isnan(one_deg) and isnan(other_deg)
    return abs((one_deg - other_deg + 180) % 360 - 180) <= within_deg
