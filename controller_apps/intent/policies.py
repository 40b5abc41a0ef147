"""A1 policies as the controller holds them. Our two types follow O-RAN's names and units where it has them."""

from collections.abc import Collection, Iterable, Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, StringConstraints, model_validator
from pydantic.alias_generators import to_camel

from controller_apps.settings import MAX_HEADROOM
from planner.formats.documents import Id, NonNegative, Record

ENERGY_SAVING = "greenran_EnergySaving_1.0.0"
SLICE_SLA = "greenran_SliceSLA_1.0.0"

_Cells = Annotated[tuple[Id, ...], Field(min_length=1, fail_fast=True)]
_TimeOfDay = Annotated[str, StringConstraints(pattern=r"^(([01][0-9]|2[0-3]):[0-5][0-9]|24:00)$")]
Obstacle = Literal["SCOPE_NOT_APPLICABLE", "STATEMENT_NOT_APPLICABLE"]


class A1Record(Record):
    """Its keys are in camel case."""

    model_config = ConfigDict(alias_generator=to_camel, serialize_by_alias=True)


class CellScope(A1Record):
    """The stations to which `esConstraints` apply."""

    cell_id_list: _Cells


class EsResource(A1Record):
    """Stations that must stay on."""

    operational_cells: _Cells
    operational_preference: Literal["FORBID"] = "FORBID"


class Hours(A1Record):
    """From `start` until `end` on the controller's clock; over midnight if `end` is the earlier."""

    start: _TimeOfDay
    end: _TimeOfDay

    def include(self, clock_s: float) -> bool:
        """Whether this time, in seconds since some midnight, lies within."""
        hour, minute = divmod(int(clock_s // 60) % 1440, 60)
        now = f"{hour:02}:{minute:02}"
        return self.start <= now < self.end if self.start <= self.end else not self.end <= now < self.start


class EsConstraints(A1Record):
    """Hours in which no station in scope sleeps, and the share of its capacity that plans leave free."""

    no_sleep_hours: Annotated[tuple[Hours, ...], Field(max_length=48, fail_fast=True)] = ()
    headroom_percent: Annotated[float, Field(strict=True, ge=0, le=100 * MAX_HEADROOM)] | None = None


class EnergySavingPolicy(A1Record):
    """Limits on energy saving. Without a scope, it applies to every station."""

    model_config = ConfigDict(
        json_schema_extra={"anyOf": [{"required": ["esResources"]}, {"required": ["esConstraints"]}]}
    )

    scope: CellScope | None = None
    es_resources: Annotated[tuple[EsResource, ...], Field(max_length=100, fail_fast=True)] = ()
    es_constraints: EsConstraints = Field(default_factory=EsConstraints)

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not self.model_fields_set - {"scope"}:
            raise ValueError("give esResources or esConstraints")
        return self

    def named_stations(self) -> set[str]:
        """Every station that the policy names."""
        return {*self._operational(), *(self.scope.cell_id_list if self.scope else ())}

    def pinned(self, stations: Collection[str], clock_s: float) -> set[str]:
        """The stations that must be awake at this time. `stations` are all that have a radio."""
        sleepless = any(hours.include(clock_s) for hours in self.es_constraints.no_sleep_hours)
        return {*self._operational(), *(self._in_scope(stations) if sleepless else ())}

    def headroom(self, stations: Collection[str]) -> dict[str, float]:
        """The headroom that the policy sets, as a share, by station."""
        percent = self.es_constraints.headroom_percent
        return {} if percent is None else dict.fromkeys(self._in_scope(stations), percent / 100)

    def _operational(self) -> Iterator[str]:
        return (name for resource in self.es_resources for name in resource.operational_cells)

    def _in_scope(self, stations: Collection[str]) -> Collection[str]:
        return self.scope.cell_id_list if self.scope else stations


def check_throughputs(guaranteed_kbps: float | None, max_kbps: float | None) -> None:
    """Refuse a guarantee above the maximum."""
    if guaranteed_kbps is not None and max_kbps is not None and guaranteed_kbps > max_kbps:
        raise ValueError("guaDlThptPerSlice is above maxDlThptPerSlice")


def throughput_terms(guaranteed_kbps: float | None, max_kbps: float | None) -> dict[str, float]:
    """A slice's `guaranteed_mbps` and `max_mbps`, where they are given."""
    kbps = {"guaranteed_mbps": guaranteed_kbps, "max_mbps": max_kbps}
    return {name: value / 1000 for name, value in kbps.items() if value is not None}


class SliceScope(A1Record):
    """The slice, by its id in the scenario."""

    slice_id: Id


class SliceSlaObjectives(A1Record):
    """Throughput over the whole network, in kbit/s. The same figures hold for the uplink."""

    model_config = ConfigDict(json_schema_extra={"minProperties": 1})

    gua_dl_thpt_per_slice: NonNegative | None = None
    max_dl_thpt_per_slice: NonNegative | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        least = self.gua_dl_thpt_per_slice
        most = self.max_dl_thpt_per_slice
        if least is None and most is None:
            raise ValueError("give guaDlThptPerSlice or maxDlThptPerSlice")
        check_throughputs(least, most)
        return self


class SliceSlaPolicy(A1Record):
    """A slice's guaranteed and maximum throughput. It takes precedence over the slice's own settings."""

    scope: SliceScope
    slice_sla_objectives: SliceSlaObjectives

    def terms(self) -> dict[str, float]:
        """`guaranteed_mbps` and `max_mbps`, where the policy sets them."""
        objectives = self.slice_sla_objectives
        return throughput_terms(objectives.gua_dl_thpt_per_slice, objectives.max_dl_thpt_per_slice)


class EnergyTarget(Record):
    """These stations together are to save `least_saving`, a share, and a mean one is to draw at most `most_w`."""

    stations: tuple[str, ...]
    least_saving: float | None
    most_w: float | None

    def is_met(self, planned_w: float, all_awake_w: float) -> bool:
        """By the stations' watts."""
        saves_enough = not self.least_saving or planned_w <= (1 - self.least_saving) * all_awake_w
        return saves_enough and (self.most_w is None or planned_w <= self.most_w * len(self.stations))


class StandardPolicy(Record):
    """A policy of one of O-RAN's own types: its body as it came, and what that means in this scenario.

    The stations in `awake` stay on, and `slice` gets `throughput`. `obstacle` says why the rest is not enforced.
    """

    type_id: str
    body: dict[str, Any]
    awake: tuple[str, ...] = ()
    slice: str | None = None
    throughput: dict[str, float] = Field(default_factory=dict)
    target: EnergyTarget | None = None
    obstacle: Obstacle | None = None


class PolicyStatus(A1Record):
    """Whether the installed plan honours a policy."""

    model_config = ConfigDict(validate_by_name=True)

    enforce_status: Literal["ENFORCED", "NOT_ENFORCED"]
    enforce_reason: Literal["SCOPE_NOT_APPLICABLE", "STATEMENT_NOT_APPLICABLE", "OTHER_REASON"] | None = None


Policy = EnergySavingPolicy | SliceSlaPolicy | StandardPolicy
OWN_TYPES: dict[str, type[EnergySavingPolicy | SliceSlaPolicy]] = {
    ENERGY_SAVING: EnergySavingPolicy,
    SLICE_SLA: SliceSlaPolicy,
}


def type_of(policy: Policy) -> str:
    """The id of the policy's type."""
    if isinstance(policy, StandardPolicy):
        return policy.type_id
    return SLICE_SLA if isinstance(policy, SliceSlaPolicy) else ENERGY_SAVING


def as_given(policy: Policy) -> dict[str, Any]:
    """The body that created the policy."""
    return policy.body if isinstance(policy, StandardPolicy) else policy.model_dump(mode="json", exclude_unset=True)


def agreement_of(policy: Policy) -> tuple[str | None, dict[str, float]]:
    """The slice that the policy is about, if any, and the throughput terms that it sets."""
    if isinstance(policy, SliceSlaPolicy):
        return policy.scope.slice_id, policy.terms()
    return (policy.slice, policy.throughput) if isinstance(policy, StandardPolicy) else (None, {})


def guaranteed_speed_mbps(policies: Iterable[Policy], slices: Collection[str]) -> float:
    """The highest throughput that a policy guarantees one of these slices."""
    agreements = map(agreement_of, policies)
    return max((terms.get("guaranteed_mbps", 0.0) for name, terms in agreements if name in slices), default=0.0)


def json_schema(model: type[Record]) -> dict[str, Any]:
    """The model's schema, in the draft that A1 asks for."""
    return {"$schema": "http://json-schema.org/draft-07/schema#", **model.model_json_schema()}
