"""The inputs of the O1 simulator."""

from pathlib import Path

from greenran.output import say
from planner.errors import InputError
from planner.formats.radio_scenario import RadioScenario
from planner.formats.scenario import read_scenario
from planner.importers import TrafficOptions, read_traffic
from topologies.generators.day import INTERVAL_S, synthetic_day
from topologies.o1_simulator.air import Load


def radio_scenario(path: Path) -> RadioScenario:
    """The scenario, which must be one for the radio model."""
    scenario = read_scenario(path)
    if not isinstance(scenario, RadioScenario):
        cause = "O1 needs a scenario for the radio model, as `greenran import --radio` and `generate city` write"
        raise InputError(cause, "version", str(path))
    return scenario


def simulated_load(scenario: RadioScenario, table: Path | None, options: TrafficOptions) -> Load:
    """The table's load, with its local time taken as UTC; or a synthetic day."""
    if table is None:
        mbps, wall_s = synthetic_day(scenario)
        return Load(mbps.sum(axis=2), float(wall_s[0]), INTERVAL_S)
    traffic = read_traffic(table, scenario, options)
    for note in traffic.notes:
        say(note)
    return Load(traffic.mbps.sum(axis=2), float(traffic.wall_s[0]), traffic.interval_s)
