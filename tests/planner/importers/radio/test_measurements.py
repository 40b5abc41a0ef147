"""Neighbour lists and drive tests that name their cells or their places in roundabout ways."""

import numpy as np
import pytest

from planner.errors import InputError
from planner.importers.radio.handovers import read_handovers
from planner.importers.radio.levels import read_levels
from planner.importers.radio.options import Measurements
from tests.planner.importers.files import saved
from tests.planner.importers.radio.test_tables import PLAN, imported


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return imported(tmp_path_factory.mktemp("plan"), PLAN)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("eNodeB ID,Cell ID,Neighbor Cell", "7001,11,0:460:00:7002:11"),
        ("Cell Name,Target", "ALDER_L18_1,460-00-7002-11"),
        ("Cell Name,Target", "ALDER_L18_1,7002/11/204/08"),
        ("NE Name,Object", 'ALDER,"Local cell name=ALDER_L18_1, Target Cell Name=BIRCH_L18_1"'),
        ("NE Name,Object", 'ALDER,"Local Cell ID=11, Mobile country code=204, eNodeB ID=7002, Cell ID=11"'),
        ("MO", '"EUtranCellFDD=ALDER_L18_1,EUtranFreqRelation=1300,EUtranCellRelation=BIRCH_L18_1"'),
        ("Relation", "ALDER_L18_1->BIRCH_L18_1"),
    ],
)
def test_packed_relations_name_both_their_cells(tmp_path, scenario, header, row):
    lists, _ = read_handovers(saved(tmp_path, f"{header},count\n{row},90\n"), scenario, Measurements())
    assert lists == [[], ["BIRCH_L18_1"], [], [], []]


def levels(folder, scenario, header, row):
    rows = "".join(f"{row.format(lat=52.371 + k / 1e4, lon=4.891 + k / 1e4)},-9{k}\n" for k in range(8))
    stations_m = np.array([(one.x_m, one.y_m) for one in scenario.stations])
    found, _ = read_levels(saved(folder, f"{header},rsrp\n{rows}"), scenario, stations_m, Measurements())
    return found.station.tolist(), found.points_m.round().tolist()


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("cell name,Latitude,Longitude,MrY,MrX", "ALDER_L18_1,52.37,4.89,{lat},{lon}"),
        ("cell name,Cell Lon,Cell Lat,UE Lon,UE Lat", "ALDER_L18_1,4.89,52.37,{lon},{lat}"),
        ("cell name,lat,lon,earfcn,nrarfcn", "ALDER_L18_1,{lat},{lon},2147483647,-1"),
        ("cell name,lat,lon,earfcn", "ALDER_L18_1,{lat},{lon},unknown"),
        ("CellID,lat,lon,raw", f"11,{{lat}},{{lon}},{7001 * 256 + 11}"),
        ("CellID,lat,lon,parent", "11,{lat},{lon},7001"),
    ],
)
def test_a_log_gives_its_handsets_places_and_their_cells(tmp_path, scenario, header, row):
    plain = levels(tmp_path, scenario, "cell name,lat,lon", "ALDER_L18_1,{lat},{lon}")
    assert levels(tmp_path, scenario, header, row) == plain


@pytest.mark.parametrize(
    ("header", "row", "advice"),
    [
        ("cell name,lat,lon", "ALDER_L18_1,52.37,4.89", "on the masts.*--measurement-column lat=NAME"),
        ("cell name,Easting,Northing", "ALDER_L18_1,601800,5339600", "as in --measurement-crs EPSG"),
        ("CellID,lat,lon", "77,{lat},{lon}", "--measurement-column id=NAME"),
    ],
)
def test_a_log_that_cannot_be_used_names_the_flag_that_mends_it(tmp_path, scenario, header, row, advice):
    with pytest.raises(InputError, match=advice):
        levels(tmp_path, scenario, header, row)
