"""D2D: speed, the LP form beside ours, and the distance from the optimum: `python -m benchmarks.d2d`."""

import math
import time
from collections.abc import Callable
from statistics import fmean
from unittest.mock import patch

from benchmarks.d2d.cases import crowded_case, tight_case
from benchmarks.d2d.exact import optimum_mw
from benchmarks.d2d.oracle import Radio, lp_joint_1, lp_joint_2, lp_set_channel_power
from benchmarks.tables import print_head, print_row
from planner.d2d import D2DCase, joint_1, solve_d2d
from topologies.generators.d2d import d2d_case

_ALGORITHMS = ("auto", "joint-1", "joint-2")


def _speed(links: int, subchannels: int, rate_table: str, seeds: int, algorithms: tuple[str, ...]) -> None:
    cases = [d2d_case(seed, links, subchannels, 5 * subchannels // 34, rate_table=rate_table) for seed in range(seeds)]
    results = {name: [solve_d2d(case, name) for case in cases] for name in algorithms}
    slowest = (f"{max(r.solve_s for r in results[name]):.2f}" if name in results else "not run" for name in _ALGORITHMS)
    gap = fmean(result.power_mw / result.lower_bound_mw - 1 for result in results["auto"])
    unmet = sum(len(result.unmet) for result in results["auto"])
    print_row(f"{links} x {subchannels}, {rate_table}", seeds, *slowest, f"{100 * gap:.1f} %", unmet)


def _beside_lp_form(name: str, algorithm: str, printed: Callable[[Radio], float], case: D2DCase) -> None:
    radio = Radio(case)
    lp_mw, lp_s = _with_cpu_s(lambda: printed(radio))
    power_mw, cpu_s = min(_with_cpu_s(lambda: solve_d2d(case, algorithm).power_mw) for _ in range(5))
    times = f"{lp_s:.1f}", f"{cpu_s:.3f}", f"{lp_s / cpu_s:,.0f}"
    print_row(name, f"{radio.lps:,}", *times, f"{power_mw / lp_mw:.6f}")


def _lp_form_on_our_thresholds(case: D2DCase) -> Callable[[Radio], float]:
    """Joint-1's LP form, without the thresholds that ours skips."""
    with patch.object(joint_1, "_Filling", wraps=joint_1._Filling) as filling:
        solve_d2d(case, "joint-1")
    tried = [modes for call in filling.call_args_list for modes in call.args[1].tolist()]
    return lambda radio: min(lp_set_channel_power(radio, modes) for modes in tried)


def _with_cpu_s(run: Callable[[], float]) -> tuple[float, float]:
    started = time.process_time()
    return run(), time.process_time() - started


def _above_optimum(name: str, cases: list[D2DCase]) -> None:
    above: dict[str, list[float]] = {algorithm: [] for algorithm in _ALGORITHMS}
    solvable = 0
    for case in cases:
        served = {name: result for name in _ALGORITHMS if not (result := solve_d2d(case, name)).unmet}
        best_mw = optimum_mw(case, min((result.power_mw for result in served.values()), default=math.inf))
        solvable += best_mw < math.inf
        for algorithm, result in served.items():
            above[algorithm].append(result.power_mw / best_mw - 1)
    cells = (f"{100 * fmean(shares):z.2f} %, {solvable - len(shares)} failed" for shares in above.values())
    print_row(name, f"{solvable} of {len(cases)}", *cells)


def main() -> None:
    """Print Markdown tables."""
    print_head("Links x sub-channels", "Seeds", *(f"{name}, s" for name in _ALGORITHMS), "Above the bound", "Unmet")
    for rate_table in ("wimax", "lte"):
        _speed(24, 34, rate_table, 10, _ALGORITHMS)
    _speed(240, 340, "wimax", 1, ("auto",))
    print_head("Algorithm", "LPs", "LP form, CPU s", "Ours, CPU s", "Times faster", "Our power over its")
    small = d2d_case(1, links=8)
    _beside_lp_form("joint-1", "joint-1", lp_joint_1, small)
    _beside_lp_form("joint-1, the same thresholds", "joint-1", _lp_form_on_our_thresholds(small), small)
    _beside_lp_form("joint-2", "joint-2", lp_joint_2, d2d_case(1, links=24))
    print_head("3 links x 6 sub-channels", "Solvable", *_ALGORITHMS)
    _above_optimum("crowded", [crowded_case(seed) for seed in range(100, 130)])
    _above_optimum("tight limits", [tight_case(seed) for seed in range(100, 130)])


if __name__ == "__main__":
    main()
