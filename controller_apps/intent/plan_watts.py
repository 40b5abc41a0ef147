"""What each station draws in a plan and with all awake, for the policies that set a target on energy."""

from collections.abc import Collection
from functools import cached_property

from planner.arrays import Floats
from planner.formats.plan import Plan
from planner.formats.scenario import Scenario
from planner.models import model_of


class PlanWatts:
    """By the model, for the demand that the plan was made for. Nothing is worked out until it is asked for."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.plan = plan
        self._scenario = scenario

    def of(self, stations: Collection[str]) -> tuple[float, float]:
        """These stations' watts in the plan, and with all awake."""
        chosen = [station.id in stations for station in self._scenario.stations]
        planned_w, all_awake_w = self._by_station
        return float(planned_w[chosen].sum()), float(all_awake_w[chosen].sum())

    @cached_property
    def _by_station(self) -> tuple[Floats, Floats]:
        model = model_of(self._scenario)
        demand_mbps = model.demand_mbps()
        planned = model.score(model.state_of(self.plan.awake()), demand_mbps)
        return planned.stations.power_w, model.score(model.all_awake(), demand_mbps).stations.power_w
