"""The scenario format, version 1: stations, channels, slices and demand."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any, Self, cast

from pydantic import BeforeValidator, Field, ModelWrapValidatorHandler, model_validator

from planner import limits
from planner.errors import InputError, quoted
from planner.formats.documents import (
    WHOLE,
    Flag,
    Id,
    Latitude,
    Longitude,
    NonNegative,
    Number,
    Record,
    Text,
    require_unique,
    version_check,
)

NEWEST_VERSION = 3
LATER_VERSIONS: dict[int, type["Scenario"]] = {}  # set by `planner.formats.scenario`, from which all others import


class Slice(Record):
    """An MVNO's share of the network. In overload, guarantees are met first, then higher priorities."""

    id: Id
    priority: Annotated[int, Field(strict=True, ge=-1000, le=1000), WHOLE] = 0
    guaranteed_mbps: NonNegative = 0.0


class Channel(Record):
    """A block of spectrum. An awake station uses exactly one."""

    id: Id
    center_mhz: NonNegative | None = None
    capacity_mbps: NonNegative
    w_per_mbps: NonNegative


class ChannelOverride(Record):
    """What differs from the channel's own figures at one station."""

    capacity_mbps: NonNegative | None = None
    w_per_mbps: NonNegative | None = None


class Radio(Record):
    """Ranges for the stations that have no lists of their own; 0 means nobody."""

    neighbor_range_m: NonNegative = 0.0
    interference_range_m: NonNegative = 0.0


class Station(Record):
    """A base station, and the demand of its cell."""

    id: Id
    x_m: Number | None = None
    y_m: Number | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    idle_w: NonNegative
    sleep_w: NonNegative = 0.0
    demand_mbps: dict[Id, NonNegative] = Field(default_factory=dict)
    channels: Annotated[tuple[Id, ...], Field(fail_fast=True)] | None = None
    neighbors: Annotated[tuple[Id, ...], Field(fail_fast=True)] | None = None
    interferes: Annotated[tuple[Id, ...], Field(fail_fast=True)] | None = None
    overrides: dict[Id, ChannelOverride] = Field(default_factory=dict)
    migration_w_per_mbps: dict[Id, NonNegative] = Field(default_factory=dict)
    must_stay_on: Flag = False
    aliases: Annotated[tuple[Id, ...], Field(fail_fast=True)] = ()

    def channels_among(self, allowed: tuple[str, ...]) -> tuple[str, ...]:
        """Its channels, if an operator allows it these."""
        return allowed

    def live_changes(self, channels: tuple[str, ...] | None, efficiency: float) -> dict[str, object]:
        """The keys that differ when it has these channels, and this factor on its spectral efficiency."""
        return {"channels": channels}

    def rough_capacity_mbps(self, channels: Sequence[Channel]) -> float:
        """About the most that it can carry, on any of the scenario's channels."""
        return max(self.terms(channel)[0] for channel in channels)

    def terms(self, channel: Channel) -> tuple[float, float]:
        """`(capacity_mbps, w_per_mbps)` of this station on the channel."""
        override = self.overrides.get(channel.id)
        if override is None:
            return channel.capacity_mbps, channel.w_per_mbps
        return (
            channel.capacity_mbps if override.capacity_mbps is None else override.capacity_mbps,
            channel.w_per_mbps if override.w_per_mbps is None else override.w_per_mbps,
        )


class Scenario(Record):
    """A network and its demand at one moment. Data of a later version validates into its subclass."""

    version: Annotated[int, BeforeValidator(version_check(1, newest=NEWEST_VERSION))]
    name: Text = ""
    notes: Annotated[tuple[Text, ...], Field(fail_fast=True)] = ()
    slices: Annotated[tuple[Slice, ...], Field(max_length=limits.MAX_SLICES, fail_fast=True)]
    channels: Annotated[tuple[Channel, ...], Field(min_length=1, max_length=limits.MAX_CHANNELS, fail_fast=True)]
    radio: Radio = Field(default_factory=Radio)
    keep_coverage: Flag = True
    stations: Annotated[tuple[Station, ...], Field(min_length=1, max_length=limits.MAX_STATIONS, fail_fast=True)]

    @property
    def in_metres(self) -> bool:
        """Whether distances come from `x_m` and `y_m`; else they come from `lat` and `lon`."""
        return all(station.x_m is not None or station.lat is None for station in self.stations)

    def to_data(self) -> dict[str, Any]:
        """Plain data for a file, without the keys that hold their default."""
        return self.model_dump(mode="json", exclude_defaults=True)

    def read_from(self, folder: Path) -> Self:
        """The scenario as found in this folder. Only a radio scenario names other files."""
        return self

    def written_to(self, folder: Path) -> Self:
        """The scenario as it should be saved in this folder."""
        return self

    @model_validator(mode="after")
    def _check(self) -> Self:
        slices = require_unique((item.id for item in self.slices), "slices")
        channels = require_unique((item.id for item in self.channels), "channels")
        stations = require_unique([item.id for item in self.stations], "stations")
        in_metres = self.in_metres
        for index, station in enumerate(self.stations):
            try:
                _check_references(station, slices, channels, stations)
                _check_position(station, self.radio, in_metres)
            except InputError as error:
                raise InputError(error.cause, f"stations[{index}] ({quoted(station.id)}).{error.place}") from None
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _by_version(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if cls is not Scenario or not isinstance(data, dict):
            return validate(data)
        for version, subclass in LATER_VERSIONS.items():
            if data.get("version") == version:
                return cast(Self, subclass.model_validate(data))
        if data.get("version") == 1 and isinstance(data.get("radio"), dict) and "model" in data["radio"]:
            raise InputError("must be 2 for a scenario on the radio model", "version")
        return validate(data)


def _check_references(station: Station, slices: set[str], channels: set[str], stations: set[str]) -> None:
    if not slices.issuperset(station.demand_mbps):
        _require_known(station.demand_mbps, slices, "slice", "demand_mbps")
    lists = station.channels, station.neighbors, station.interferes
    if lists == (None, None, None) and not station.overrides and not station.migration_w_per_mbps:
        return
    _require_known(station.channels or (), channels, "channel", "channels")
    _require_known(station.overrides, channels, "channel", "overrides")
    _require_known(station.neighbors or (), stations, "station", "neighbors")
    _require_known(station.interferes or (), stations, "station", "interferes")
    _require_known(station.migration_w_per_mbps, stations, "station", "migration_w_per_mbps")
    require_unique(station.channels or (), "channels")
    if station.id in (station.interferes or ()):
        raise InputError("a station cannot interfere with itself", "interferes")
    if station.must_stay_on and station.channels == ():
        raise InputError("a station with no channels cannot stay on", "must_stay_on")


def _require_known(ids: Iterable[str], known: Collection[str], kind: str, place: str) -> None:
    for name in ids:
        if name not in known:
            raise InputError(f"unknown {kind} {quoted(name)}", place)


def _check_position(station: Station, radio: Radio, in_metres: bool) -> None:
    no_metres, no_degrees = station.x_m is None, station.lat is None
    if no_metres != (station.y_m is None) or no_degrees != (station.lon is None):
        for first, second in (("x_m", "y_m"), ("y_m", "x_m"), ("lat", "lon"), ("lon", "lat")):
            if getattr(station, first) is None and getattr(station, second) is not None:
                raise InputError(f"missing, though {second} is given", first)
    if not no_degrees:
        return
    if not no_metres and not in_metres:
        raise InputError("missing: other stations have only lat and lon, so all need them", "lat")
    by_range = (radio.neighbor_range_m and station.neighbors is None) or (
        radio.interference_range_m and station.interferes is None
    )
    if by_range and no_metres:
        raise InputError("missing: give x_m and y_m, or lat and lon, or the lists neighbors and interferes", "x_m")
