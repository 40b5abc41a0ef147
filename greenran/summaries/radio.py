"""What `plan` and `check` show of a radio scenario: service beside all awake, under fading, and on maps."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from greenran.output import say, show_table, write_output
from planner.arrays import Bools
from planner.errors import InputError, listed, quoted
from planner.formats.plan import Plan
from planner.formats.radio_scenario import RadioScenario
from planner.parallel.executor import usable_cores
from planner.radio.explanation import Explainer
from planner.radio.geojson import is_on_the_globe, plan_geojson
from planner.radio.model import Evaluation, Network, RadioModel
from planner.radio.planning import awake_in
from planner.radio.task import ServiceLimits, Task
from planner.radio.verifier import VerifiedFigures


class RadioReport:
    """For a plan, or for all awake without one."""

    def __init__(self, scenario: RadioScenario, plan: Plan | None) -> None:
        self._scenario, self._network = scenario, Network.from_scenario(scenario)
        ids, down = self._network.station_ids, set(plan.out_of_service if plan else ())
        self.awake: Bools = np.ones(len(ids), bool) if plan is None else awake_in(plan, ids)
        self._task = replace(Task.on(self._network), out_of_service=np.array([name in down for name in ids]))

    @cached_property
    def model(self) -> RadioModel:
        """Without fading."""
        return RadioModel(self._network, workers=usable_cores())

    def description(self) -> Iterator[tuple[str, str]]:
        """The scenario's size, and its service with all awake."""
        network, model = self._network, self.model
        state = model.evaluate(model.everyone)
        yield "Stations", f"{network.size:,}, on {len(np.unique(network.positions_m, axis=0)):,} masts"
        yield "Must stay on", f"{network.must_stay_on.sum():,}"
        yield "Carriers", listed([channel.id for channel in self._scenario.channels], 12)
        yield "Slices", f"{len(self._scenario.slices):,}"
        yield "Demand", f"{network.demand_mbps.sum():,.1f} Mbit/s"
        yield "Grid", f"{len(model.covered):,} points, {100 * model.covered.mean():.1f} % of them covered"
        yield from ((name, value) for name, value in self._figures([[state]]) if name != "Coverage lost")
        if len(busy := np.flatnonzero(state.load > network.settings.max_load)):
            yield "Over max_load", listed([network.station_ids[j] for j in busy[np.argsort(-state.load[busy])]], 10)

    def show_service(
        self, before: VerifiedFigures | Evaluation, after: VerifiedFigures | Evaluation, fading_db: float, draws: int
    ) -> None:
        """The plan beside all awake, and the same over draws of fading that the planner did not know."""
        columns: list[list[VerifiedFigures | Evaluation]] = [[before], [after]]
        header, held = ["", "All awake", "Plan"], 0
        if draws:
            columns += [[], []]
            header += [f"All awake, {fading_db:g} dB fading", f"Plan, {fading_db:g} dB fading"]
        for seed in range(draws):
            faded = RadioModel(self._network, fading_db, seed, workers=usable_cores())
            state = faded.evaluate(self.awake)
            columns[2].append(faded.evaluate(faded.everyone))
            columns[3].append(state)
            held += ServiceLimits.of(faded, self._task).hold(state)
        show_table(self._figures(columns), header)
        if draws:
            print(f"It keeps every limit in {held} of {draws} draws of fading that the planner did not know.")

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

    def _figures(self, columns: Sequence[Sequence[VerifiedFigures | Evaluation]]) -> Iterator[list[str]]:
        def row(name: str, values: list[list[float]], style: str, unit: str) -> list[str]:
            spans = (dict.fromkeys(format(v, style) for v in (min(each), max(each))) for each in values)
            return [name, *(" to ".join(span) + unit for span in spans)]

        yield row("Power", [[s.power_w for s in column] for column in columns], ",.0f", " W")
        yield row("Highest load", [[s.load.max() for s in column] for column in columns], ".2f", "")
        slow = f"Under {self._scenario.radio.slow_mbps:g} Mbit/s"
        for name, key in (("Coverage lost", "coverage_lost"), (slow, "slow"), ("Unserved", "unserved")):
            yield row(name, [[100 * getattr(s, key) for s in column] for column in columns], "z.3f", " %")
