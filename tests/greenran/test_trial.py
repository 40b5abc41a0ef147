import csv
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks.trials import simulate
from planner.formats.documents import read_document
from planner.trials.design import read_trial
from planner.trials.result import TrialResult
from planner.vendor_files import read_changes

FIXTURES = Path(__file__).parents[1] / "fixtures"
VERIFY = "trial verify trial.csv --energy meters.csv --traffic kpi.csv -o result.json"


def write_rows(path, header, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header, *rows])


def write_case(folder, case):
    """Each site has two cells. While the high one sleeps, the low one carries all, at 30 in place of 40 Mbit/s."""
    (folder / "trial.csv").write_text(case.trial.to_csv())
    meters, cells = [], []
    for hour, time in enumerate(case.times):
        for number, site in enumerate(case.trial.sites):
            mbps, asleep = case.mbps[hour, number], case.asleep[hour, number]
            meters.append((time, site, round(case.watts[hour, number] / 1000, 4)))
            cells.append((time, site, f"{site}-low", round(mbps if asleep else mbps / 2, 3), 30 if asleep else 40))
            cells.append((time, site, f"{site}-high", 0 if asleep else round(mbps / 2, 3), "" if asleep else 40))
    write_rows(folder / "meters.csv", ("time", "site", "energy_kwh"), meters)
    write_rows(folder / "kpi.csv", ("time", "site", "cell", "traffic_mbps", "dl_user_throughput_mbps"), cells)


@pytest.fixture
def verified(greenran_in_process, tmp_path):
    def run(*flags):
        done = greenran_in_process(*VERIFY.split(), *flags)
        assert done.returncode == 0, done.stderr
        return json.loads((tmp_path / "result.json").read_text()), done.stdout + done.stderr

    return run


def test_a_drawn_trial_gives_the_saving_the_sleep_and_what_users_lost(verified, tmp_path):
    case = simulate("drawn", 1, 6, 14, 0.06)
    case = replace(case, trial=replace(case.trial, sites=("<b>x</b>", *case.trial.sites[1:])))
    write_case(tmp_path, case)
    result, said = verified("--price-per-kwh", 0.5, "--report", "trial.html")
    low, high = result["saving_share_95"]
    assert low < case.truth < high < low + 0.02
    assert (result["design"], result["evidence"]) == ("randomised", "strong")
    assert result["saving_money"] == result["saving_kwh"] / 2
    assert result["saving_kwh"] == pytest.approx(result["saving_share"] * result["baseline_kwh"])
    assert result["sleep"]["cell_hours"] == pytest.approx(case.asleep.sum())
    assert result["speed"]["without_mbps"] == pytest.approx(40, rel=0.01)
    assert -0.25 <= result["speed_at_night"]["share"] < result["speed"]["share"] < 0
    assert "with 95 % confidence" in said
    page = (tmp_path / "trial.html").read_text()
    assert "The meters show" in page and "<b>x</b>" not in page


def test_with_no_effect_no_saving_is_proved(verified, tmp_path):
    write_case(tmp_path, simulate("drawn", 2, 4, 10, 0.0))
    result, said = verified()
    assert result["saving_share_95"][0] < 0 < result["saving_share_95"][1]
    assert "no saving is proved" in said and "Whether cells really slept cannot be concluded" in said


@pytest.mark.parametrize(
    ("design", "name"), [("with controls", "before and after, with control sites"), ("no controls", "before and after")]
)
def test_a_before_and_after_is_weaker_and_needs_only_one_row_for_each_site(verified, tmp_path, design, name):
    case = simulate(design, 3, 4, 14, 0.08)
    write_case(tmp_path, case)
    whole, said = verified()
    assert (whole["design"], whole["evidence"]) == (name, "weaker") and "Weaker than a randomised trial" in said
    assert whole["saving_share_95"][0] < case.truth < whole["saving_share_95"][1]
    rows = (tmp_path / "trial.csv").read_text().splitlines()
    (tmp_path / "trial.csv").write_text("\n".join([rows[0], *(row for row in rows if row.startswith("2026-03-09"))]))
    write_rows(tmp_path / "weather.csv", ("date", "temperature"), zip(case.trial.dates, case.temperature, strict=True))
    assert verified()[0]["saving_share_95"] == pytest.approx(whole["saving_share_95"])
    assert ("temperature" in verified("--weather", "weather.csv")[0]["allowed_for"]) == (design == "no controls")


def test_what_was_not_followed_or_not_metered_is_said_and_the_rest_is_used(verified, tmp_path):
    case = simulate("drawn", 4, 6, 14, 0.06)
    case.asleep[:, 0] = False
    first_off = int(case.trial.off[:, 1].argmax())
    case.asleep[24 * first_off : 24 * first_off + 7, 1] = True
    case.watts[:, 2] = np.nan
    case.watts[48:72, 3] = 0
    write_case(tmp_path, case)
    result, said = verified()
    assert "on 7 of 42 site-days marked on, at 1 site ('site-0')" in said
    assert "not followed on 1 site-day marked off: cells slept at 1 site ('site-1')" in said
    assert "Nothing can be said of 1 site ('site-2')" in said
    assert "Left out 1 site-day far from the usual energy, at 1 site ('site-3')" in said
    assert result["on_site_days"] + result["off_site_days"] == 5 * 14 - 2


@pytest.mark.parametrize(("column", "an_hour"), [("sleep_minutes", 60), ("hours_asleep", 1), ("pmCellSleepTime", 3600)])
def test_sleep_counters_give_the_hours_that_were_slept(verified, tmp_path, column, an_hour):
    case = simulate("drawn", 1, 4, 6, 0.06)
    write_case(tmp_path, case)
    hours = np.ndindex(case.mbps.shape)
    rows = [(case.times[h], f"site-{s}_1", case.mbps[h, s], an_hour * case.asleep[h, s] / 2) for h, s in hours]
    write_rows(tmp_path / "kpi.csv", ("time", "cell", "traffic_mbps", column), rows)
    assert verified()[0]["sleep"]["cell_hours"] == pytest.approx(case.asleep.sum() / 2)


def test_daily_meters_and_no_traffic_give_nearly_the_same_saving(greenran_in_process, tmp_path):
    case = simulate("drawn", 5, 8, 14, 0.06)
    write_case(tmp_path, case)
    kwh = case.watts.reshape(14, 24, 8).sum(axis=1) / 1000
    rows = [(day, site, kwh[d, s]) for d, day in enumerate(case.trial.dates) for s, site in enumerate(case.trial.sites)]
    write_rows(tmp_path / "meters.csv", ("date", "site", "kWh"), rows)
    result = json.loads(greenran_in_process("trial", "verify", "trial.csv", "--energy", "meters.csv", "-o", "-").stdout)
    assert result["baseline_kwh"] - result["saving_kwh"] == pytest.approx(kwh[case.trial.on].sum())
    assert result["saving_share"] == pytest.approx(case.truth, abs=0.015)


@pytest.mark.parametrize(
    ("rows", "error"),
    [
        ("2027-01-01,site-0,on\n2027-01-02,site-0,off", "have no whole day of the trial"),
        ("2026-03-02,site-0,on\n2026-03-03,site-0,off", "2 days at 1 site are too few"),
        ("2026-03-02,site-0,off\n2026-03-03,site-0,off", "no site has a metered day that is marked on"),
        ("2026-03-02,site-0,on\n2026-03-02,site-1,off", "no site has metered days both on and off"),
        ("2026-03-02,elsewhere,on\n2026-03-03,elsewhere,off", "is a site of the trial"),
    ],
)
def test_where_nothing_can_be_concluded_it_says_why(greenran_in_process, tmp_path, rows, error):
    write_case(tmp_path, simulate("drawn", 0, 2, 4, 0.05))
    (tmp_path / "trial.csv").write_text(f"date,site,saving\n{rows}\n")
    done = greenran_in_process(*VERIFY.split())
    assert (done.returncode, (tmp_path / "result.json").exists()) == (2, False) and error in done.stderr


def test_a_plan_takes_its_sites_from_a_table_and_measures_what_it_can_detect(greenran_in_process, tmp_path):
    write_case(tmp_path, simulate("drawn", 6, 6, 14, 0.0))

    def detectable(*flags):
        done = greenran_in_process("trial", "plan", "kpi.csv", "--start", "2026-04-06", "-o", "drawn.csv", *flags)
        return float(re.search(r"could detect a saving of ([\d.]+) %", done.stderr)[1])

    measured = ("--energy", "meters.csv", "--traffic", "kpi.csv")
    assert detectable("--days", 56, *measured) == pytest.approx(detectable("--days", 14, *measured) / 2, abs=0.1)
    assert detectable() == 1.3  # 2.82 standard errors, each 3 % times the root of 2 / 84
    rows = (tmp_path / "drawn.csv").read_text().splitlines()
    assert (rows[0], rows[1][:18], len(rows)) == ("date,site,saving", "2026-04-06,site-0,", 1 + 6 * 28)


@pytest.mark.integration
def test_an_export_gets_a_file_for_each_day_that_switches_the_drawn_sites_and_one_that_ends_it(
    greenran_in_process, tmp_path
):
    examples = FIXTURES.parents[1] / "topologies" / "examples"
    kpi, dump = examples / "kpi-export.csv", examples / "kpi-dump.xml"
    greenran_in_process("import", kpi, "--counters", "--current", dump, "-o", "net.json")
    greenran_in_process("export", "net.json", "--traffic", kpi, "--vendor", "nokia", "--current", dump, "-o", "change")
    plan = ("trial", "plan", "change", "--start", "2026-04-06", "--days", 2, "-o", "trial.csv")
    assert greenran_in_process(*plan).returncode == 0
    changes, (trial, _) = read_changes(tmp_path / "change"), read_trial(tmp_path / "trial.csv")
    sites = np.array(trial.sites)
    assert {file.name: file.read_text() for file in (tmp_path / "change" / "trial").iterdir()} == {
        "2026-04-06.xml": changes.switch_file(sites[trial.on[0]], sites[trial.off[0]])[1],
        "2026-04-07.xml": changes.switch_file(sites[trial.off[0]], sites[trial.on[0]])[1],
        "2026-04-08-end.xml": changes.switch_file((), sites)[1],
    }
    assert "files of two trials must not be mixed" in greenran_in_process(*plan).stderr


def test_a_stored_result_of_version_1_opens():
    assert read_document(FIXTURES / "trial-result-v1.json", TrialResult).is_proved
