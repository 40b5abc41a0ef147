import json
import re

import numpy as np
import pytest

from dashboards.maps.places import fill_places
from dashboards.maps.range_plan import save_plan_map
from planner import SolveOptions, solve
from tests.controller_apps.networks import row

NOWHERE = {"x_m": None, "y_m": None, "neighbors": ["a", "b", "c"]}


def texts(path):
    """Matplotlib draws letters as outlines, and puts each text before them as a comment."""
    return re.findall(r"<!-- (.*?) -->", path.read_text())


def drawn(scenario, folder):
    save_plan_map(scenario, solve(scenario, SolveOptions(algorithm="milp")), folder / "map.svg")
    return texts(folder / "map.svg")


def test_the_command_draws_the_plan_that_it_writes(greenran_in_process, tmp_path):
    (tmp_path / "row.json").write_text(json.dumps(row().to_data()))
    assert greenran_in_process("plan", "row.json", "--algorithm", "milp", "--plot", "map.svg").returncode == 0
    watts = "1,160 W against 3,360 W with every station awake"
    assert {"row, by milp: 65.5 % saved", watts, "awake (1)", "asleep (2)", "carried by", "a", "b", "c"} <= set(
        texts(tmp_path / "map.svg")
    )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(["--plot", "map.txt"], ".png, .svg or .pdf"), (["--plot", "a.svg", "-o", "a.svg"], "overwrite")],
)
def test_a_picture_that_cannot_be_written_is_refused_before_the_work(greenran_in_process, flags, cause):
    done = greenran_in_process("plan", "not-read.json", *flags)
    assert done.returncode == 2
    assert cause in done.stderr


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (row([10]), "asleep (0)"),
        (row([0, 0]).model_copy(update={"keep_coverage": False}), "awake (0)"),
        (row([500, 0]), "unserved or uncovered (1)"),
        (row(c=NOWHERE), "no position"),
        (row(a=NOWHERE, b=NOWHERE, c=NOWHERE), "A diagram: the scenario gives no positions"),
        (row(b={"x_m": 0}, c={"x_m": 0}), "c"),
        (row(a={"id": r"$\frac$ 東京"}), r"$\frac$ 東京"),
    ],
)
def test_odd_networks_are_drawn_without_a_warning(scenario, words, tmp_path):
    assert words in drawn(scenario, tmp_path)


@pytest.mark.parametrize(("placed", "unplaced"), [(0, 1), (0, 12), (0, 200), (1, 3), (30, 50)])
def test_stations_with_no_position_get_places_of_their_own_below_the_rest(placed, unplaced):
    known = np.random.default_rng(0).uniform(0, 5000, (placed, 2))
    filled = fill_places(np.concatenate([known, np.full((unplaced, 2), np.nan)]))
    assert np.array_equal(filled[:placed], known)
    assert len(np.unique(filled.round(3), axis=0)) == placed + unplaced
    assert filled[placed:, 1].max() < known[:, 1].min(initial=np.inf)
