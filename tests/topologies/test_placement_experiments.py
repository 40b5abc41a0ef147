from dataclasses import replace

import pytest

from planner.parallel.executor import Executor
from planner.parallel.experiments import run_sweeps
from planner.relays.algorithms import ALGORITHMS
from topologies.experiments import relays, small_cells

pytestmark = pytest.mark.integration


@pytest.fixture
def run(monkeypatch):
    """Each sweep at one value, with every problem cut down to a few people."""
    for module, name in ((relays, "generate_relay_problem"), (small_cells, "generate_small_cell_problem")):
        monkeypatch.setattr(module, name, _cut_down(getattr(module, name)))

    def run_small(sweeps):
        with Executor(1) as executor:
            return run_sweeps([replace(sweep, values=sweep.values[:1]) for sweep in sweeps], 1, executor)

    return run_small


def _cut_down(generate):
    return lambda _size=None, *rest, users=None, **more: generate(8, *rest, **more)


def test_the_relay_experiment_covers_every_algorithm_and_counts_infeasible_runs(run):
    results = run(relays.relay_sweeps())
    assert {item.algorithm for item in results[0].runs} == set(ALGORITHMS)
    rows = list(relays.summary_rows(results))
    assert ("infeasible at -25 dB", "auto", "", "0 of 2", "") in rows
    assert all(len(row) == len(relays.SUMMARY_HEADER) and row[3] != "-" for row in rows)


def test_the_small_cell_experiment_sets_its_figures_beside_the_published_ones(run):
    results = run(small_cells.small_cell_sweeps())
    assert len({result.sweep.name for result in results}) == len(results)
    assert "auto" in results[-1].means_csv()
    assert {"23 %", "19", "13", "over 50 %", "11 %"} <= {row[-1] for row in small_cells.summary_rows(results)}
