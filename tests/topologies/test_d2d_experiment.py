from dataclasses import replace

import pytest

from planner.d2d import D2D_ALGORITHMS
from planner.parallel.executor import Executor
from planner.parallel.experiments import run_sweeps
from topologies.experiments.d2d import d2d_sweeps, summary_rows

pytestmark = pytest.mark.integration


def test_every_algorithm_is_in_every_table_and_failures_are_counted():
    sweeps = [replace(sweep, values=sweep.values[:1]) for sweep in d2d_sweeps(0.5)]
    results = run_sweeps(sweeps, 1, Executor(1))
    assert len({sweep.figure for sweep in sweeps}) == 5 + 2
    assert all([point.algorithm for point in result.points()] == list(D2D_ALGORITHMS) for result in results)
    failed = sum(
        bool(run.failure) for result in results[:10:2] for run in result.runs if run.algorithm == "all-cellular"
    )
    first = next(summary_rows(results))
    assert failed and first[:3] == ("WiMAX", "all-cellular", f"{failed} of 5")
