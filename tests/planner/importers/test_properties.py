import csv
import io
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from greenran.cli import app
from planner.errors import InputError
from planner.importers import read_points, read_traffic
from planner.importers.angles import parse_angle
from planner.importers.radio.handovers import read_handovers
from planner.importers.radio.levels import read_levels
from planner.importers.radio.options import Measurements
from tests.planner.importers.files import SITES, collection, feature, imported, saved
from tests.planner.importers.radio.test_audit import REAL
from tests.planner.importers.radio.test_tables import PLAN
from tests.planner.importers.radio.test_tables import imported as imported_cells

NAMES = st.text('abcXYZ019éŁ北 ,;"|/-', min_size=1, max_size=8).map(lambda text: " ".join(f"s{text}e".split()))
POINTS = st.dictionaries(NAMES, st.tuples(st.floats(1, 89), st.floats(-179, 179)), min_size=1, max_size=6)
LOADS = st.lists(
    st.lists(st.floats(0, 150).map(lambda v: round(v, 2)), min_size=3, max_size=3), min_size=2, max_size=60
)
SCRAPS = st.sampled_from(
    [*",;\t\n\r\"'.-:/[]{}#%0123456789NE °\x00é", "", "nan", "1e999", "9" * 30, "lat", "time", "a", "null", "24:00"]
)
SITE_SAMPLES = [
    "site,cell,operator,radio,lat,lon,idle_w,always_on\nA,1,r,LTE,45.1,9.1,700,yes\nA,2,r,NR,45°6'N,9.1,1,no\n",
    "LTE,262,2,801,25601,0,13.401,52.501\nGSM,262,2,801,3,,13.407,52.507\n",
    'id;position\na;"48.5, 2.25"\nb;POINT (2.3 48.6)\n',
    "x,y\n10,2000\n300,400\n",
    " 2 2\n 10 100.\n 10 50.\n 4\n 8. 40.\n 5\n 25. 10.\n",
    collection(feature("a", "Point", [9.1, 45.1]), feature("b", "MultiPoint", [[9.2, 45.2]])),
]
TRAFFIC_SAMPLES = [
    "time,a,b\n2024-10-27T01:00+02:00,1,2\n2024-10-27T02:00+02:00,3,4\n",
    "date,hour,site,slice,volume_mb\n13/03/2024,1,a,r,5\n13/03/2024,2,a,r,6\n13 Mar 2024,1,b,g,7\n",
    "site,date,0,1\na,2024-03-13,4%,8%\n",
    "time (ms),cell,PrbUsedDl,PrbAvailDl\n1710367200000,a,5,10\n1710368100000,a,6,10\n",
]
CELL_SAMPLES = [
    PLAN,
    REAL,
    "site;lat;lon;BW;Système;Début;Fin;Unité;I/O\nA;48.2;16.3;65;LTE 700;763;773;M;O\nA;48.2;16.3;65;FM;98;99;M;I\n",
    "x_m,y_m,terrain,height,sector,layer,earfcn,eirp,tilt\n0,0,400,430,1,F1,20,60,2\n9,900,410,440,2,F2,3,61,-1\n",
]
KPI_SAMPLES = [
    "time,site,sector,band,volume dl,prb use dl,user thp,cell avail\n2025-03-13 10:00,ALDER,1,B3,9000,48,20,100\n"
    "2025-03-13 11:00,ALDER,2,L800,,,,2\n",
    "time,cell,kpi,value\n10:00,7001-1,DL PRB (%),20\n10:00,7001-1,DL (Mbps),3\n10:00,7001-1,sleep time,9\n",
]
MEASUREMENT_SAMPLES = [
    'NE,Object,count\nALDER,"Local Cell ID=11, Target Cell Name=BIRCH_L18_1",9\nALDER,ALDER_L8_1->ALDER_L18_1,4\n',
    "eNodeB ID,Cell ID,Neighbor Cell\n7001,11,0:460:00:7002:11\n",
    "CellID,raw,lat,lon,ue y,ue x,earfcn,rsrp\n11,1792267,52.37,4.89,52.372,4.893,-1,-90\n",
]
MAPPING = (
    "version: 1\ncolumns:\n  id: id\n  lat: 2\ninsist: [id]\nflags:\n  operator: []\n  radio: true\n  tx_dbm: 40\n"
)


def damaged(samples):
    def apply(text, edits):
        for at, length, scrap in edits:
            text = text[: at % (len(text) + 1)] + scrap + text[at % (len(text) + 1) + length :]
        return text

    edits = st.lists(st.tuples(st.integers(0, 300), st.sampled_from([0, 1, 1, 2, 5, 300]), SCRAPS), max_size=4)
    return st.builds(apply, st.sampled_from(samples), edits)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


@pytest.fixture(scope="module")
def scenario(folder):
    return imported(folder, SITES)


@given(
    POINTS,
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-16"]),
    st.permutations([0, 1, 2]),
)
def test_points_come_back_as_they_were_written(folder, points, separator, mark, encoding, order):
    rows = [["id", "lat", "lon"], *([n, *(f"{v:.6f}".replace(".", mark) for v in p)] for n, p in points.items())]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([row[i] for i in order] for row in rows)
    found = read_points(saved(folder, text.getvalue().encode(encoding)))
    assert found.ids == tuple(points)
    np.testing.assert_allclose(found.degrees, list(points.values()), atol=1e-6)


@given(st.integers(0, 179), st.integers(0, 59), st.integers(0, 5999), st.sampled_from("EW"), st.integers(0, 2))
def test_degrees_minutes_and_seconds_come_back(degrees, minutes, hundredths, letter, style):
    form = ("{}°{}'{:.2f}\"{}", "{3} {0} {1} {2}", "{0}{3}{1:02}'{2:05.2f}''")[style]
    expected = (degrees + minutes / 60 + hundredths / 360_000) * (-1 if letter == "W" else 1)
    assert parse_angle(form.format(degrees, minutes, hundredths / 100, letter)) == (pytest.approx(expected), letter)


def hour(number):
    return datetime(2024, 1, 1) + timedelta(hours=number)


@given(LOADS, st.randoms(use_true_random=False))
def test_a_shuffled_long_table_gives_its_loads_back(folder, scenario, loads, random):
    rows = [
        f"{hour(t)},{name},{value}\n" for t, row in enumerate(loads) for name, value in zip("abc", row, strict=True)
    ]
    random.shuffle(rows)
    traffic = read_traffic(saved(folder, "time,station,mbps\n" + "".join(rows)), scenario)
    np.testing.assert_allclose(traffic.mbps.sum(axis=2), loads)


@given(LOADS, st.sets(st.integers(3, 179), max_size=90), st.integers(2, 60))
def test_later_rows_never_change_how_earlier_gaps_are_filled(folder, scenario, loads, gaps, cut):
    cells = [["" if 3 * t + s in gaps else str(value) for s, value in enumerate(row)] for t, row in enumerate(loads)]
    lines = ["time,a,b,c\n", *(f"{hour(t)},{','.join(row)}\n" for t, row in enumerate(cells))]
    whole, start = (read_traffic(saved(folder, "".join(part)), scenario) for part in (lines, lines[: cut + 1]))
    np.testing.assert_array_equal(whole.mbps[:cut], start.mbps)
    assert whole.filled[:, :, 0].tolist() == [[not cell for cell in row] for row in cells]


@pytest.mark.filterwarnings("error")
@settings(max_examples=120)
@given(damaged(SITE_SAMPLES))
def test_a_damaged_site_list_gives_a_scenario_or_a_clear_refusal(folder, content):
    with suppress(InputError):
        assert imported(folder, content).notes


@pytest.mark.filterwarnings("error")
@settings(max_examples=120)
@given(damaged(TRAFFIC_SAMPLES))
def test_a_damaged_traffic_table_gives_a_scenario_or_a_clear_refusal(folder, content):
    with suppress(InputError):
        assert len(imported(folder, SITES, content).stations) == 3


@pytest.fixture(scope="module")
def cells(folder):
    return imported_cells(folder, PLAN)


@pytest.mark.filterwarnings("error")
@settings(max_examples=120)
@given(damaged(CELL_SAMPLES), st.booleans())
def test_a_damaged_engineering_table_gives_a_scenario_or_a_clear_refusal(folder, cells, content, updates):
    with suppress(InputError):
        assert imported_cells(folder, content, assumed={"earlier": cells if updates else None}).stations


@pytest.mark.filterwarnings("error")
@given(damaged(KPI_SAMPLES))
def test_a_damaged_kpi_export_gives_traffic_or_a_clear_refusal(folder, cells, content):
    with suppress(InputError):
        assert np.isfinite(read_traffic(saved(folder, content), cells).mbps).all()


@pytest.mark.filterwarnings("error")
@given(damaged(MEASUREMENT_SAMPLES))
def test_damaged_measurements_are_read_or_clearly_refused(folder, cells, content):
    with suppress(InputError):
        assert len(read_handovers(saved(folder, content), cells, Measurements())[0]) == 5
    with suppress(InputError):
        stations_m = np.array([(one.x_m, one.y_m) for one in cells.stations])
        assert len(read_levels(saved(folder, content), cells, stations_m, Measurements())[0].point)


@settings(max_examples=15)
@given(damaged([MAPPING]))
def test_a_damaged_mapping_is_used_or_clearly_refused(folder, content):
    arguments = ["import", str(saved(folder, SITES)), "--mapping", str(saved(folder, content, "map.yaml"))]
    with suppress(InputError):
        assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code in (0, 2)
