import math

import pytest

from benchmarks.d2d.cases import crowded_case, extreme_case, tight_case
from benchmarks.d2d.exact import optimum_mw
from benchmarks.d2d.oracle import Radio, lp_joint_1, lp_joint_2
from planner.d2d import D2D_ALGORITHMS, solve_d2d, verify_d2d
from topologies.generators.d2d import d2d_case

FAMILIES = pytest.mark.parametrize("family", [crowded_case, tight_case])


def power_mw(case, algorithm):
    result = solve_d2d(case, algorithm)
    return math.inf if result.unmet else result.power_mw


@FAMILIES
@pytest.mark.parametrize(("algorithm", "printed"), [("joint-1", lp_joint_1), ("joint-2", lp_joint_2)])
@pytest.mark.parametrize("seed", range(4))
def test_the_joint_algorithms_give_the_power_of_their_lp_form(family, algorithm, printed, seed):
    case = family(seed)
    assert power_mw(case, algorithm) == pytest.approx(printed(Radio(case)), rel=1e-5)


@FAMILIES
@pytest.mark.parametrize("seed", range(4))
def test_auto_is_optimal_on_a_small_cell_and_its_bound_is_true(family, seed):
    case = family(seed)
    result = solve_d2d(case)
    best_mw = optimum_mw(case, math.inf if result.unmet else result.power_mw)
    assert bool(result.unmet) == (best_mw == math.inf)
    if not result.unmet:
        assert result.lower_bound_mw <= best_mw * (1 + 1e-5)
        assert result.power_mw == pytest.approx(best_mw, rel=1e-3)


@pytest.mark.parametrize("case", [d2d_case(1), d2d_case(2, rate_table="lte"), crowded_case(3, 8, 18)])
def test_auto_is_never_worse_than_either_joint_algorithm(case):
    assert power_mw(case, "auto") <= min(power_mw(case, "joint-1"), power_mw(case, "joint-2")) * (1 + 1e-9) < math.inf


def test_a_seed_gives_the_same_result_again():
    first, second = (solve_d2d(crowded_case(1, 6, 12), seed=5).links for _ in range(2))
    assert first == second


@pytest.mark.parametrize("algorithm", D2D_ALGORITHMS)
def test_extreme_numbers_give_a_result_that_verifies(algorithm):
    for seed in range(30):
        case = extreme_case(seed)
        assert verify_d2d(case, solve_d2d(case, algorithm)) == []
