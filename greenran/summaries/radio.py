"""What `plan` and `check` show of a radio scenario: service beside all awake, under fading, and on maps."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from greenran.output import say, show_table, write_output
from planner.arrays import Bools
from planner.errors import InputError, listed, quoted
from planner.formats.plan import Plan
from planner.formats.radio_scenario import RadioScenario, rule_in_words
from planner.parallel.executor import usable_cores
from planner.radio.caveats import saving_caveats
from planner.radio.explanation import Explainer
from planner.radio.geojson import is_on_the_globe, plan_geojson
from planner.radio.margins.verdict import fading_in_words, fading_to_try, try_draws, verdict
from planner.radio.model import Evaluation, Network, RadioModel
from planner.radio.model.fading import Fading
from planner.radio.planning import awake_in
from planner.radio.speed_change import SpeedChange, bits_per_joule
from planner.radio.task import Task
from planner.radio.verifier import VerifiedFigures

_Figures = VerifiedFigures | Evaluation


class RadioReport:
    """For a plan, or for all awake without one."""

    def __init__(self, scenario: RadioScenario, plan: Plan | None) -> None:
        self._scenario = scenario
        self._network = Network.from_scenario(scenario)
        ids = self._network.station_ids
        down = set(plan.out_of_service if plan else ())
        self.sector_names = self._network.sectors.names
        self.in_service: Bools = np.array([name not in down for name in ids])
        self.awake: Bools = np.ones(len(ids), bool) if plan is None else awake_in(plan, ids)
        self._task = replace(Task.on(self._network), out_of_service=~self.in_service)

    @cached_property
    def model(self) -> RadioModel:
        """Without fading."""
        return RadioModel(self._network, workers=usable_cores())

    @cached_property
    def caveats(self) -> list[str]:
        """The warnings that go with a saving on this scenario."""
        return saving_caveats(self._scenario)

    def description(self) -> Iterator[tuple[str, str]]:
        """The scenario's size, and its service with all awake."""
        network, model = self._network, self.model
        state = model.evaluate(model.everyone)
        yield "Stations", f"{network.size:,}, on {len(np.unique(network.positions_m, axis=0)):,} masts"
        yield "Must stay on", f"{network.must_stay_on.sum():,}"
        yield "Carriers", listed([channel.id for channel in self._scenario.channels], 12)
        yield "Aggregation", f"up to {network.settings.aggregation} carrier(s)"
        yield "Speed rule", rule_in_words(network.settings.min_speed_mbps, network.settings.max_speed_loss)
        yield "Slices", f"{len(self._scenario.slices):,}"
        yield "Demand", f"{network.demand_mbps.sum():,.1f} Mbit/s"
        yield "Grid", f"{len(model.covered):,} points, {100 * model.covered.mean():.1f} % of them covered"
        if network.settings.signal_maps:
            yield "Signal maps", f"for {network.maps.has_map.sum():,} of {network.size:,} stations"
        stated = Fading.stated(network.settings)
        yield "Margins", f"for {fading_in_words(network, stated)} of fading" if any(stated) else "none for fading"
        yield from ((name, value) for name, value in self._figures([[state]]) if name != "Coverage lost")
        if len(busy := np.flatnonzero(state.load > network.settings.max_load)):
            yield "Over max_load", listed([network.station_ids[j] for j in busy[np.argsort(-state.load[busy])]], 10)

    def show_service(self, before: _Figures, after: _Figures, fading_db: float | None, count: int) -> str:
        """The plan beside all awake, and the same over draws of fading that the planner did not know.

        Returns the verdict, for the case that the verifier finds no fault.
        """
        fading = fading_to_try(self._network, fading_db)
        draws = list(try_draws(self.model, self._task, self.awake, fading, count, usable_cores())) if count else []
        columns: list[list[_Figures]] = [[before], [after]]
        header = ["", "All awake", "Plan"]
        if draws:
            columns += [[draw.before for draw in draws], [draw.after for draw in draws]]
            header += [f"{name}, {fading_in_words(self._network, fading)} fading" for name in header[1:]]
        worst = ["Worst sector's speed"]
        for all_awake, planned in zip(columns[::2], columns[1::2], strict=True):
            worst += ["", self._worst_sectors(all_awake, planned)]
        show_table([*self._figures(columns), worst], header)
        if draws:
            held = sum(not draw.broken for draw in draws)
            print(f"It keeps every limit in {held} of {len(draws)} draws of fading that the planner did not know.")
        return verdict(self._network, draws, fading, has_caveats=bool(self.caveats))

    def explanations(self, names: Sequence[str]) -> list[str]:
        """For each station, or for all the stations of a site."""
        chosen = []
        for name in names:
            stations = list(enumerate(self._scenario.stations))
            found = [j for j, s in stations if name == s.id] or [j for j, s in stations if name in (s.site, *s.aliases)]
            if not found:
                raise InputError(f"the scenario has no station or site {quoted(name)}", "--why")
            chosen += found
        return list(map(Explainer(self.model, self._task, self.awake).explain, chosen)) if chosen else []

    def write_maps(self, plot: Path | None, geojson: Path | None) -> None:
        """Those that are asked for."""
        if plot:
            from dashboards.maps.radio_plan import save_radio_map

            save_radio_map(self._scenario, self.model, self.awake, plot)
        if geojson:
            write_output(geojson, plan_geojson(self._scenario, self.model, self.awake))
            if not is_on_the_globe(self._scenario):
                say("The scenario has no lat and lon, and no crs, so the GeoJSON lies around latitude 0, longitude 0.")

    def _figures(self, columns: Sequence[Sequence[_Figures]]) -> Iterator[list[str]]:
        """A column has one state, or one for each draw of fading."""

        def row(name: str, figure: Callable[[_Figures], float], style: str, unit: str) -> list[str]:
            return [name, *(_span([figure(state) for state in column], style) + unit for column in columns)]

        yield row("Power", lambda state: state.power_w, ",.0f", " W")
        yield row("Efficiency", lambda state: bits_per_joule(state) / 1000, ",.1f", " kbit/J")
        yield row("Mean speed", lambda state: state.speed_mbps, ".1f", " Mbit/s")
        yield row("Slowest sector", _slowest_mbps, ".1f", " Mbit/s")
        yield row("Highest load", lambda state: state.load.max(), ".2f", "")
        yield row("Coverage lost", lambda state: 100 * state.coverage_lost, "z.3f", " %")
        yield row(f"Under {self._scenario.radio.slow_mbps:g} Mbit/s", lambda state: 100 * state.slow, "z.3f", " %")
        yield row("Unserved", lambda state: 100 * state.unserved, "z.3f", " %")

    def _worst_sectors(self, all_awake: Sequence[_Figures], planned: Sequence[_Figures]) -> str:
        pairs = zip(all_awake, planned, strict=True)
        changes = [-100 * SpeedChange.between(before, after, self.sector_names).worst_loss for before, after in pairs]
        return _span(changes, "+z.0f") + " %"


def _slowest_mbps(state: _Figures) -> float:
    with_users = state.sector_mbps[state.sector_mbps > 0]
    return float(with_users.min()) if len(with_users) else 0.0


def _span(values: Sequence[float], style: str) -> str:
    return " to ".join(dict.fromkeys(format(value, style) for value in (min(values), max(values))))
