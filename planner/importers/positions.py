"""A table's coordinates as checked positions: WGS 84 degrees, or metres on a plane that is nowhere in particular."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from planner import limits
from planner.arrays import Floats
from planner.errors import InputError, quoted
from planner.geometry import globe_points
from planner.importers.position_columns import Coordinates, read_coordinates
from planner.importers.tables.table import Mask, Table

if TYPE_CHECKING:
    from pyproj import CRS

LOCAL = "local"
_AXES = (("x", "y"), ("lon", "lat"))
_FAR = 8  # times the distance from the middle within which most points lie
_LEAST_SWAP_M = 50_000
_LARGEST_LOCAL_M = 100_000  # coordinates further from their origin belong to some map projection


@dataclass(frozen=True)
class Positions:
    """Rows of `(lat, lon)` if `in_degrees`, else of `(x_m, y_m)`."""

    values: Floats
    in_degrees: bool

    def only(self, rows: Mask) -> "Positions":
        """The positions of just these rows."""
        return Positions(self.values[rows], self.in_degrees)

    def points_m(self) -> Floats:
        """Points between which straight lines give true distances."""
        return globe_points(*self.values.T) if self.in_degrees else self.values


def read_positions(table: Table, crs: str | None) -> tuple[Table, Positions]:
    """The rows that have a position, and those positions. The other rows are noted."""
    crs = crs or table.crs
    is_local = crs is not None and crs.lower() == LOCAL
    system = None if crs is None or is_local else _system(crs, table)
    found = read_coordinates(table, projected=is_local or (system is not None and not system.is_geographic))
    table.note(f"positions are from {' and '.join(map(table.label, sorted(set(found.columns))))}")
    for column in found.columns:
        table.use(
            column,
            "position"
            if found.columns[0] == found.columns[1]
            else _AXES[found.unit == "degrees"][column == found.columns[1]],
        )
    found = _with_continued_rows(table, found)
    absent = np.asarray(np.isnan(found.values).any(axis=1) & ~np.isinf(found.values).any(axis=1))
    in_degrees = system is not None or (not is_local and _is_in_degrees(table, found))
    values = found.values
    if in_degrees:
        zero = (values == 0).all(axis=1)
        absent |= zero & _is_far_from_zero(values[~zero])
        values = _with_swaps_undone(table, _to_degrees(table, found, system), ~absent)
    faulty = ~(np.abs(values) <= ([180, 90] if in_degrees else limits.MAX_QUANTITY)) & ~absent[:, None]
    unusable = faulty[:, 0] | faulty[:, 1]
    table.tolerate(unusable, [_worst(found, faulty)], _cause(table, found, faulty, system), "left out")
    keep = ~absent & ~unusable
    if not keep.any():
        raise table.error("no row has a position", column=found.columns[1])
    if absent.any():
        table.note(f"left out {table.which(absent)} with no {'point' if table.has_geometry else 'position'}")
    return table.only(keep), Positions(values[keep][:, ::-1] if in_degrees else values[keep], in_degrees)


def far_from_middle(points_m: Floats, least_m: float) -> tuple[Floats, float]:
    """Each point's distance from the middle of them all, and the distance beyond which a point is far from the rest."""
    distance_m = np.linalg.norm(points_m - np.median(points_m, axis=0), axis=1)
    return distance_m, max(least_m, _FAR * float(np.quantile(distance_m, 0.7, method="lower")))


def _with_swaps_undone(table: Table, values: Floats, usable: Mask) -> Floats:
    """Rows of `(lon, lat)`, with those turned round that only then lie among the rest."""
    sound = usable & (np.abs(values) <= [180, 90]).all(axis=1)
    if sound.sum() < 3 or sound.sum() <= usable.sum() / 2:
        return values
    points_m = globe_points(*values[sound].T[::-1])
    distance_m, reach_m = far_from_middle(points_m, _LEAST_SWAP_M)
    swapped = usable & (np.abs(values) <= [90, 180]).all(axis=1)
    swapped[sound] &= distance_m > reach_m
    central_m = points_m[distance_m.argmin()]
    swapped[swapped] = np.linalg.norm(globe_points(*values[swapped].T) - central_m, axis=1) <= reach_m / 2
    if swapped.any():
        table.note(f"check: latitude and longitude were swapped in {table.which_named(swapped)}; they are turned round")
    return np.where(swapped[:, None], values[:, ::-1], values)


def _with_continued_rows(table: Table, found: Coordinates) -> Coordinates:
    """A site's later cells may leave its position empty, as happens when merged cells are saved as CSV."""
    empty = np.asarray(np.isnan(found.values).all(axis=1))
    if not empty.any() or not (sites := table.candidates("site")) or not (cells := table.candidates("id")):
        return found
    above = np.maximum.accumulate(np.where(empty, 0, np.arange(len(table))))
    names = table.cells[:, sites[0]]
    is_same_site = (names[above] != "") & ((names == "") | (names == names[above]))
    continues = empty & ~empty[above] & is_same_site & (table.cells[:, cells[0]] != "")
    continues &= np.cumsum(empty & ~continues) == np.cumsum(empty & ~continues)[above]  # no other site lies between
    if continues.any():
        table.note(f"gave {table.which(continues)} with a cell and no position the position of the site above")
    return replace(found, values=np.where(continues[:, None], found.values[above], found.values))


def _system(crs: str, table: Table) -> "CRS":
    from pyproj import CRS  # slow to import, and most files are in degrees
    from pyproj.exceptions import CRSError

    try:
        system = CRS.from_user_input(f"EPSG:{crs}" if crs.isdecimal() else crs)
    except (CRSError, UnicodeError):
        system = None
    if system is None or not (system.is_geographic or system.is_projected):
        flag = table.option("crs")
        cause = f"{quoted(crs)} is not a known map coordinate system; give one like {flag} EPSG:2154, or {flag} local"
        raise InputError(cause, source=str(table.path))
    return system


def _is_in_degrees(table: Table, found: Coordinates) -> bool:
    """Columns called x and y may hold degrees, local metres or a map projection."""
    if found.unit != "unknown":
        return found.unit == "degrees"
    values = found.values[np.isfinite(found.values).all(axis=1)]
    if not len(values):
        return False
    flag = table.option("crs")
    if np.median(np.abs(values), axis=0).max() > _LARGEST_LOCAL_M:
        cause = f"these coordinates are projected; name their system, as in {flag} EPSG:2154, or give {flag} local"
        raise table.error(f"{cause} to take them as plain metres", column=found.columns[0])
    if (np.abs(values) > [180, 90]).any(axis=1).mean() > 0.05 or (values == values.round()).all():
        table.note(f"took x and y for metres on a plane ({table.option('crs')} names a map's system)")
        return False
    if np.ptp(values, axis=0).max() > 20:
        cause = f"x and y may be degrees or metres; give {flag} EPSG:4326 for degrees or {flag} local for metres"
        raise table.error(cause, column=found.columns[0])
    table.note(f"took x for longitude and y for latitude ({table.option('crs')} local takes them as metres)")
    return True


def _is_far_from_zero(others: Floats) -> bool:
    """Exports write 0, 0 for an unknown position; a made-up network may really start there."""
    return not (np.abs(others) < 1).all(axis=1).any()


def _to_degrees(table: Table, found: Coordinates, system: "CRS | None") -> Floats:
    """Rows of `(lon, lat)`."""
    if system is None or system.equals("EPSG:4326", ignore_axis_order=True):
        return found.values
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    if system.is_projected and not (np.abs(found.values) > 180).any():
        raise table.error(
            f"these are degrees, not coordinates in {quoted(system.name)}; give {table.option('crs')} EPSG:4326"
        )
    try:
        transformer = Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except ProjError:
        raise table.error(f"{quoted(system.name)} cannot be converted to WGS 84; check {table.option('crs')}") from None
    values = np.column_stack(transformer.transform(*found.values.T.tolist()))
    table.note(f"converted positions from {quoted(system.name)} to WGS 84")
    area = system.area_of_use
    if area is not None and area.west < area.east:
        inside = (values > [area.west - 5, area.south - 5]) & (values < [area.east + 5, area.north + 5])
        if inside.all(axis=1).sum() < np.isfinite(found.values).all(axis=1).sum() / 2:
            cause = f"most positions fall outside the area of {quoted(system.name)}"
            raise table.error(
                f"{cause}; check {table.option('crs')}, or turn the axes round with {table.flag('x', 'y')}"
            )
    return values


def _worst(found: Coordinates, faulty: Mask) -> int:
    """The column at fault in the first faulty row."""
    return found.columns[int(faulty[faulty.any(axis=1).argmax(), 1])]


def _cause(table: Table, found: Coordinates, faulty: Mask, system: "CRS | None") -> str:
    row = int(faulty.any(axis=1).argmax())
    east, north = np.abs(found.values[row])
    if found.unit != "degrees" or system is not None:
        return "is not a usable coordinate"
    what = "is not a latitude (-90 to 90)" if faulty[row, 1] else "is not a longitude (-180 to 180)"
    if 1000 < min(east, north) < np.inf:
        otherwise = "put (microdegrees) in its header if it is in millionths"
        return f"{what}; give {table.option('crs')} if it is projected, or {otherwise}"
    if east <= 90 < north <= 180:
        one_field = found.columns[0] == found.columns[1]
        swapped = ["latlon"] if one_field else [f"lat={found.columns[0] + 1}", f"lon={found.columns[1] + 1}"]
        return f"{what}; if latitude and longitude are swapped, give {table.flag(*swapped)}"
    return "is not a position" if found.columns[0] == found.columns[1] else what
