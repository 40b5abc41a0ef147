"""Which of a radio scenario's watts are fitted to meter readings, and which are assumed."""

from collections.abc import Sequence
from typing import NamedTuple

from planner.formats.radio_scenario import RadioScenario, RadioStation, Unit, Watts


class PowerFigure(NamedTuple):
    """One figure of the power model, with the number of stations or units for which it is measured or assumed.

    It is `apportioned` where a meter gives the total of several, which is split in assumed proportions.
    """

    name: str
    values_w: list[float]
    measured: int
    apportioned: int
    assumed: int


def power_figures(scenario: RadioScenario) -> list[PowerFigure]:
    """The figures that a schedule uses. The sleep power of what must stay on is not among them."""
    always_on = {station.id for station in scenario.stations if station.must_stay_on}
    figures = [
        _figure("Station, idle", scenario.stations, "idle_w"),
        _figure("Station, added at full load", scenario.stations, "load_w"),
        _figure("Station, asleep", [one for one in scenario.stations if not one.must_stay_on], "sleep_w"),
        _figure("Shared unit, awake", scenario.units, "idle_w"),
        _figure(
            "Shared unit, asleep", [one for one in scenario.units if always_on.isdisjoint(one.stations)], "sleep_w"
        ),
    ]
    return [figure for figure in figures if figure.values_w]


def watts_note(scenario: RadioScenario) -> str:
    """A sentence on how many of the power figures are measured."""
    figures = power_figures(scenario)
    measured = sum(one.measured for one in figures)
    assumed = sum(one.assumed for one in figures)
    if apportioned := sum(one.apportioned for one in figures):
        items: list[RadioStation | Unit] = [*scenario.stations, *scenario.units]
        meters = len({item.shared_meter for item in items} - {None})
        return (
            f"Its watts are scaled to {meters:,} shared meter(s). Of its power figures, {measured:,} are measured one "
            f"by one, {apportioned:,} are assumed parts of a meter's total, and {assumed:,} are assumed."
        )
    if measured and assumed:
        return f"Of its power figures, {measured:,} are fitted to meter readings and {assumed:,} are assumed."
    return "All its watts are fitted to meter readings." if measured else "All its watts are assumed, not measured."


def _figure(name: str, items: Sequence[RadioStation | Unit], key: Watts) -> PowerFigure:
    measured = sum(key in item.measured for item in items)
    apportioned = sum(key not in item.measured and item.shared_meter is not None for item in items)
    values_w = [getattr(item, key) for item in items]
    return PowerFigure(name, values_w, measured, apportioned, len(items) - measured - apportioned)
