"""The scenario format, version 3: cells that are known only by their counters, with no positions or antennas."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from planner import limits
from planner.errors import InputError, quoted
from planner.formats.documents import Id, NonNegative, Positive, Record, version_check
from planner.formats.radio_scenario import RadioScenario, RadioStation, Share, station_place
from planner.formats.range_scenario import NEWEST_VERSION

CROWDING = 0.9  # below 1, since the users of a full cell still get a trickle
LEAST_DECAY = -0.8  # any less, and a speed could rise with the load
LEAST_MBPS = 0.5  # a slower download counts as this fast, so that one full cell does not make a mean zero

_FINITE = Field(strict=True, allow_inf_nan=False)
_SETTINGS = {"max_load", "min_speed_mbps", "max_speed_loss"}


class Curves(Record):
    """How one cell's resource-block use and its users' speed follow its traffic.

        load  = base_load + (1 - base_load) * x * (1 - bend + bend * x),  with x = Mbit/s / capacity_mbps
        speed = idle_speed_mbps * exp(-speed_decay * load) * (1 - CROWDING * load)

    The bend and the decay are the interference of neighbours, which get busy at the same hours. Traffic that the cell
    takes over counts in those two terms only up to a total of `bends_up_to_mbps`, and elsewhere `moved_cost` times.
    `aggregated_share` of that speed comes from the sector's other carriers, and goes as they sleep. The errors are
    those of the two curves on days that were left out of the fit.
    """

    capacity_mbps: Annotated[float, _FINITE, Field(ge=0.001, le=1e6)]
    base_load: Annotated[float, _FINITE, Field(ge=0, le=0.9)] = 0.0
    bend: Share = 0.0
    idle_speed_mbps: Positive
    speed_decay: Annotated[float, _FINITE, Field(ge=LEAST_DECAY, le=20)] = 0.0
    aggregated_share: Share = 0.0
    moved_cost: Annotated[float, _FINITE, Field(ge=1, le=10)] = 1.0
    bends_up_to_mbps: NonNegative | None = None
    most_carried_mbps: NonNegative = 0.0
    load_error: NonNegative | None = None
    speed_error: NonNegative | None = None
    assumed: Annotated[tuple[Literal["load", "speed"], ...], Field(fail_fast=True)] = ()


class CountersStation(RadioStation):
    """One cell. Without `curves` it neither sleeps nor takes other cells' traffic.

    While it sleeps, its traffic is shared by its `handovers` to each cell, or else within its sector by capacity.
    `efficiency` multiplies its capacity and its users' speed.
    """

    curves: Curves | None = None
    handovers: dict[Id, Positive] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _keep_unknown_cells_on(cls, data: Any) -> Any:
        return data | {"must_stay_on": True} if isinstance(data, dict) and not data.get("curves") else data


class CountersScenario(RadioScenario):
    """Sectors, units and the speed rule are as in version 2. The settings of the signal have no effect."""

    version: Annotated[int, BeforeValidator(version_check(3, newest=NEWEST_VERSION))]
    stations: Annotated[
        tuple[CountersStation, ...], Field(min_length=1, max_length=limits.MAX_STATIONS, fail_fast=True)
    ]

    def to_data(self) -> dict[str, Any]:
        """Plain data for a file, with the limits written even where they hold their default."""
        return super().to_data() | {"radio": self.radio.model_dump(include=_SETTINGS)}

    @model_validator(mode="after")
    def _check_handovers(self) -> Self:
        known = {station.id for station in self.stations}
        for index, station in enumerate(self.stations):
            for name in station.handovers:
                if name == station.id or name not in known:
                    cause = f"{quoted(name)} is not another station of the scenario"
                    raise InputError(cause, f"{station_place(index, station)}.handovers")
        return self
