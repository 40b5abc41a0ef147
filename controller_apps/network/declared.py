"""The network of `--no-emulation`."""

from collections.abc import Callable, Mapping

from controller_apps.intent.constraints import Demand
from controller_apps.network.interface import Change, Disturbance, Health, Network, Pause, Readings
from controller_apps.network.position import Position
from controller_apps.state.store import Store


class DeclaredNetwork(Network):
    """There is no equipment: the demand is what is declared, and every step succeeds at once.

    Only a script makes anything fail, or the demand differ from what is declared.
    """

    follows_declared = True

    def __init__(self) -> None:
        self._declared: Demand = {}
        self._disturbance = Disturbance()

    async def open(self, store: Store, on_change: Callable[[], None]) -> None:
        self._on_change = on_change

    async def read(self, position: Position) -> Readings:
        return Readings(self._disturbance.applied_to(self._declared)) if self._disturbance.changes_load else Readings()

    async def carry_out(self, change: Change, pause: Pause) -> float:
        return 0.0

    def health(self) -> Health:
        return Health(failed=self._disturbance.crashed)

    async def offer(self, declared: Demand, slices: Mapping[str, int]) -> Demand:
        self._declared = declared
        return {}

    async def disturb(self, disturbance: Disturbance) -> Demand:
        crashed_before = self._disturbance.crashed
        self._disturbance = disturbance
        if disturbance.crashed != crashed_before:
            self._on_change()
        return disturbance.applied_to(self._declared)
