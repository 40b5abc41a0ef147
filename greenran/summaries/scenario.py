"""What a command writes and prints about a scenario that it has made."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from greenran.output import STDOUT, show_table

if TYPE_CHECKING:
    from planner.formats.scenario import Scenario


def scenario_text(scenario: "Scenario", indent: int | None = 1) -> str:
    """The scenario as the text of a file."""
    from pydantic_core import to_json

    return to_json(scenario.to_data(), indent=indent).decode() + "\n"


def show_summary(scenario: "Scenario", output: Path | None) -> None:
    """Print its size and its notes; on standard error when `output` has taken standard output."""
    demand_mbps = sum(sum(station.demand_mbps.values()) for station in scenario.stations)
    rows = [
        ("scenario", scenario.name),
        ("stations", f"{len(scenario.stations):,}"),
        ("slices", len(scenario.slices)),
        ("channels", len(scenario.channels)),
        ("demand", f"{demand_mbps:,.1f} Mbit/s"),
    ]
    show_table(rows, output=output)
    if scenario.notes:
        lines = ["", "Read and assumed:", *(f"- {note}" for note in scenario.notes)]
        print(*lines, sep="\n", file=sys.stderr if output == STDOUT else sys.stdout)
