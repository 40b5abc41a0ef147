"""What open stacks send: VES events, combined filters, counters that have run over, and odd ids."""

import json
import math
from datetime import datetime

import pytest

from planner.errors import InputError
from planner.importers.cell_keys import CellKey
from planner.importers.performance import read_performance_file
from tests.planner.importers.performance_files import measurements, ts32435

VOLUME = "DRB.PdcpSduVolumeDL"
START = datetime.fromisoformat("2025-03-13T10:00:00+01:00")


def event(cell="11", scale=1e6, granularity=900, suspect="false"):
    header = {
        "domain": "perf3gpp",
        "sourceName": "du-1",
        "startEpochMicrosec": int(START.timestamp() * scale),
        "lastEpochMicrosec": int((START.timestamp() + 900) * scale),
        "timeZoneOffset": "UTC+01:00",
    }
    results = [{"p": 3, "sValue": "25"}, {"p": 1, "sValue": "7"}, {"p": 2, "sValue": 1800}]
    info = {
        "measTypes": {"sMeasTypesList": ["RRC.ConnMean", VOLUME, "RRU.PrbTotDl"]},
        "measValuesList": [{"measObjInstId": f"NRCellDU={cell}", "suspectFlag": suspect, "measResults": results}],
    }
    collection = {"granularityPeriod": granularity, "measuredEntityDn": "ManagedElement=gnb", "measInfoList": [info]}
    return {"commonEventHeader": header, "perf3gppFields": {"measDataCollection": collection}}


def read(tmp_path, text):
    (tmp_path / "file").write_text(text)
    return read_performance_file(tmp_path / "file")


HEARTBEAT = {"commonEventHeader": {"domain": "heartbeat"}}


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"event": event()}, indent=1).replace('"du-1"', "null"),
        json.dumps({"eventList": [HEARTBEAT, event(granularity="PT900S")]}),
        json.dumps([{"event": event(scale=1e3, granularity=1741857300000)}]),
        f"{json.dumps({'event': HEARTBEAT})}\n{json.dumps({'event': event()})}\n",
    ],
    ids=["one", "a batch", "ONAP's times", "lines"],
)
def test_a_ves_event_gives_volume_and_block_use(tmp_path, text):
    [cell] = read(tmp_path, text).cells
    assert (cell.key, cell.mbps, cell.block_use) == (CellKey(("gnb",), ("11",)), 2.0, 0.25)
    assert cell.start.isoformat() == START.isoformat()


def test_a_suspect_ves_value_is_unknown(tmp_path):
    assert math.isnan(read(tmp_path, json.dumps({"event": event(suspect="true")})).cells[0].volume_mbit)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"p": 3', '"p": "x"', r"event 1, .*measResults\[0\].p"),
        (": 900", ": 0", "granularityPeriod"),
        ("}}}}", "", "cut off"),
    ],
)
def test_a_bad_ves_event_gets_the_place_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, json.dumps({"event": event()}).replace(old, new))


def cell_of(tmp_path, values, name="NRCellCU=1"):
    [cell] = read(tmp_path, ts32435("gnb", measurements({name: values}))).cells
    return cell


@pytest.mark.parametrize(
    "form", ["_{plmn}_{qos}_{slice}", ".PLMN{plmn}.5QI{qos}.SNSSAI{slice}", "_SNSSAI_{slice}_5QI_{qos}"]
)
def test_combined_filters_add_up_to_the_cell_and_to_each_slice(tmp_path, form):
    parts = {("9", "010003e8"): 100, ("5", "010003e8"): 20, ("9", "020000a1"): 3}
    values = {VOLUME + form.format(plmn="00101", qos=qos, slice=name): mbit for (qos, name), mbit in parts.items()}
    cell = cell_of(tmp_path, values)
    assert (cell.volume_mbit, cell.by_slice) == (123, {"010003e8": 120, "020000a1": 3})
    assert cell_of(tmp_path, values | {f"{VOLUME}.00101": 123}).volume_mbit == 123


def test_the_volume_without_small_bursts_is_the_last_choice(tmp_path):
    assert cell_of(tmp_path, {"DRB.IPVolDl": 1000, "DRB.PdcpSduBitrateDl": 2000}).mbps == 2


def test_a_counter_that_has_run_over_is_unknown(tmp_path):
    cell = cell_of(tmp_path, {VOLUME: 4294967295, "RRU.PrbTotDl": 25})
    assert math.isnan(cell.volume_mbit) and cell.block_use == 0.25


def test_an_id_may_hold_a_comma_or_a_backslash(tmp_path):
    assert cell_of(tmp_path, {VOLUME: 1}, r"NRCellCU=a\,b\\c").key.cells == ("a,b\\c",)
