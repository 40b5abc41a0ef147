import re
from pathlib import Path

import numpy as np
import pytest

from planner import read_scenario

EXAMPLES = Path(__file__).parents[2] / "topologies/examples"
COUNTERS = ("DL volume (GB)", "DL PRB usage (%)", "DL user throughput (Mbps)")


@pytest.fixture
def imported(greenran_in_process, tmp_path):
    """Cells of 50 Mbit/s, given as the values of `columns`. Returns the scenario and what was printed."""

    def run(cells, *flags, columns="cell", counters=COUNTERS, hours=72, asleep=()):
        lines = [",".join(("time", columns, *counters))]
        for hour in range(hours):
            for cell in cells:
                mbps = 0 if cell in asleep and hour % 24 < 5 else 2 + hour % 24
                values = dict(zip(COUNTERS, (0.45 * mbps, 2 * mbps, 50 - mbps), strict=True))
                time = np.datetime64("2026-01-05T00:00") + 60 * hour
                lines.append(",".join((str(time), cell, *(f"{values[name]:g}" for name in counters))))
        (tmp_path / "kpi.csv").write_text("\n".join(lines) + "\n")
        done = greenran_in_process("import", "kpi.csv", "--counters", "-o", "net.json", *flags)
        return read_scenario(tmp_path / "net.json") if done.returncode == 0 else None, done.stdout + done.stderr

    return run


def sectors(scenario):
    """Each sector's cells, with the one that stays on first."""
    found = {}
    for station in sorted(scenario.stations, key=lambda one: not one.must_stay_on):
        found.setdefault((station.site, station.sector), []).append(station.id)
    return sorted(found.values())


@pytest.mark.parametrize(
    "expected",
    [
        [["OAK_1_L800", "OAK_1_L1800"], ["OAK_2_L800", "OAK_2_L1800"]],
        [["OAK_L08_A", "OAK_L21_A"], ["OAK_L08_B", "OAK_L21_B"]],
        [["L900-OAK7A", "L2600-OAK7A"], ["L900-OAK7B", "L2600-OAK7B"]],
        [["OAK01", "OAK04"], ["OAK02", "OAK05"], ["OAK03", "OAK06"]],
        [["OAK11", "OAK21"], ["OAK12", "OAK22"], ["OAK13", "OAK23"]],
        [["OAK11", "OAK12"], ["OAK21", "OAK22"], ["OAK31", "OAK32"]],
        [["OAK_A1", "OAK_A2"], ["OAK_B1", "OAK_B2"], ["OAK_C1", "OAK_C2"]],
    ],
    ids=lambda expected: expected[0][1],
)
def test_sectors_and_layers_are_found_in_names(imported, expected):
    scenario, _ = imported([name for sector in expected for name in sector][::-1])
    assert sectors(scenario) == expected


def test_a_guessed_grouping_is_shown_and_a_pattern_corrects_it(imported):
    names = [f"OAK{number}" for number in range(1, 5)]
    _, printed = imported(names)
    assert "OAK1 (layer 1)  OAK4 (layer 2)" in printed and "give --cell-pattern" in printed
    assert "nothing can sleep in 2 sectors with one layer" in printed
    scenario, _ = imported(["x.top.1", "x.low.1"], "--cell-pattern", r"(?P<site>\w+)\.(?P<layer>\w+)\.(?P<sector>\d)")
    assert sectors(scenario) == [["x.low.1", "x.top.1"]]


def test_columns_go_before_names_and_local_ids_get_their_site(imported):
    cells = [
        f"{site},{number},{'N' if number < 3 else 'S'},{2600 if number % 2 else 800}"
        for site in ("OAK", "ELM")
        for number in (1, 2, 3, 4)
    ]
    scenario, _ = imported(cells, columns="site,cell id,sector,frequency_mhz")
    assert sectors(scenario) == [["ELM-2", "ELM-1"], ["ELM-4", "ELM-3"], ["OAK-2", "OAK-1"], ["OAK-4", "OAK-3"]]
    assert [one.curves.capacity_mbps for one in scenario.stations] == pytest.approx([50] * 8, rel=0.05)


def test_an_oddly_named_cell_stays_awake_and_its_site_is_grouped(imported):
    names = ["OAK_1_L800", "OAK_1_L1800", "OAK_2_L800", "OAK_2_L1800", "OAK_INDOOR1"]
    scenario, printed = imported([f"OAK,{name}" for name in names], columns="site,cell")
    assert sectors(scenario) == [names[:2], names[2:4], names[4:]] and "found no sector for 1 cell" in printed


def test_a_layer_that_sleeps_today_is_not_the_coverage_layer(imported):
    scenario, printed = imported(["OAK01", "OAK04"], asleep=["OAK01"])
    assert sectors(scenario) == [["OAK04", "OAK01"]] and "learnt from 1 cell that covered" in printed


def test_lte_traffic_never_moves_to_5g_and_5g_gets_an_anchor(imported):
    scenario, printed = imported(["OAK_1_L800", "OAK_1_L1800", "OAK_1_N3500"])
    stations = {station.id: station for station in scenario.stations}
    assert stations["OAK_1_L1800"].neighbors == stations["OAK_1_N3500"].anchors == ("OAK_1_L800",)
    assert "no anchor is known for 1 5G cell" in printed


def test_handover_counts_become_weights(imported, tmp_path):
    (tmp_path / "ho.csv").write_text("cell,neighbor,handovers\nOAK_A2,OAK_A1,300\nOAK_A2,OAK_B1,100\nOAK_A2,OAK_B2,1\n")
    scenario, _ = imported(["OAK_A1", "OAK_A2", "OAK_B1", "OAK_B2"], "--neighbors", "ho.csv")
    assert scenario.stations[1].handovers == {"OAK_A1": 300, "OAK_B1": 100}


def test_an_export_without_the_flag_is_told_of_it(greenran_in_process):
    assert "`greenran import --counters` makes" in greenran_in_process("import", EXAMPLES / "kpi-export.csv").stderr


def test_a_dump_gives_bands_and_groups(greenran_in_process, tmp_path):
    files = EXAMPLES / "kpi-export.csv", "--current", EXAMPLES / "kpi-dump.xml"
    assert "power-saving groups" in greenran_in_process("import", *files, "--counters", "-o", "net.json").stdout
    scenario = read_scenario(tmp_path / "net.json")
    assert [(one.center_mhz, one.bandwidth_mhz) for one in scenario.channels] == [(806, 10), (1850, 20), (2142.5, 15)]
    assert sectors(scenario)[0] == ["HARBOUR01", "HARBOUR04", "HARBOUR07"]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"hours": 20}, "0.8 days are too few"),
        ({"counters": COUNTERS[::2]}, "no downlink block use for 2 cells"),
        ({"counters": COUNTERS[:2]}, "no downlink users' throughput for 2 cells"),
        ({"counters": COUNTERS[:1]}, "capacities and speeds are only guesses"),
    ],
)
def test_what_cannot_be_concluded_is_said_and_the_rest_goes_on(imported, keys, said):
    scenario, printed = imported(["OAK01", "OAK04"], **keys)
    assert said in printed and all(station.curves for station in scenario.stations)


@pytest.mark.parametrize(
    ("flags", "keys", "said"),
    [
        ((), {"counters": COUNTERS[1:]}, "has no downlink volume"),
        ((), {"hours": 3}, "nothing can be fitted"),
        (("--cell-pattern", "("), {}, "--cell-pattern: '(' is not a regular expression"),
        (("--cell-pattern", "(?P<sector>z)"), {}, "matches the whole of no cell's name"),
        (("--layers", "800"), {}, "--layers: needs one for each layer of unknown frequency"),
        (("--coverage-layer", "700"), {}, "no layer is '700'; there are 'layer 1', 'layer 2'"),
        (("--range-m", "500"), {}, "--range-m: is not for --counters"),
    ],
)
def test_bad_input_is_refused_with_its_cause(imported, flags, keys, said):
    scenario, printed = imported(["OAK01", "OAK04"], *flags, **keys)
    assert scenario is None and said in printed


def test_the_exports_columns_are_shown_once_and_none_that_is_used_counts_as_ignored(imported):
    _, printed = imported(["OAK01,1800,North", "OAK04,800,North"], columns="cell,band,region")
    assert printed.count("first value") == 1
    assert re.search(r"^band +band ", printed, re.M) and re.search(r"^DL volume \(GB\) +load ", printed, re.M)
    assert re.search(r"^and 1 more +ignored", printed, re.M)


def test_a_plan_shows_its_price_and_is_explained(greenran_in_process):
    """The scenario is the stored file of version 3."""
    stored = Path(__file__).parents[1] / "fixtures/scenario-v3.json"
    assert "Mean speed" in greenran_in_process("plan", stored, "--min-speed", 25, "-o", "plan.json").stdout
    done = greenran_in_process("check", stored, "plan.json", "--min-speed", 25, "--why", "HARBOUR")
    assert "The plan holds" in done.stdout and "If it slept, users' speed in sector" in done.stdout
    assert "needs a radio scenario" in greenran_in_process("plan", stored, "--plot", "plan.png").stderr


def test_an_outage_is_no_sleep_and_what_was_carried_is_never_lost(imported, greenran_in_process, tmp_path):
    imported(["OAK01", "OAK04", "OAK02", "OAK05"], asleep=["OAK04"])
    rows = (tmp_path / "kpi.csv").read_text().splitlines()
    down = [f"{row},{40 if re.match('2026-01-07T12:00,OAK0[25]', row) else 100}" for row in rows[1:]]
    (tmp_path / "kpi.csv").write_text("\n".join([f"{rows[0]},Cell availability (%)", *down]) + "\n")
    done = greenran_in_process("schedule", "net.json", "--traffic", "kpi.csv", "--workers", 1, "--sleep-hours", "h.csv")
    assert done.returncode == 0 and "1 cell(s) asleep for 15 cell-hours" in done.stderr
    assert re.search(r"Today .* 0\.000 % +\d", done.stdout)
    assert "OAK04,OAK,layer 2,weekday" in (tmp_path / "h.csv").read_text()
