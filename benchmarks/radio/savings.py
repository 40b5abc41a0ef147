"""What `auto` saves in 2 and 10 seconds, beside the other methods, which get all the time they need."""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks.radio import checker as outside
from benchmarks.tables import print_head, print_row
from planner import SolveOptions, read_scenario, solve, warm_up
from planner.arrays import Bools
from planner.formats.radio_scenario import RadioScenario
from planner.radio.model import RadioModel
from planner.radio.planning import awake_in
from planner.radio.task import ServiceLimits, Task
from topologies.generators import city_scenario

_UNSEEN_GRIDS = ((0.25, 0.25), (0.75, 0.75), (0.1, 0.8), (0.9, 0.3))


def run(files: list[Path], sizes: list[int], seeds: int, checker: Any) -> None:
    """With a checker, it drives greedy, and must confirm each plan of `auto`."""
    warm_up()
    columns = "Sector rule", "Reweighted l1", "Greedy", "auto, 2 s", "auto, 10 s", "Over greedy", "Proved at most"
    print_head("Network", *columns, "Unseen grids that hold: greedy, auto")
    ratios = [_compare(name, scenario, checker) for name, scenario in networks(files, sizes, seeds)]
    print(f"\nauto over greedy: {fmean(ratios):.2f} on average, from {min(ratios):.2f} to {max(ratios):.2f}.")


def networks(files: list[Path], sizes: list[int], seeds: int) -> Iterator[tuple[str, RadioScenario]]:
    """The files, or else generated cities with no rule on speed."""
    for file in files:
        scenario = read_scenario(file)
        assert isinstance(scenario, RadioScenario)
        yield file.stem, scenario
    for size, seed in ((size, seed) for size in sizes for seed in range(0 if files else seeds)):
        for name, load, is_open in (("night", 0.25, False), ("noon", 1.0, False), ("noon, open", 1.0, True)):
            yield (
                f"city of {size}, seed {seed}, {name}",
                city_scenario(size, seed=seed, load=load, open_coverage=is_open, speed_rule=False),
            )


def _compare(name: str, scenario: RadioScenario, checker: Any) -> float:
    model = RadioModel.from_scenario(scenario)
    base_w = model.evaluate(model.everyone).power_w

    def saving(awake: Bools) -> float:
        return 1 - model.evaluate(awake).power_w / base_w

    def unhurried(algorithm: str) -> Bools:
        return awake_in(solve(scenario, SolveOptions(algorithm, effort=1)), model.station_ids)

    judge, started = checker and checker.Network(scenario.to_data()), time.monotonic()
    greedy = outside.greedy(judge, model.must_stay_on) if judge else unhurried("greedy")
    greedy_s = time.monotonic() - started
    plans = [solve(scenario, SolveOptions(time_limit_s=limit_s, workers=2)) for limit_s in (2, 10)]
    found = [awake_in(plan, model.station_ids) for plan in plans]
    for plan, awake in zip(plans, found, strict=True) if judge else ():
        score = judge.score(awake)
        assert not judge.faults(score, judge.score(model.everyone))
        assert abs(score["power_w"] / plan.power_w - 1) < 0.0005
    unseen = [RadioModel(model.network, offset=offset) for offset in _UNSEEN_GRIDS]
    grids = [(each, ServiceLimits.of(each, Task.on(model.network))) for each in unseen]
    held = (sum(limits.hold(each.evaluate(awake)) for each, limits in grids) for awake in (greedy, found[1]))
    print_row(
        name,
        *(f"{100 * saving(unhurried(algorithm)):.1f} %" for algorithm in ("sector-rule", "reweighted-l1")),
        f"{100 * saving(greedy):.1f} % ({greedy_s:.0f} s)",
        *(f"{100 * saving(awake):.1f} % ({plan.solve_s:.1f} s)" for plan, awake in zip(plans, found, strict=True)),
        f"{saving(found[1]) / saving(greedy):.2f}",
        f"{100 * (1 - (plans[1].lower_bound_w or 0) / base_w):.1f} %",
        f"{', '.join(map(str, held))} of {len(grids)}",
    )
    return saving(found[1]) / saving(greedy)
