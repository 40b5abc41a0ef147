"""A plan whose loads are arrays. A schedule has millions of them, and records would take most of its time."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from pydantic_core import to_json

from planner.formats.plan import Plan
from planner.formats.scenario import Scenario
from planner.formats.stored_arrays import StoredArray

ALLOCATION = np.dtype([("cell", "i4"), ("slice", "i2"), ("station", "i4"), ("mbps", "f8")])
UNSERVED = np.dtype([("cell", "i4"), ("slice", "i2"), ("mbps", "f8")])


@dataclass(frozen=True, eq=False)
class PackedPlan:
    """`head` is the plan without these two lists. Cells, stations and slices are places in the scenario's lists."""

    head: Plan
    allocations: StoredArray  # ALLOCATION
    unserved: StoredArray  # UNSERVED

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan) -> Self:
        """The scenario must have every name that the plan uses."""
        stations = {station.id: j for j, station in enumerate(scenario.stations)}
        slices = {item.id: k for k, item in enumerate(scenario.slices)}
        allocations = [(stations[x.cell], slices[x.slice], stations[x.station], x.mbps) for x in plan.allocations]
        unserved = [(stations[x.cell], slices[x.slice], x.mbps) for x in plan.unserved]
        head = plan.model_copy(update={"allocations": (), "unserved": ()})
        return cls(head, np.array(allocations, ALLOCATION), np.array(unserved, UNSERVED))

    def changed(self, **keys: Any) -> Self:
        """With other values for these keys of the head."""
        return replace(self, head=self.head.model_copy(update=keys))

    def unpacked(self, scenario: Scenario) -> Plan:
        """The whole plan."""
        return Plan.model_validate(dict(self.head) | self._loads(scenario))

    def to_json(self, scenario: Scenario) -> str:
        """The text of the whole plan."""
        return to_json(self.head.model_dump() | self._loads(scenario)).decode()

    def _loads(self, scenario: Scenario) -> dict[str, list[dict[str, Any]]]:
        ids = [station.id for station in scenario.stations]
        slices = [item.id for item in scenario.slices]
        return {
            "allocations": [
                {"cell": ids[i], "slice": slices[k], "station": ids[j], "mbps": mbps}
                for i, k, j, mbps in self.allocations.tolist()
            ],
            "unserved": [{"cell": ids[i], "slice": slices[k], "mbps": mbps} for i, k, mbps in self.unserved.tolist()],
        }
