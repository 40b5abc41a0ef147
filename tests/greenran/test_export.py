"""The files are read back with the standard library's parser, which the product does not use."""

import csv
import json
import re
import xml.etree.ElementTree as ET
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from planner.vendor_files import read_changes
from planner.vendor_files.clocks import node_clock
from planner.vendor_files.vendor import format_text, parse_format
from tests.planner.counters.cases import cell, scenario

FIXTURES = Path(__file__).parents[1] / "fixtures"
NIGHT = "--allowed-hours", "23:00-05:00"


@pytest.fixture
def export(greenran_in_process, tmp_path):
    """Two quiet sectors, of a covering cell and a capacity cell each."""

    def run(vendor, *flags, dump=None, rename=str):
        cells = [cell(name, 1) for name in ("A1-800", "A1-1800", "B1-800", "B1-1800")]
        network = scenario(*(one | {"id": rename(one["id"]), "site": rename(one["site"])} for one in cells))
        (tmp_path / "net.json").write_text(json.dumps(network.to_data()))
        with (tmp_path / "kpi.csv").open("w", newline="") as file:
            times = np.datetime64("2026-01-05T00:00") + 60 * np.arange(48)
            rows = [(time, one.id, 4.5) for time in times for one in network.stations]
            csv.writer(file).writerows([("time", "cell", "DL traffic (Mbit/s)"), *rows])
        if dump:
            (tmp_path / "dump.xml").write_text(dump)
        current = ("--current", "dump.xml") if dump else ()
        return greenran_in_process(
            "export", "net.json", "--traffic", "kpi.csv", "--vendor", vendor, "-o", "out", *current, *flags
        )

    return run


def raml(objects):
    def value(name, own):
        if isinstance(own, str):
            return f'<p name="{name}">{own}</p>'
        items = ("".join(value(*pair) for pair in item.items()) for item in own)
        return f'<list name="{name}">{"".join(f"<item>{item}</item>" for item in items)}</list>'

    def managed(name, values):
        inside = "".join(value(*pair) for pair in values.items())
        return f'<managedObject class="X" version="xL21" distName="{name}">{inside}</managedObject>'

    body = "".join(managed(*pair) for pair in objects.items())
    return f'<raml version="2.0" xmlns="raml20.xsd"><cmData type="actual">{body}</cmData></raml>'


def loaded(objects, path):
    """The objects after a management system has loaded this RAML plan."""
    objects = {name: dict(values) for name, values in objects.items()}
    for one in ET.parse(path).iterfind(".//{*}managedObject"):
        name, operation = one.get("distName"), one.get("operation")
        assert (name in objects) == (operation != "create")
        values = objects.setdefault(name, {})
        values |= {p.get("name"): p.text for p in one.findall("{*}p")}
        for listed in one.findall("{*}list"):
            values[listed.get("name")] = [{p.get("name"): p.text for p in item} for item in listed]
        if operation == "delete":
            del objects[name]
    return objects


NODE_A, NODE_B = "MRBTS-1/LNBTS-1", "MRBTS-2/LNBTS-2"
NOKIA = {
    NODE_A: {"actLBPowerSaving": "false"},
    f"{NODE_A}/LNCEL-11": {"name": "A1-800"},
    f"{NODE_A}/LNCEL-12": {"name": "A1-1800"},
    NODE_B: {"actLBPowerSaving": "true"},
    f"{NODE_B}/LNCEL-1": {"cellName": "B1-800"},
    f"{NODE_B}/LNCEL-2": {"cellName": "B1-1800"},
    f"{NODE_B}/PSGRP-4": {
        "lbpsMinLoad": "20",
        "lbpsMaxLoad": "40",
        "lbpsLastCellSOEnabled": "false",
        "lbpsCellList": [{"lnCelId": "2", "lbpsCellSOOrder": "1"}, {"lnCelId": "1", "lbpsCellSOOrder": "100"}],
        "lbpsPeriodList": [{"lbpsDayOfWeek": "Tue", "lbpsStartTimeHour": "0", "lbpsDuration": "360"}],
    },
}


def test_a_nokia_change_sets_the_groups_and_its_roll_back_undoes_it(export, tmp_path):
    done = export("nokia", *NIGHT, dump=raml(NOKIA))
    changed = loaded(NOKIA, tmp_path / "out/change.xml")
    group = changed[f"{NODE_A}/PSGRP-0"]
    assert changed[NODE_A] == {"actLBPowerSaving": "true"}
    assert (group["lbpsMinLoad"], group["lbpsMaxLoad"]) == ("5", "15")
    assert {item["lnCelId"]: item["lbpsCellSOOrder"] for item in group["lbpsCellList"]} == {"11": "100", "12": "1"}
    periods = [(item["lbpsStartTimeHour"], item["lbpsDuration"]) for item in group["lbpsPeriodList"]]
    assert periods == [("23", "360")] * 7
    assert loaded(changed, tmp_path / "out/rollback.xml") == NOKIA
    # One cell's 150 W for six hours of the Tuesday that was left out, of four cells' 204.5 W.
    assert re.search(r"today's settings in the dump +4\.6 %", done.stdout)
    assert "Over today, the tuned thresholds save 4.6 points more" in done.stdout


def test_only_changed_values_are_written(export, tmp_path):
    export("nokia", *NIGHT, dump=raml(NOKIA))
    rows = list(csv.DictReader((tmp_path / "out/review.csv").read_text().splitlines()))
    assert [(row["parameter"], row["old_value"][:2]) for row in rows if row["site"] == "B"] == [
        ("lbpsMinLoad", "20"),
        ("lbpsMaxLoad", "40"),
        ("lbpsPeriodList", "lb"),
    ]
    assert sum(float(row["expected_saving_kwh_per_day"] or 0) for row in rows) == pytest.approx(2 * 0.150 * 6)
    assert "changes 0 values" in export("nokia", *NIGHT, dump=raml(loaded(NOKIA, tmp_path / "out/change.xml"))).stdout
    assert not (tmp_path / "out/change.xml").exists() and (tmp_path / "out/earlier-1/rollback.xml").exists()


def test_a_cell_to_keep_awake_has_its_sleep_of_today_switched_off(export, tmp_path):
    (tmp_path / "keep.txt").write_text("B1-1800\n")
    export("nokia", "--keep-awake", "keep.txt", dump=raml(NOKIA))
    group = loaded(NOKIA, tmp_path / "out/change.xml")[f"{NODE_B}/PSGRP-4"]
    assert {item["lbpsCellSOOrder"] for item in group["lbpsCellList"]} == {"100"} and group["lbpsMinLoad"] == "20"


def test_a_night_of_a_trial_switches_some_sites_on_and_others_back(export, tmp_path):
    export("nokia", *NIGHT, dump=raml(NOKIA))
    changed = loaded(NOKIA, tmp_path / "out/change.xml")
    for on, off in ("AB", "BA"):
        (tmp_path / "night.xml").write_text(read_changes(tmp_path / "out").switch_file({on}, {off})[1])
        changed = loaded(changed, tmp_path / "night.xml")
        assert changed[NODE_A]["actLBPowerSaving"] == ("true" if on == "A" else "false")
        assert changed[f"{NODE_B}/PSGRP-4"]["lbpsMinLoad"] == ("5" if on == "B" else "20")


def container(kind, own_id, values, *children):
    attributes = "".join(f"<es:{name}>{value}</es:{name}>" for name, value in values.items())
    own = f"<xn:vsDataType>vsData{kind}</xn:vsDataType><es:vsData{kind}>{attributes}</es:vsData{kind}>"
    below = "".join(children)
    return f'<xn:VsDataContainer id="{own_id}"><xn:attributes>{own}</xn:attributes>{below}</xn:VsDataContainer>'


def bulk_cm(*names):
    sleep = {"sleepMode": "DEACTIVATED", "sleepStartTime": "02:00", "sleepEndTime": "23:30"}
    sleep |= {"capCellDlPrbSleepThreshold": 10, "covCellDlPrbWakeUpThreshold": 25}
    cells = (container("EUtranCellFDD", name, {}, container("CellSleepFunction", 1, sleep)) for name in names)
    return (
        '<bulkCmConfigDataFile xmlns="configData.xsd" xmlns:xn="genericNrm.xsd" xmlns:es="Attributes.18.xsd">'
        f'<configData><xn:ManagedElement id="A">{container("ENodeBFunction", 1, {}, *cells)}</xn:ManagedElement>'
        '</configData><fileFooter dateTime="2026-01-07T10:00:00+05:30"/></bulkCmConfigDataFile>'
    )


def updates(path):
    """The values that a bulk CM file sets, by cell."""
    return {
        parent.get("id"): {
            leaf.tag.split("}")[1]: leaf.text for leaf in one.iter() if not len(leaf) and "vsData" not in leaf.tag
        }
        for parent in ET.parse(path).iter()
        for one in parent
        if one.get("modifier")
    }


def test_an_ericsson_change_is_in_utc_and_leaves_out_what_the_dump_lacks(export, tmp_path):
    done = export("ericsson", *NIGHT, dump=bulk_cm("A1-800", "A1-1800", "B1-800"))
    assert "left 1 cell ('B1-1800') as they are: the dump lacks them" in done.stdout
    assert updates(tmp_path / "out/change.xml") == {
        "A1-800": {"covCellDlPrbWakeUpThreshold": "15"},
        "A1-1800": {"sleepMode": "ACTIVATED", "sleepStartTime": "17:30", "capCellDlPrbSleepThreshold": "5"},
    }
    assert updates(tmp_path / "out/rollback.xml")["A1-1800"]["sleepStartTime"] == "02:00"
    assert 'xmlns:es="Attributes.18.xsd"' in (tmp_path / "out/change.xml").read_text()
    name = "ManagedElement=A,ENodeBFunction=1,EUtranCellFDD=A1-800,CellSleepFunction=1"
    assert f'set\nFDN : "{name}"\ncovCellDlPrbWakeUpThreshold : 25\n' in (tmp_path / "out/rollback.txt").read_text()


@pytest.mark.parametrize("vendor", ["ericsson", "nokia", "3gpp"])
def test_without_a_dump_there_is_no_roll_back_and_names_stay_text(export, tmp_path, vendor):
    done = export(vendor, rename=lambda name: f'@<b>&"{name}--')
    assert "there is no roll-back" in done.stdout and not list((tmp_path / "out").glob("rollback*"))
    texts = [text for one in ET.parse(tmp_path / "out/change.xml").iter() for text in (one.get("id"), one.text)]
    assert '@<b>&"A1-1800--' in texts
    assert {row[0][:2] for row in list(csv.reader((tmp_path / "out/review.csv").read_text().splitlines()))[1:]} == {
        "'@"
    }
    for path in (tmp_path / "out").glob("[cr]*"):
        assert "tried on a real system" in path.read_text()


def test_3gpp_bars_sleep_outside_the_window(export, tmp_path):
    export("3gpp", *NIGHT, "--timezone", "Asia/Tokyo")
    assert updates(tmp_path / "out/change.xml")["A1-1800"] == {
        "desSwitch": "true",
        "loadThreshold": "5",
        "timeDuration": "900",
        "startTimeandendTime": "20:00-14:00",
    }


def test_a_mended_format_is_used(export, tmp_path):
    (tmp_path / "own.toml").write_text(format_text("ericsson").replace("capCellDlPrbSleepThreshold", "sleepPrb"))
    export("own.toml")
    assert updates(tmp_path / "out/change.xml")["A1-1800"]["sleepPrb"] == "5"
    (tmp_path / "own.toml").write_text(format_text("ericsson").replace("$sleep_below", "$load"))
    assert "'$load' may only use $end" in export("own.toml").stderr


@pytest.mark.parametrize(
    ("vendor", "dump", "said"),
    [
        ("huawei", None, "could not be confirmed"),
        ("nokia", "time,cell\n", "is no configuration dump"),
        ("nokia", raml(NOKIA)[:-30], "the XML is damaged or cut off"),
        ("ericsson", raml(NOKIA), "is not bulk CM"),
        ("ericsson", bulk_cm("OTHER"), "has none of the scenario's cells"),
    ],
    ids=range(5),
)
def test_bad_input_is_refused_and_nothing_is_written(export, tmp_path, vendor, dump, said):
    done = export(vendor, dump=dump)
    assert done.returncode == 2 and said in done.stderr and not (tmp_path / "out").exists()


def test_summer_time_moves_the_window_and_is_warned_of():
    vendor = parse_format(format_text("ericsson"), "")
    clock = node_clock(ZoneInfo("Europe/Rome"), None, vendor, None, datetime(2026, 7, 1, tzinfo=UTC))
    assert clock.behind_min == 120 and "Export again when the clocks change" in clock.note


def test_a_stored_list_of_changes_opens():
    changes = read_changes(FIXTURES / "changes-v1")
    assert changes.sites == ("HARBOUR", "MARKET") and "lbpsMinLoad" in changes.switch_file({"MARKET"}, ())[1]
