"""The scenario format, version 2: antennas, carriers, sites and shared units, for the radio model."""

import os
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from planner import limits
from planner.errors import InputError, listed, quoted
from planner.formats.documents import WHOLE, Flag, Id, NonNegative, Record, Text, require_unique, version_check
from planner.formats.range_scenario import NEWEST_VERSION, Channel, Radio, Scenario, Station
from planner.formats.signal_maps import check_map_file

PathLossModel = Literal["uma", "umi", "rma"]
Watts = Literal["idle_w", "load_w", "sleep_w"]

# What new scenarios state under `radio`. Most handsets aggregate carriers, so a carrier's sleep slows them at any load.
USUAL_SPEED_RULE = {"aggregation": 3, "min_speed_mbps": 20.0, "max_speed_loss": 0.3}
# The deviation of ray-traced levels in two cities from the formula's. Public drive tests give 8 to 18 dB.
FORMULA_FADING_DB = 13.0

_USUAL_BITS_PER_HZ = 2.0
_FINITE = Field(strict=True, allow_inf_nan=False)


def rule_in_words(min_speed_mbps: float, max_speed_loss: float, none: str = "none") -> str:
    """The rule on each sector's speed."""
    parts = [f"at least {min_speed_mbps:g} Mbit/s"] if min_speed_mbps else []
    if max_speed_loss < 1:
        parts.append(f"at most {100 * max_speed_loss:g} % slower")
    return " and ".join(parts) or none


def _between(low: float, high: float, unit: str = "", hint: str = "") -> AfterValidator:
    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"must be from {low:g} to {high:g}{unit}, not {value:g}{hint}")
        return value

    return AfterValidator(check)


Height = Annotated[float, _FINITE, _between(2, 1000, " m above the ground")]
Azimuth = Annotated[float, _FINITE, _between(-180, 360, " degrees clockwise from north")]
Tilt = Annotated[float, _FINITE, _between(-30, 60, " degrees below the horizon")]
TransmitPower = Annotated[float, _FINITE, _between(-10, 70, " dBm", "; 40 W is 46 dBm")]
Gain = Annotated[float, _FINITE, _between(-10, 40, " dBi")]
BeamWidth = Annotated[float, _FINITE, _between(1, 360, " degrees")]
Frequency = Annotated[float, _FINITE, _between(300, 100_000, " MHz")]
Bandwidth = Annotated[float, _FINITE, _between(0.18, 2000, " MHz")]
Decibels = Annotated[float, _FINITE, _between(-100, 100, " dB")]
Share = Annotated[float, _FINITE, _between(0, 1, hint="; it is a share, not a percentage")]
Confidence = Annotated[float, _FINITE, _between(0.5, 0.999, hint="; it is a share, not a percentage")]
Deviation = Annotated[float, _FINITE, _between(0, 30, " dB")]
Portion = Annotated[float, _FINITE, _between(0.01, 1, hint="; it is a share, not a percentage")]


class Carrier(Channel):
    """A block of spectrum. Stations on the same one interfere with each other.

    `downlink_share` is TDD's share of the time. `handset_share` is the share of the traffic whose handsets can use the
    carrier; a handset that can use a rare carrier can use every commoner one.
    """

    center_mhz: Frequency
    bandwidth_mhz: Bandwidth
    capacity_mbps: NonNegative = 0.0
    w_per_mbps: NonNegative = 0.0
    downlink_share: Portion = 1.0
    handset_share: Portion = 1.0


class Antenna(Record):
    """One carrier's antenna. Without `azimuth_deg` it is omnidirectional."""

    height_m: Height
    azimuth_deg: Azimuth | None = None
    tilt_deg: Tilt
    tx_dbm: TransmitPower
    gain_dbi: Gain
    beamwidth_deg: BeamWidth = 70.0
    vertical_beamwidth_deg: BeamWidth = 10.0


class SignalMapFile(Record):
    """Levels that replace the formula's, and the deviation of the true ones from them."""

    file: Text
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
    fading_db: Deviation = 0.0


class RadioSettings(Radio):
    """How signal is worked out, how far it can be trusted, and what a plan must keep.

    `fading_db` is the deviation of the true levels from the formula's. Plans keep margins for it, so that a limit holds
    with the probability `confidence`, or `speed_confidence` for the rule on speed. With `loads_measured`, the loads
    with all awake are not in doubt.
    """

    model: PathLossModel = "uma"
    grid_m: Annotated[float, _FINITE, _between(1, 5000, " m")] = 50.0
    area_m: Annotated[float, _FINITE, _between(10, 100_000, " m")] = 450.0
    grid_follows_sites: Flag = False
    extra_loss_db: Decibels = 15.0
    min_rsrp_dbm: Annotated[float, _FINITE, _between(-156, -31, " dBm")] = -115.0
    max_load: Share = 0.8
    max_coverage_loss: Share = 0.001
    slow_mbps: NonNegative = 2.0
    max_slow_rise: Share = 0.01
    aggregation: Annotated[int, Field(strict=True), _between(1, 16, " carriers"), WHOLE] = 1
    min_speed_mbps: NonNegative = 0.0
    max_speed_loss: Share = 1.0
    signal_maps: SignalMapFile | None = None
    fading_db: Deviation = 0.0
    fading_distance_m: Annotated[float, _FINITE, _between(1, 10_000, " m")] = 50.0
    confidence: Confidence = 0.95
    speed_confidence: Confidence = 0.5
    loads_measured: Flag = False

    @model_validator(mode="before")
    @classmethod
    def _follow_sites_unless_told(cls, data: Any) -> Any:
        if isinstance(data, dict) and "area_m" not in data:
            return {"grid_follows_sites": True} | data
        return data

    @property
    def limits_speed(self) -> bool:
        """Whether there is a rule on users' speed."""
        return self.min_speed_mbps > 0 or self.max_speed_loss < 1


class RadioStation(Station):
    """One carrier of one sector. With `neighbors`, only those may take its traffic while it sleeps.

    While it is awake, one of its `anchors` must be. It sleeps and wakes with the station that it
    `shares_spectrum_with`, and has `spectrum_share` of their band. One that `also_serves` something must stay on.
    """

    site: Id | None = None
    sector: Id | None = None
    anchors: Annotated[tuple[Id, ...], Field(fail_fast=True)] = ()
    shares_spectrum_with: Id | None = None
    spectrum_share: Portion | None = None
    also_serves: Annotated[tuple[Literal["nb-iot", "lte-m", "gsm", "umts"], ...], Field(fail_fast=True)] = ()
    antenna: Antenna | None = None
    load_w: NonNegative = 0.0
    model: PathLossModel | None = None
    loss_offset_db: Decibels = 0.0
    loss_slope_db: Annotated[float, _FINITE, _between(-20, 60, " dB for each tenfold distance")] = 0.0
    efficiency: Annotated[float, _FINITE, _between(0.01, 100)] = 1.0
    measured: Annotated[tuple[Watts, ...], Field(fail_fast=True)] = ()
    shared_meter: Id | None = None
    imported: Id | None = None  # a digest of what its table said, by which `import --update` knows an edit

    @property
    def carrier(self) -> str:
        """The id of its one channel."""
        return self.channels[0] if self.channels else ""

    def channels_among(self, allowed: tuple[str, ...]) -> tuple[str, ...]:
        """It cannot move to another carrier."""
        return (self.carrier,) if self.carrier in allowed else ()

    def live_changes(self, channels: tuple[str, ...] | None, efficiency: float) -> dict[str, object]:
        """It keeps its carrier even while it is down, since that says where its traffic lies."""
        return {} if efficiency == 1 else {"efficiency": self.efficiency * efficiency}

    def rough_capacity_mbps(self, channels: Sequence[Any]) -> float:
        [carrier] = (channel for channel in channels if channel.id == self.carrier)
        return float(_USUAL_BITS_PER_HZ * carrier.bandwidth_mhz * self.efficiency)

    @model_validator(mode="before")
    @classmethod
    def _keep_other_services_on(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("also_serves"):
            return data | {"must_stay_on": True}
        return data


class Unit(Record):
    """Shared equipment: it draws `idle_w` while any of its stations is awake, else `sleep_w`."""

    id: Id
    idle_w: NonNegative
    sleep_w: NonNegative = 0.0
    stations: Annotated[tuple[Id, ...], Field(min_length=1, fail_fast=True)]
    measured: Annotated[tuple[Watts, ...], Field(fail_fast=True)] = ()
    shared_meter: Id | None = None


class RadioScenario(Scenario):
    """A network of sectors and carriers, and its demand at one moment.

    Stations with no position or antenna can have their watts fitted, but cannot be planned. `crs` names the
    coordinate system of `x_m` and `y_m`, for maps.
    """

    version: Annotated[int, BeforeValidator(version_check(2, newest=NEWEST_VERSION))]
    channels: Annotated[tuple[Carrier, ...], Field(min_length=1, max_length=limits.MAX_CHANNELS, fail_fast=True)]
    radio: RadioSettings = Field(default_factory=RadioSettings)
    crs: Text | None = None
    units: Annotated[tuple[Unit, ...], Field(max_length=limits.MAX_STATIONS, fail_fast=True)] = ()
    stations: Annotated[tuple[RadioStation, ...], Field(min_length=1, max_length=limits.MAX_STATIONS, fail_fast=True)]

    def to_data(self) -> dict[str, Any]:
        """Plain data for a file. The model's main settings are written even where they hold their default."""
        data = super().to_data()
        main = {"model", "grid_m", "area_m", "extra_loss_db", "min_rsrp_dbm", "max_load"}
        main |= {"grid_follows_sites"} if self.radio.grid_follows_sites else set()
        main |= {"fading_db", "confidence"} & self.radio.model_fields_set  # a calibration keeps what is stated
        data["radio"] = self.radio.model_dump(include=main) | data.get("radio", {})
        return {key: data[key] for key in (*type(self).model_fields, "stations") if key in data}

    def read_from(self, folder: Path) -> Self:
        """With the whole path of its signal maps. Raises `InputError` if they are missing or have changed."""
        if (named := self.radio.signal_maps) is None:
            return self
        path = (folder / named.file).absolute()
        check_map_file(path, named.sha256)
        return self.with_map_path(str(path))

    def written_to(self, folder: Path) -> Self:
        """With the path of its signal maps from that folder, so that the two files can be moved together."""
        if (named := self.radio.signal_maps) is None:
            return self
        return self.with_map_path(os.path.relpath(Path(named.file).resolve(), folder.resolve()))

    def with_map_path(self, file: str) -> Self:
        """With another path for the same signal maps."""
        assert self.radio.signal_maps is not None
        named = self.radio.signal_maps.model_copy(update={"file": file})
        return self.model_copy(update={"radio": self.radio.model_copy(update={"signal_maps": named})})

    def spectrum_partners(self) -> dict[str, str]:
        """For both stations of each pair that shares spectrum, the other one."""
        pairs = {item.id: item.shares_spectrum_with for item in self.stations if item.shares_spectrum_with}
        return pairs | {other: name for name, other in pairs.items()}

    def downlink_shares(self) -> list[float]:
        """By station, the share of its carrier that it has for downloads, after TDD and spectrum sharing."""
        of_time = {channel.id: channel.downlink_share for channel in self.channels}
        of_band = {item.id: item.spectrum_share for item in self.stations if item.spectrum_share}
        for name, other in self.spectrum_partners().items():
            of_band.setdefault(name, 1 - of_band.get(other, 0.5))
        return [of_time[item.carrier] * of_band.get(item.id, 1.0) for item in self.stations]

    @model_validator(mode="after")
    def _check_radio(self) -> Self:
        _refuse_range_keys(self.radio, ("neighbor_range_m", "interference_range_m"), "radio")
        if not self.keep_coverage:
            raise InputError("the radio model always keeps coverage; set radio.max_coverage_loss", "keep_coverage")
        for index, station in enumerate(self.stations):
            if len(station.channels or ()) != 1:
                cause = "must name exactly one: a station is one carrier of one sector"
                raise InputError(cause, f"{station_place(index, station)}.channels")
            if station.interferes or station.overrides or station.migration_w_per_mbps:
                keys = ("interferes", "overrides", "migration_w_per_mbps")
                _refuse_range_keys(station, keys, station_place(index, station))
        require_unique((unit.id for unit in self.units), "units")
        known = {station.id for station in self.stations}
        for index, unit in enumerate(self.units):
            if len(known.intersection(unit.stations)) < len(unit.stations):
                place = f"units[{index}] ({quoted(unit.id)}).stations"
                require_unique(unit.stations, place)
                unknown = next(name for name in unit.stations if name not in known)
                raise InputError(f"unknown station {quoted(unknown)}", place)
        _check_anchors(self.stations, known)
        _check_spectrum_sharing(self.stations)
        return self


def station_place(index: int, station: Station) -> str:
    """Where a station stands in its file, for a message."""
    return f"stations[{index}] ({quoted(station.id)})"


def _check_anchors(stations: Sequence[RadioStation], known: set[str]) -> None:
    places = {}
    for index, station in enumerate(stations):
        if not station.anchors:
            continue
        place = places[station.id] = f"{station_place(index, station)}.anchors"
        require_unique(station.anchors, place)
        if unknown := [name for name in station.anchors if name not in known]:
            raise InputError(f"unknown station {quoted(unknown[0])}", place)
        if station.id in station.anchors:
            raise InputError("a station cannot be its own anchor", place)
    try:
        TopologicalSorter({station.id: station.anchors for station in stations if station.anchors}).prepare()
    except CycleError as error:
        circle = error.args[1][:0:-1]
        cause = f"a circle of anchors: each of {listed(circle, 6)} needs the next, and the last needs the first"
        raise InputError(cause, places[circle[0]]) from None


def _check_spectrum_sharing(stations: Sequence[RadioStation]) -> None:
    by_id = {station.id: station for station in stations}
    partner: dict[str, str] = {}
    for index, station in enumerate(stations):
        if station.shares_spectrum_with is None:
            continue
        place = f"{station_place(index, station)}.shares_spectrum_with"
        other = by_id.get(station.shares_spectrum_with)
        if other is None:
            raise InputError(f"unknown station {quoted(station.shares_spectrum_with)}", place)
        if other.carrier == station.carrier:
            raise InputError("the two need a channel each, such as one for LTE and one for 5G", place)
        for one, its_partner in ((station.id, other.id), (other.id, station.id)):
            if partner.setdefault(one, its_partner) != its_partner:
                raise InputError(f"{quoted(one)} already shares its spectrum with {quoted(partner[one])}", place)
        if (station.spectrum_share or 0.01) + (other.spectrum_share or 0.01) > 1 + 1e-9:
            raise InputError("their spectrum_share must add up to 1 at most, and leave each some", place)


def _refuse_range_keys(record: Record, keys: tuple[str, ...], place: str) -> None:
    for key in keys:
        if getattr(record, key):
            raise InputError("belongs to the range model, which is version 1 of the format", f"{place}.{key}")
