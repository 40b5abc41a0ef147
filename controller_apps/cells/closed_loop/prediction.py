"""What the closed loop asks of the model. Nothing else in the loop knows which model that is."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from planner.arrays import Bools, Floats, Ints
from planner.formats.radio_scenario import RadioScenario
from planner.formats.sectors import Sectors
from planner.models import model_of
from planner.models.records import ASLEEP
from planner.radio.limits.speed import KEPT_UNDER_THE_FLOOR


@dataclass(frozen=True)
class Prediction:
    """One set of awake stations under one demand. Arrays are by station, except `sector_mbps`."""

    power_w: float
    unserved_mbps: float
    coverage_lost: float
    speed_mbps: float
    load: Floats
    station_w: Floats  # with an even part of its shared units
    sector_mbps: Floats  # the mean speed of its users; 0 where there are none


class Predictor:
    """The scenario's model, with factors on the stations' spectral efficiency."""

    def __init__(self, scenario: RadioScenario) -> None:
        self.ids = tuple(station.id for station in scenario.stations)
        self.settings = scenario.radio
        self.sectors = Sectors.of(scenario.stations)
        self.everyone = np.ones(len(self.ids), bool)
        self.usual_mbps = np.array([sum(station.demand_mbps.values()) for station in scenario.stations], float)
        self.efficiency = np.ones(len(self.ids))
        self._scenario = scenario
        self._model = model_of(scenario)

    def correct(self, efficiency: Floats) -> None:
        """Use these factors from now on."""
        self.efficiency = efficiency
        stations = tuple(
            station.model_copy(update={"efficiency": station.efficiency * factor})
            for station, factor in zip(self._scenario.stations, efficiency.tolist(), strict=True)
        )
        self._model = model_of(self._scenario.model_copy(update={"stations": stations}))

    def guarantee(self, min_speed_mbps: float) -> None:
        """Have the speed rule ask for at least this, besides what the scenario asks for."""
        own = self._scenario.radio
        self.settings = own.model_copy(update={"min_speed_mbps": max(own.min_speed_mbps, min_speed_mbps)})

    def shares(self, awake: Bools) -> csr_array:
        """`[cell, station]`: the share of the cell's traffic that goes to the station."""
        return self._model.shares(self._state(awake))

    def predict(self, awake: Bools, demand_mbps: Floats) -> Prediction:
        """For this demand by cell. Its slices make no difference to what is asked here."""
        slices = len(self._scenario.slices)
        scored = self._model.score(self._state(awake), np.outer(demand_mbps, np.full(slices, 1 / slices)))
        figures = scored.figures
        assert figures.quality
        sector_mbps = np.zeros(len(self.sectors))
        sector_mbps[self.sectors.of_station] = scored.stations.speed_mbps
        return Prediction(
            power_w=figures.power_w,
            unserved_mbps=figures.unserved_mbps,
            coverage_lost=figures.quality.coverage_lost,
            speed_mbps=figures.quality.mean_mbps,
            load=scored.stations.load,
            station_w=scored.stations.power_w,
            sector_mbps=sector_mbps,
        )

    def least_speed_mbps(self, all_awake_mbps: Floats) -> Floats:
        """By sector, what the scenario's speed rule allows."""
        floor_mbps = np.minimum(self.settings.min_speed_mbps, KEPT_UNDER_THE_FLOOR * all_awake_mbps)
        return np.maximum(floor_mbps, (1 - self.settings.max_speed_loss) * all_awake_mbps)

    def _state(self, awake: Bools) -> Ints:
        return np.where(awake, self._model.all_awake(), ASLEEP)
