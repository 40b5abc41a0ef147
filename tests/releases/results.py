"""Plans and schedules of stored networks, with fixed seeds and effort, so that every change of result is seen.

`python -m tests.releases.results` records them anew, and prints what changed. Say why in the commit.
"""

import json
import zlib
from importlib.metadata import version
from pathlib import Path

import numpy as np

from planner import SolveOptions, read_scenario, solve
from planner.importers import read_traffic
from planner.scheduling import ScheduleOptions, make_schedule

FIXTURES = Path(__file__).parents[1] / "fixtures"
RECORD = FIXTURES / "results.json"
ALGORITHMS = {"range": ("auto", "bilinear", "iterative"), "radio": ("auto", "greedy", "sector-rule")}


def results_on(model):
    """A line of text for each result on the `range` or the `radio` model."""
    scenario = read_scenario(FIXTURES / "0.2.0" / f"{model}.json")
    lines = {}
    for algorithm in ALGORITHMS[model]:
        plan = solve(scenario, SolveOptions(algorithm, time_limit_s=600, effort=50, seed=1))
        lines[f"plan by {algorithm}"] = f"{plan.power_w:.1f} W, awake: {' '.join(plan.awake())}"

    traffic = read_traffic(FIXTURES / "0.2.0" / f"{model}-traffic.csv", scenario)
    study = make_schedule(scenario, traffic, ScheduleOptions(effort=10, seed=1))
    for policy, result in study.summary.policies.items():
        score = result.compared
        figures = f"{score.energy_kwh:.2f} kWh, {100 * score.unserved_share:.3f} % unserved, {score.switches} switches"
        lines[f"schedule by {policy}"] = figures
    lines["schedule, awake by hour"] = " ".join(str(len(interval.plan.awake())) for interval in study.intervals())
    return lines


def arithmetic():
    """What a search's path depends on besides our code: the libraries, and how this processor rounds."""
    numbers = np.linspace(0.01, 30, 5000)
    rounded = np.concatenate([np.exp(numbers), np.log10(numbers), 10**numbers, np.arctan(numbers), [numbers @ numbers]])
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "highspy"))
    return f"{libraries}, rounding {zlib.crc32(rounded.tobytes()):08x}"


def main():
    before = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    after = {model: results_on(model) for model in ALGORITHMS}
    for model, lines in after.items():
        for name, line in lines.items():
            if line != (old := before.get(model, {}).get(name)):
                print(f"{model}, {name}\n  was {old}\n  now {line}")
    RECORD.write_text(json.dumps({"arithmetic": arithmetic(), **after}, indent=1) + "\n")


if __name__ == "__main__":
    main()
