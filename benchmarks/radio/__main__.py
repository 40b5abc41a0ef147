"""`python -m benchmarks radio [PART ...]`: the radio planner's savings, its scale, the model's speed and accuracy."""

import argparse
from pathlib import Path

from benchmarks.radio import calibration, evaluation, savings, scale, speed
from benchmarks.radio.checker import load_checker


def main() -> None:
    """Print Markdown tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help="savings, speed, curve, scale or evaluation.")
    parser.add_argument("--scenario", type=Path, action="append", default=[], help="Plan this, not generated cities.")
    parser.add_argument("--checker", type=Path, help="check_radio.py, to drive greedy, score plans and race against.")
    parser.add_argument("--oracles", type=Path, help="Only compare with path-loss.csv and 3gpp-calibration.csv here.")
    parser.add_argument("--stations", type=int, nargs="+", help="Sizes of the generated cities.")
    parser.add_argument("--dense", type=int, nargs="+", help="For scale: sizes of dense cities.")
    parser.add_argument("--seeds", type=int, default=2, help="Of each generated city.")
    given = parser.parse_args()
    if given.oracles:
        calibration.run(given.oracles)
        return
    checker = given.checker and load_checker(given.checker)
    parts = given.parts or ["savings", "speed", "curve", "scale", "evaluation"]
    if "savings" in parts:
        savings.run(given.scenario, given.stations or [700], given.seeds, checker)
    if "speed" in parts:
        speed.run(given.scenario, given.stations or [700], given.seeds, checker)
    if "curve" in parts:
        speed.run_curve(given.scenario, given.stations or [700])
    if "scale" in parts:
        scale.run(given.stations or [4000, 10_000], given.dense or ([] if given.stations else [5000]))
    if "evaluation" in parts:
        evaluation.run(given.stations or [700, 4000], checker)


if __name__ == "__main__":
    main()
