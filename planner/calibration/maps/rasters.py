"""One cell's levels on a regular grid: from an ESRI ASCII grid, a GeoTIFF, or one layer of a `.npz`."""

import io
import logging
import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from planner import limits
from planner.arrays import Floats
from planner.errors import InputError, quoted
from planner.formats.files import unicode_encoding

_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_HEADER_LINE = re.compile(r"\s*(ncols|nrows|[xy]llc(?:orner|enter)|cellsize|d[xy]|nodata_value)[ \t]+(\S+)", re.I)
_PIXEL_SCALE, _TIE_POINT, _TRANSFORMATION, _GDAL_METADATA, _GDAL_NODATA = 33550, 33922, 34264, 42112, 42113  # tags
_PIXEL_IS_POINT = 2
_USER_DEFINED = 32767
_NPZ_KEYS = ("stations", "origin_m", "step_m", "rsrp_dbm")

logging.getLogger("tifffile").addHandler(logging.NullHandler())  # what it logs of a damaged file becomes an error here


@dataclass(frozen=True)
class Raster:
    """The centre of `dbm[row, column]` lies at `origin + axes @ (column, row)`. NaN is no signal.

    `crs` is the coordinate system, if the file names one.
    """

    dbm: NDArray[np.floating[Any]]
    origin: Floats
    axes: Floats
    crs: str | None = None


def read_raster(content: bytes) -> Raster:
    """A GeoTIFF or an ASCII grid, whichever the content is."""
    raster = _geotiff(content) if content.startswith(_TIFF_MARKS) else _ascii_grid(content)
    if not np.isfinite([*raster.origin, *raster.axes.ravel()]).all() or not np.linalg.det(raster.axes):
        raise InputError("its corner and its pixels' size must be numbers, and the size above 0")
    return raster


def _check_size(rows: int, columns: int) -> None:
    if not 0 < rows * columns <= limits.MAX_RASTER_PIXELS or rows < 0:
        raise InputError(f"has {columns:,} by {rows:,} pixels; a map may have from 1 to {limits.MAX_RASTER_PIXELS:,}")


def _ascii_grid(content: bytes) -> Raster:
    text = content.decode(unicode_encoding(content), "replace").replace(",", ".")
    header: dict[str, float] = {}
    end = 0
    while line := _HEADER_LINE.match(text, end):
        header[line[1].lower()] = _numbers(line[2], line[1])[0]
        end = line.end()
    if not header:
        raise InputError("is neither a GeoTIFF nor an ASCII grid, which starts with ncols")

    def figure(*keys: str) -> float:
        given = [header[key] for key in keys if np.isfinite(header.get(key, np.nan))]
        if not given:
            raise InputError("missing from the header", keys[0])
        return given[0]

    rows, columns = int(figure("nrows")), int(figure("ncols"))
    _check_size(rows, columns)
    step = np.array([figure("cellsize", "dx"), figure("cellsize", "dy")])
    origin = np.array([figure(f"{axis}llcorner", f"{axis}llcenter") for axis in "xy"])
    origin += step / 2 * ["xllcorner" in header, "yllcorner" in header]
    values = _numbers(text[end:], "the grid")
    if len(values) != rows * columns:
        raise InputError(f"holds {len(values):,} values, and its header promises {columns:,} by {rows:,}")
    values[values == header.get("nodata_value", -9999)] = np.nan
    return Raster(values.reshape(rows, columns)[::-1], origin, np.diag(step))


def _numbers(text: str, place: str) -> Floats:
    try:
        return np.array(text.split(), float)
    except ValueError as error:
        raise InputError(f"{str(error).rpartition(': ')[2][:60]} is not a number", place) from None


def _geotiff(content: bytes) -> Raster:
    import tifffile  # only this kind of file needs it

    try:
        with tifffile.TiffFile(io.BytesIO(content)) as file:
            page = file.pages.first
            if len(page.shape) != 2 or page.photometric == tifffile.PHOTOMETRIC.PALETTE:
                raise InputError("has colours or several bands; export one band with the level in dBm")
            _check_size(*page.shape)
            tags = {tag.code: tag.value for tag in page.tags}
            keys = page.geotiff_tags or {}
            origin, axes = _georeference(tags, keys.get("GTRasterTypeGeoKey") == _PIXEL_IS_POINT)
            dbm = _scaled(_pixels(page, content), tags)
            code = int(keys.get("ProjectedCSTypeGeoKey") or keys.get("GeographicTypeGeoKey") or _USER_DEFINED)
    except InputError:
        raise
    except Exception as error:  # tifffile raises many kinds for a damaged file
        raise InputError(f"the TIFF is damaged or cut off: {quoted(str(error))}") from None
    return Raster(dbm, origin, axes, None if code == _USER_DEFINED else f"EPSG:{code}")


def _pixels(page: Any, content: bytes) -> NDArray[Any]:
    """tifffile unpacks Deflate by itself. Pillow has LZW and the predictor for floats, which GDAL often uses."""
    import tifffile
    from PIL import Image

    if page.compression in tifffile.TIFF.DECOMPRESSORS and page.predictor in tifffile.TIFF.UNPREDICTORS:
        try:
            return np.asarray(page.asarray())
        except ImportError:  # it lists some decoders that need the extra
            pass
    try:
        return np.asarray(Image.open(io.BytesIO(content))).astype(page.dtype)
    except OSError:
        cause = "cannot be unpacked; if it is whole, install the extra `rasters`, or save it with Deflate"
        raise InputError(cause) from None


def _georeference(tags: dict[int, Any], is_by_centres: bool) -> tuple[Floats, Floats]:
    if _TRANSFORMATION in tags:
        matrix = np.reshape(tags[_TRANSFORMATION], (4, 4))
        corner, axes = matrix[:2, 3], matrix[:2, :2]
    elif _PIXEL_SCALE in tags and _TIE_POINT in tags:
        tie_point = np.ravel(tags[_TIE_POINT])
        axes = np.diag(np.multiply(tags[_PIXEL_SCALE][:2], [1, -1]))
        corner = tie_point[3:5] - axes @ tie_point[:2]
    else:
        raise InputError("is a TIFF that does not say where it lies; export it as a GeoTIFF")
    return corner + (0 if is_by_centres else axes.sum(axis=1) / 2), axes


def _scaled(stored: NDArray[Any], tags: dict[int, Any]) -> Floats:
    """With GDAL's mark for no data, and its scale and offset."""
    values = stored.astype(float)
    if _GDAL_NODATA in tags:
        values[np.isclose(values, float(tags[_GDAL_NODATA]), rtol=1e-6, atol=0)] = np.nan
    items = dict(re.findall(r'role="(scale|offset)"[^>]*>([^<]+)<', tags.get(_GDAL_METADATA, "")))
    return np.asarray(values * float(items.get("scale", 1)) + float(items.get("offset", 0)))


def read_layers(path: Path) -> Iterator[tuple[str, Raster]]:
    """Each station's name and map in a `.npz`. One layer is unpacked at a time."""
    try:
        with zipfile.ZipFile(path) as archive:
            if missing := [key for key in _NPZ_KEYS if f"{key}.npy" not in archive.namelist()]:
                raise InputError(f"missing; the file needs {', '.join(_NPZ_KEYS)}", missing[0])
            names, origin, step = (_small_array(archive, key) for key in _NPZ_KEYS[:3])
            if origin.dtype.kind not in "fiu" or origin.size != 2 or not np.isfinite(origin).all():
                raise InputError("must be two numbers, x and y", "origin_m")
            if step.dtype.kind not in "fiu" or step.size not in (1, 2) or not ((step > 0) & np.isfinite(step)).all():
                raise InputError("must be a number above 0", "step_m")
            with archive.open("rsrp_dbm.npy") as file:
                for name, dbm in zip(names.astype(str).tolist(), _layers(file, len(names)), strict=True):
                    yield name, Raster(dbm, origin.astype(float), np.eye(2) * step)
    except InputError as error:
        raise InputError(error.cause, error.place, str(path)) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", source=str(path)) from None
    except (ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        raise InputError("is damaged, cut off, or not a .npz of numpy", source=str(path)) from None


def _header(file: IO[bytes], key: str) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    is_first_version = np.lib.format.read_magic(file) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
    shape, is_by_columns, dtype = read(file)
    if dtype.hasobject:
        raise InputError("holds Python objects, which are not safe to load; save np.array(values, str)", key)
    return shape, is_by_columns, dtype


def _small_array(archive: zipfile.ZipFile, key: str) -> NDArray[Any]:
    with archive.open(f"{key}.npy") as file:
        shape, _, dtype = _header(file, key)
        if (size := math.prod(shape) * dtype.itemsize) > limits.MAX_FILE_BYTES:
            raise InputError(f"larger than the limit of {limits.MAX_FILE_BYTES // 2**20} MiB", key)
        return np.frombuffer(file.read(size), dtype, math.prod(shape))


def _layers(file: IO[bytes], count: int) -> Iterator[NDArray[np.float32]]:
    shape, is_by_columns, dtype = _header(file, "rsrp_dbm")
    if len(shape) != 3 or shape[0] != count or dtype.kind not in "fi":
        cause = f"must be numbers by [station, row, column] for the {count:,} stations, not {dtype.name} {list(shape)}"
        raise InputError(cause, "rsrp_dbm")
    _check_size(*shape[1:])
    layer_bytes = math.prod(shape[1:]) * dtype.itemsize
    if not is_by_columns:
        layers = (np.frombuffer(file.read(layer_bytes), dtype).reshape(shape[1:]) for _ in range(count))
    elif math.prod(shape) <= limits.MAX_MAP_PIXELS:
        whole = np.frombuffer(file.read(count * layer_bytes), dtype).reshape(shape, order="F")
        layers = (layer for layer in whole)
    else:
        raise InputError("too large to read in Fortran order; save np.ascontiguousarray of it", "rsrp_dbm")
    return (layer.astype(np.float32) for layer in layers)
