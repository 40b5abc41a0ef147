from dataclasses import replace

import pytest

from dashboards.experiment_figures import save_experiment_figures
from planner.parallel.executor import Executor
from planner.parallel.experiments import run_sweeps
from topologies.experiments.consolidation import SUMMARY_HEADER, consolidation_sweeps, summary_rows

pytestmark = pytest.mark.integration


def test_the_first_point_of_each_sweep_gives_five_figures_and_a_summary(tmp_path):
    sweeps = [replace(sweep, values=sweep.values[:1]) for sweep in consolidation_sweeps(time_limit_s=0.2)]
    results = run_sweeps(sweeps, 1, Executor(1))
    for result in results:
        power_kw = {run.algorithm: run.measures["power_kw"] for run in result.runs if not run.failure}
        assert power_kw["lower bound"] <= min(power_kw.values()) * (1 + 1e-6)
        assert power_kw.get("bilinear", power_kw.get("min-cost-flow")) < power_kw["baseline"]
    assert [path.stem for path in save_experiment_figures(results, tmp_path)] == [f"scenario-{n}" for n in range(1, 6)]
    rows = list(summary_rows(results))
    assert {len(row) for row in rows} == {len(SUMMARY_HEADER)}
    assert [row[0] for row in rows if row[2] == "joint"] == ["shannon", "flat"]


def test_a_bad_time_limit_is_refused_before_a_folder_is_made(greenran, tmp_path):
    done = greenran("reproduce", "consolidation", "--time-limit", "nan")
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "time limit" in done.stderr
