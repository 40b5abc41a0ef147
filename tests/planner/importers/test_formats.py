"""The same three sites in each format of workbooks and maps."""

import io
import json
import sqlite3
import struct
from datetime import datetime

import pyarrow.parquet
import pytest
import shapefile
import xlwt
from openpyxl import Workbook
from pyproj import CRS, Transformer

from planner.errors import InputError
from planner.importers import read_points
from tests.planner.importers.files import PLACES, archive, imported, notes, places, saved

HEADER = ["id", "lat", "lon"]


def kml(*marks):
    body = "".join(f"<Placemark>{mark}</Placemark>" for mark in marks)
    return (
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder><name>x</name>{body}</Folder></Document></kml>'
    )


def point(lat, lon):
    return f"<Point><coordinates>\n {lon},{lat},0 </coordinates></Point>"


def shape_files(rows=PLACES, epsg=4326, encoding="utf-8"):
    files = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    project = Transformer.from_crs(4326, epsg, always_xy=True).transform
    with shapefile.Writer(**files, encoding=encoding) as writer:
        writer.field("id", "C", 20)
        for name, lat, lon in rows:
            writer.point(*project(lon, lat))
            writer.record(name)
    return {f"sites.{suffix}": file.getvalue() for suffix, file in files.items()} | {
        "sites.prj": CRS(epsg).to_wkt("WKT1_ESRI")
    }


def wkb(lat, lon):
    return struct.pack("<BIdd", 1, 1, lon, lat)


def geopackage(kind="TABLE"):
    database = sqlite3.connect(":memory:")
    database.executescript("""
        CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
        CREATE TABLE gpkg_geometry_columns (table_name, column_name, geometry_type_name, srs_id);
        INSERT INTO gpkg_spatial_ref_sys VALUES (4326, 'EPSG', 4326, '');
        INSERT INTO gpkg_geometry_columns VALUES ('our "sites"', 'geom', 'POINT', 4326);
        CREATE TABLE rows (fid INTEGER PRIMARY KEY, geom, id);""")
    blobs = [(b"GP\0\1" + struct.pack("<i", 4326) + wkb(lat, lon), name) for name, lat, lon in PLACES]
    database.executemany("INSERT INTO rows (geom, id) VALUES (?, ?)", blobs)
    database.executescript(f'CREATE {kind} "our ""sites""" AS SELECT * FROM rows')
    return database.serialize()


def xls(rows, merges=()):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("s", cell_overwrite_ok=True)
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(
                number, column, value, xlwt.easyxf(num_format_str="M/D/YY h:mm" if isinstance(value, datetime) else "0")
            )
    for column in merges:
        sheet.merge(1, 2, column, column)
    book.save(data)
    return data.getvalue()


def xlsx(rows, merges=()):
    book, data = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for column in merges:
        book.active.merge_cells(None, 2, column + 1, 3, column + 1)
    book.save(data)
    return data.getvalue()


def ods(rows, merges=(), repeats=1_000_000, last="<t:table-cell/>"):
    def cell(value, spans):
        span = ' t:number-rows-spanned="2"' * spans
        if isinstance(value, datetime):
            return f'<t:table-cell o:value-type="date" o:date-value="{value.isoformat()}"{span}/>'
        if isinstance(value, float):
            return f'<t:table-cell o:value-type="float" o:value="{value}"{span}><p>0,0</p></t:table-cell>'
        return f"<t:table-cell{span}><p>{value}</p></t:table-cell>" if value else "<t:covered-table-cell/>"

    cells = ("".join(cell(value, i == 1 and j in merges) for j, value in enumerate(row)) for i, row in enumerate(rows))
    body = "".join(
        f'<t:table-row>{row}<t:table-cell t:number-columns-repeated="16000"/></t:table-row>' for row in cells
    )
    body += f'<t:table-row t:number-rows-repeated="{repeats}">{last}</t:table-row>'
    spaces = " ".join(
        f'xmlns:{name[0]}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("table", "office")
    )
    return archive({"mimetype": "", "content.xml": f'<o:body {spaces}><t:table t:name="s">{body}</t:table></o:body>'})


def parquet(geo=False):
    data = io.BytesIO()
    rows = [{"id": n, "geom": wkb(lat, lon)} if geo else {"id": n, "lat": lat, "lon": lon} for n, lat, lon in PLACES]
    about = {"geo": json.dumps({"primary_column": "geom", "columns": {"geom": {}}})} if geo else None
    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(rows, metadata=about), data)
    return data.getvalue()


NAMED = kml(*(f"<name>{name}</name>{point(lat, lon)}" for name, lat, lon in PLACES))
DATA = '<name>x</name><ExtendedData><Data name="Site ID"><value>{}</value></Data></ExtendedData>'
DATA += "<MultiGeometry>{}</MultiGeometry>"
FORMATS = {
    "KML": lambda: NAMED,
    "KML with data": lambda: kml(*(DATA.format(name, point(lat, lon)) for name, lat, lon in PLACES), "<Polygon/>"),
    "KMZ": lambda: archive({"doc.kml": NAMED, "files/icon.png": "x"}),
    "zipped shapefile": lambda: archive(shape_files()),
    "projected shapefile": lambda: archive(shape_files(epsg=32632)),
    "GeoPackage": geopackage,
    "xls": lambda: xls([HEADER, *PLACES]),
    "ods": lambda: ods([HEADER, *PLACES]),
    "Parquet": parquet,
    "GeoParquet": lambda: parquet(geo=True),
}


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_gives_the_same_sites_and_is_refused_when_cut_off(tmp_path, kind):
    content = FORMATS[kind]()
    assert places(imported(tmp_path, content)) == PLACES
    with pytest.raises(InputError, match=r"table\.csv: .*cut off"):
        imported(tmp_path, content[: len(content) // 3])


@pytest.mark.parametrize("target", ["sites.shp", ""])
def test_a_shapefile_on_disk_is_read_with_the_files_beside_it(tmp_path, target):
    for name, content in (shape_files([("Čáslav", 49.9, 15.4)], encoding="cp1250") | {"sites.cpg": "1250"}).items():
        saved(tmp_path, content, name)
    assert read_points(tmp_path / target).ids == ("Čáslav",)


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_a_merged_cell_counts_for_each_of_its_rows(tmp_path, write):
    rows = [["site", "lat", "lon", "cell"], ["A", 45.5, 9.5, "x1"], ["", "", "", "y1"], ["B", 45.6, 9.5, "z1"]]
    scenario = imported(tmp_path, write(rows, merges=(0, 1, 2)))
    assert [(station.id, station.aliases) for station in scenario.stations] == [("A", ("x1", "y1")), ("B", ("z1",))]
    assert "no position" not in notes(scenario)


@pytest.mark.parametrize("write", [xls, ods])
def test_a_workbooks_times_are_read_as_times(tmp_path, write):
    traffic = write([["time", "a"], [datetime(2025, 5, 2, 10, 15), 3.0], [datetime(2025, 5, 2, 10, 30), 7.0]])
    assert "busiest interval, at 2025-05-02 10:30:00" in notes(imported(tmp_path, "id,lat,lon\na,1.5,2.5\n", traffic))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: ods([HEADER], repeats=10**12, last="<t:table-cell><p>1</p></t:table-cell>"), "more than the limit"),
        (lambda: geopackage("VIEW"), "no layer of features"),
        (lambda: '<!DOCTYPE kml [<!ENTITY e "a">]>' + NAMED, "declares XML entities"),
    ],
)
def test_content_that_could_grow_without_bound_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        imported(tmp_path, content())
