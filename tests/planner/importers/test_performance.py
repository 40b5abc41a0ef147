import gzip
import io
import math
import tarfile
import tracemalloc
from datetime import timedelta

import numpy as np
import pytest

from planner import limits
from planner.errors import InputError
from planner.formats.scenario import Scenario
from planner.importers import TrafficOptions, read_traffic
from planner.importers.cell_keys import CellKey
from planner.importers.matching import StationFinder
from planner.importers.performance import read_performance_file
from planner.importers.traffic.meters import read_power
from tests.planner.importers.files import archive, imported, notes, saved
from tests.planner.importers.performance_files import START, measurements, omes, ts28532, ts32435

VOLUME, CU, DU = "DRB.PdcpSduVolumeDL", "GNBCUCPFunction=1,NRCellCU=1", "GNBDUFunction=1,NRCellDU=1"
HUAWEI = "OAK/Cell:eNodeB Function Name=OAK, Local Cell ID=1, Cell Name=OAK_1, Cell FDD TDD indication=CELL_FDD"


def network(*slices):
    stations = [{"id": "OAK", "idle_w": 1, "aliases": ["71"]}, {"id": "ELM", "idle_w": 1}]
    channels = [{"id": "c", "capacity_mbps": 200, "w_per_mbps": 1}]
    ids = [{"id": name} for name in slices or ["all"]]
    return Scenario.model_validate({"version": 1, "slices": ids, "channels": channels, "stations": stations})


def one_cell(values, node="OAK", **options):
    return ts32435(node, measurements({CU: values}, **options))


def loads(traffic, station=0):
    return traffic.mbps[:, station].sum(axis=1).tolist()


@pytest.fixture
def read(tmp_path):
    return lambda content: read_performance_file(saved(tmp_path, content, "A.xml"))


SPLIT = measurements({CU: {"RRC.ConnMean": 4, VOLUME: 9000}}), measurements({DU: {"RRU.PrbTotDl": 25}})
SAME_CELL = {
    "32.435": ts32435("OAK", *SPLIT),
    "28.532 with a stylesheet first": ts28532("OAK", *SPLIT),
    "gzip": gzip.compress(ts32435("OAK", *SPLIT).encode()),
    "UTF-16": ts32435("OAK", *SPLIT).encode("utf-16"),
    "a zone without a colon": ts32435("OAK", *SPLIT).replace("+01:00", "+0100").replace("PT900S", "PT15M"),
    "lists": one_cell({"DRB.UEThpDl": 7, VOLUME: 9000, "RRU.PrbUsedDl": 25, "RRU.PrbAvailDl": 100}, listed=True),
    "results in another order": ts32435(
        "OAK",
        measurements(
            {f"{CU},NRCellRelation=2": {VOLUME: 1, "RRU.PrbTotDl": 1}, CU: {"RRU.PrbTotDl": 25, VOLUME: 9000}}
        ),
    ),
    "subcounters beside the total": one_cell(
        {f"{VOLUME}.01": 9000, VOLUME: 9000, f"{VOLUME}.010003e8": 9000, f"{VOLUME}.226F04": 9000, "RRU.PrbTotDl": 25}
    ),
    "only subcounters": one_cell(
        {f"{VOLUME}.1": 1000, f"{VOLUME}.9": 8000, f"{VOLUME}.00101": 9000, "RRU.PrbTotDl": 25}
    ),
    "Ericsson": ts32435(
        "SubNetwork=A,MeContext=OAK,ManagedElement=1",
        measurements(
            {
                "ManagedElement=1,ENodeBFunction=1,EUtranCellFDD=1": {
                    "pmPdcpVolDlDrbLastTTI": 5,
                    "pmPdcpVolDlDrb": 9e6,
                    "pmPrbUsedDlDtch": 5,
                    "pmPrbAvailDl": 20,
                }
            }
        ),
    ),
    "Huawei": ts32435(
        "", measurements({HUAWEI: {"1526728261": 9e9, "1526726740": 25, "1526728433": 100}}, listed=True)
    ),
    "Nokia": omes(
        (["PLMN-PLMN/MRBTS-71/LNBTS-71/LNCEL-1", "PLMN-PLMN/MCC-001/MNC-01"], {"M8012C20": 9e9 / 8}),
        (["PLMN-PLMN/MRBTS-71/LNBTS-71/LNCEL-1", "PLMN-PLMN/MCC-001/MNC-01"], {"M8011C37": 250}),
    ),
}


@pytest.mark.parametrize("form", SAME_CELL)
def test_every_format_gives_the_same_cell(read, form):
    [cell] = read(SAME_CELL[form]).cells
    assert (cell.start, cell.duration_s, cell.mbps, cell.block_use) == (START, 900, pytest.approx(10), 0.25)
    assert StationFinder.of(network()).find([cell.key]) == [(0,)]


@pytest.mark.parametrize("listed", [False, True])
@pytest.mark.parametrize("text", ["NIL", "NULL", "", "1,2,3", "-5", "inf"])
def test_a_missing_value_is_unknown_and_not_zero(read, text, listed):
    [cell] = read(one_cell({"RRC.ConnMean": 3, VOLUME: text, "RRU.PrbTotDl": 25}, listed=listed)).cells
    assert math.isnan(cell.volume_mbit)
    assert cell.block_use == 0.25


def test_lte_and_nr_cells_of_one_number_stay_apart(read):
    cells = read(ts32435("OAK", measurements({CU: {VOLUME: 900}, "EUtranCellFDD=1": {VOLUME: 1800}}))).cells
    assert [(cell.key, cell.mbps) for cell in cells] == [(CellKey(("OAK",), ("1",)), 1), (CellKey(("OAK",), ("1",)), 2)]


@pytest.mark.parametrize(
    ("values", "power_w", "remark"),
    [({"PEE.Energy": 0.1}, 400, ""), ({"PEE.AvgPower": 25, "PEE.Energy": 21780}, 25, "PEE.Energy is far too large")],
)
def test_power_comes_from_the_mean_or_else_the_energy(read, values, power_w, remark):
    file = read(ts28532("OAK", measurements({"ManagedElement=OAK": values})))
    assert [(one.key, one.power_w) for one in file.power] == [(CellKey(("OAK",)), power_w)]
    assert remark in "".join(file.notes)


def packed(kind, files, path):
    if kind == "zip":
        return saved(path.parent, archive(files), path.name)
    with tarfile.open(path, "w:gz") as tar:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            tar.addfile(entry, io.BytesIO(content))
    return path


@pytest.mark.parametrize("kind", ["folder", "pattern", "zip", "tar"])
def test_late_repeated_missing_suspect_and_damaged_periods_are_handled_and_reported(tmp_path, kind):
    order = [(0, 900), (2, 2700), (2, 2700), (3, 0), (1, 1800), (6, 6300)]
    files = {
        f"A{i}.xml.gz": gzip.compress(one_cell({VOLUME: mbit}, period=period, suspect=[CU] * (period == 3)).encode())
        for i, (period, mbit) in enumerate(order)
    }
    files |= {"A8.xml": one_cell({VOLUME: 1}, period=5).encode()[:-30], "README": b"Our counters", "a.csv": b'"\n'}
    (tmp_path / "pm").mkdir()
    for name, content in files.items():
        saved(tmp_path / "pm", content, name)
    paths = {"folder": tmp_path / "pm", "pattern": tmp_path / "p*" / "A*.xml*"}
    traffic = read_traffic(paths.get(kind) or packed(kind, files, tmp_path / "day"), network())
    assert (traffic.times[0], traffic.interval_s, loads(traffic)) == (START, 900, [1, 2, 3, 3, 3, 3, 7])
    assert np.flatnonzero(traffic.filled[:, 0, 0]).tolist() == [3, 4, 5]
    for told in ("1 reading came late", "1 repeated reading", "1 period of a cell marked as suspect", "1 damaged file"):
        assert told in notes(traffic)


def test_nodes_with_different_periods_meet_on_one_grid(tmp_path):
    saved(tmp_path, ts32435("OAK", *(measurements({CU: {VOLUME: 900 * i}}, i) for i in range(4))), "a.xml")
    saved(tmp_path, one_cell({VOLUME: 7200}, "ELM", seconds=3600), "b.xml")
    traffic = read_traffic(tmp_path, network())
    assert (loads(traffic), loads(traffic, 1), traffic.filled.any()) == ([0, 1, 2, 3], [2, 2, 2, 2], False)


PARTS = {
    VOLUME: 9000,
    f"{VOLUME}.010003e8": 4500,
    f"{VOLUME}.020000a1": 2700,
    f"{VOLUME}.00101": 1800,
    f"{VOLUME}.00102": 7200,
}


@pytest.mark.parametrize(
    ("slices", "mbps"),
    [(["1-0003E8", "020000a1", "other"], [5, 3, 2]), (["001-01", "001-02"], [2, 8]), (["red", "blue"], [5, 5])],
)
def test_the_volume_is_divided_by_the_slices_or_plmns_that_the_scenario_has(tmp_path, slices, mbps):
    assert read_traffic(saved(tmp_path, one_cell(PARTS)), network(*slices)).mbps[0, 0].tolist() == mbps


def test_import_takes_the_slices_of_the_files(tmp_path):
    [station] = imported(tmp_path, "id,lat,lon\nOAK,1.5,2.5\n", one_cell(PARTS)).stations
    assert station.demand_mbps == {"010003e8": 5, "020000a1": 3, "other": 2}


def test_block_use_is_the_load_only_where_there_is_no_volume(tmp_path):
    traffic = read_traffic(saved(tmp_path, one_cell({"RRU.PrbTotDl": 25})), network())
    assert (loads(traffic), traffic.from_block_use) == ([50], True)


def test_an_unknown_counter_can_be_named(tmp_path):
    path = saved(tmp_path, one_cell({"C123": 1125, "DRB.UEThpDl": 5}))
    with pytest.raises(InputError, match="--traffic-column load=NAME and --traffic-unit"):
        read_traffic(path, network())
    assert loads(read_traffic(path, network(), TrafficOptions({"load": "C123"}, unit="MB"))) == [10]


def test_power_and_block_use_keep_their_gaps(tmp_path):
    def period(index, total_wh, use):
        meters = {"Equipment=1,FieldReplaceableUnit=R1,EnergyMeter=1": 40, "ConsumedEnergyMeasurement=1": total_wh}
        energy = measurements({name: {"pmConsumedEnergy": wh} for name, wh in meters.items()}, index)
        return energy + measurements({DU: {"RRU.PrbTotDl": use, VOLUME: 1}}, index)

    path = saved(tmp_path, ts32435("OAK", period(0, 100, 20), period(1, "NIL", "NIL"), period(2, 150, 40)))
    power, traffic = read_power(path, StationFinder.of(network()), TrafficOptions()), read_traffic(path, network())
    np.testing.assert_allclose(power.values.T, [[400, np.nan, 600], [np.nan] * 3])
    np.testing.assert_allclose(traffic.block_use[:, 0], [0.2, np.nan, 0.4])
    assert power.times[2] == START + timedelta(minutes=30)
    assert traffic.asleep is None


def test_a_large_file_is_read_in_pieces_with_the_same_result(read, monkeypatch):
    infos = [measurements({f"NRCellCU={i}": {"a": 1, VOLUME: i} for i in range(40)}, period) for period in range(3)]
    whole = read(ts32435("OAK", *infos)).cells
    monkeypatch.setattr("planner.importers.sources.CHUNK_BYTES", 300)
    for content in (ts32435("OAK", *infos), gzip.compress(ts32435("OAK", *infos).encode())):
        assert [cell[:5] for cell in read(content).cells] == [cell[:5] for cell in whole]
    assert len(whole) == 120


def with_entity(declaration):
    return one_cell({VOLUME: "&e;"}).replace("\n<measCollecFile", f"<!DOCTYPE m [{declaration}]><measCollecFile")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (with_entity('<!ENTITY e "9000">'), "declares XML entities"),
        (with_entity('<!ENTITY e SYSTEM "volume.txt">'), "declares XML entities"),
        (one_cell({VOLUME: 1})[:-40], "damaged or cut off"),
        (gzip.compress(one_cell({VOLUME: 1}).encode())[:-20], "cut off"),
        (ts32435("OAK", "<a>" * 5000), "damaged"),
        (one_cell({VOLUME: 1}).replace("PT900S", "PT0S"), "not the length of a period"),
        (one_cell({VOLUME: 1}).replace("2025-03-13", "2025-13-13"), "is not a time"),
        ("time,site,mbps\n" * 20, "not a performance file"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(read, content, cause):
    with pytest.raises(InputError, match=f"A.xml: .*{cause}"):
        read(content)


def test_endless_content_is_refused_before_it_is_held(read, monkeypatch):
    bomb = gzip.compress(ts32435("OAK", " " * 9_000_000).encode())
    tracemalloc.start()
    with pytest.raises(InputError, match="500 times its size"):
        read(bomb)
    assert tracemalloc.get_traced_memory()[1] < 8_000_000
    tracemalloc.stop()
    monkeypatch.setattr(limits, "MAX_XML_ELEMENT_BYTES", 2**20)
    with pytest.raises(InputError, match="one element is larger"):
        read(ts32435("OAK", "<a/>" * 600_000))
