import csv
import gzip
import json
from pathlib import Path

import pytest

from planner import read_scenario
from planner.comparison.table import Comparison
from planner.importers import read_traffic
from planner.scheduling import ScheduleOptions, make_schedule

STORED = Path(__file__).parents[1] / "fixtures" / "0.2.0"
QUICK = ("--effort", 6, "--workers", 1)


def rows_of(path):
    return {row["policy"]: row for row in csv.DictReader(path.read_text().splitlines())}


@pytest.mark.integration
def test_the_figures_are_those_of_a_schedule(greenran_in_process, tmp_path):
    files = STORED / "radio.json", "--traffic", STORED / "radio-traffic.csv"
    done = greenran_in_process("compare", *files, "--seeds", "3,", *QUICK, "-o", "table.csv")
    scenario = read_scenario(files[0])
    summary = make_schedule(scenario, read_traffic(files[2], scenario), ScheduleOptions(effort=6, seed=3)).summary
    rows = rows_of(tmp_path / "table.csv")
    for name, policy in {
        "ours": "forecast",
        "threshold": "threshold",
        "perfect-foresight": "perfect_foresight",
    }.items():
        assert float(rows[name]["saved_percent"]) == pytest.approx(100 * summary.saving_share(policy))
    assert "Mean speed" in done.stdout and "the seeds change only the searches" in done.stderr


@pytest.mark.integration
def test_the_dissertation_and_a_users_file_meet_ours_on_generated_networks(greenran_in_process, tmp_path):
    (tmp_path / "mine.py").write_text("class Lazy:\n    def decide(self, situation):\n        return situation.awake\n")
    policies = ("--policy", "ours,dissertation", "--policy", "mine.py:Lazy")
    done = greenran_in_process("compare", *policies, "--stations", 6, "--days", 2, "--seeds", 2, *QUICK, "-o", "out")
    assert "generates a thesis network of 6 stations" in done.stderr and "upper limit" in done.stderr
    rows = rows_of(tmp_path / "out" / "table.csv")
    assert list(rows) == ["ours", "dissertation", "mine.py:Lazy", "always-on"]
    assert float(rows["mine.py:Lazy"]["saved_percent"]) == 0 < float(rows["dissertation"]["saved_percent"])
    assert float(rows["ours"]["saved_percent_low"]) < float(rows["ours"]["saved_percent_high"])
    assert len((tmp_path / "out" / "runs.csv").read_text().splitlines()) == 1 + 4 * 2
    assert (tmp_path / "out" / "figure.pdf").read_bytes().startswith(b"%PDF")


def test_the_interval_is_students_and_a_name_stays_text_in_every_format():
    table = Comparison({r"=a_b|\input{x}%": [{"saved_percent": value} for value in (10, 12, 14)]}, [0, 1, 2], ["Note."])
    assert table.to_csv().splitlines()[1] == r"'=a_b|\input{x}%,3,12,7.0317246,16.968275"
    assert r"| =a\_b\|\\input{x}% | 12.0 ± 5.0 |" in table.to_markdown()
    assert r"=a\_b\textbar{}\textbackslash{}input\{x\}\% & 12.0 $\pm$ 5.0 \\" in table.to_latex()


def test_two_stored_plans(greenran_in_process, tmp_path):
    plan = json.loads((STORED / "range-plan.json").read_text())
    plan["stations"]["quarry"] = plan["stations"]["market"]
    plan["power_w"] += plan["baseline_w"] / 100
    (tmp_path / "more.json").write_text(json.dumps(plan))
    done = greenran_in_process("compare", STORED / "range-plan.json", "more.json", "-o", "table.csv", "-o", "plans.svg")
    assert float(rows_of(tmp_path / "table.csv")["more.json"]["saved_over_first_points"]) == pytest.approx(-1)
    assert "Awake only in more.json: 'quarry'" in done.stderr


@pytest.fixture
def schedules(tmp_path):
    for model in ("range", "radio"):
        (tmp_path / f"{model}.json").write_bytes(gzip.decompress((STORED / f"{model}-schedule.json.gz").read_bytes()))


def test_two_stored_schedules(greenran_in_process, tmp_path, schedules):
    flags = ("--traffic", STORED / "range-traffic.csv", "--headroom", 0.6, *QUICK, "-o", "careful.json")
    greenran_in_process("schedule", STORED / "range.json", *flags)
    greenran_in_process("compare", "range.json", "careful.json", "-o", "table.csv")
    old, careful = rows_of(tmp_path / "table.csv").values()
    assert float(old["saved_percent"]) == pytest.approx(63.7, abs=0.05)
    assert float(careful["saved_over_first_points"]) < -5


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (["radio.json", "range.json"], "range.json: is for another network than radio.json"),
        (["radio.json", STORED / "radio-plan.json"], "is a plan, and radio.json is a schedule"),
        (["radio.json", STORED / "radio.json"], "neither a plan nor a schedule"),
        (["radio.json", "range.json", "--policy", "ours"], "take no --policy"),
        (["--policy", "best"], "unknown algorithm 'best'"),
        (["--policy", "mine.py"], "as in mine.py:NAME"),
        (["--policy", "missing.py:f"], "missing.py: no such file"),
        ([STORED / "radio.json", "--policy", "dissertation"], "range model"),
        (["--seeds", "0"], "from 1 to 1,000 seeds"),
        (["--seeds", "many"], "--seeds: must be a number of seeds"),
        (["--traffic", "week.csv"], "needs the scenario"),
        (["-o", "table.docx"], "must be a folder, or end in"),
    ],
)
def test_bad_input_is_refused_with_its_cause(greenran_in_process, schedules, arguments, error):
    done = greenran_in_process("compare", *arguments)
    assert done.returncode == 2 and error in done.stderr
