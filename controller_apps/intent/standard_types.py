"""The bodies of O-RAN's policy types `ORAN_EnergySaving` and `ORAN_SliceSLATarget`.

One model takes every version of a type. The names are those of O-RAN's A1 type definitions.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, StringConstraints, model_validator

from controller_apps.intent.policies import A1Record, check_throughputs
from planner.formats.documents import WHOLE, NonNegative

_NOT_EMPTY = ConfigDict(json_schema_extra={"minProperties": 1})


class PlmnId(A1Record):
    """A network's country and network codes."""

    mcc: Annotated[str, StringConstraints(pattern=r"^[0-9]{3}$")]
    mnc: Annotated[str, StringConstraints(pattern=r"^[0-9]{2,3}$")]

    def __str__(self) -> str:
        return f"{self.mcc}-{self.mnc}"


class Nci(A1Record):
    """An NR cell identity, of 36 bits."""

    number: Annotated[int, Field(alias="ncI", strict=True, ge=0, lt=2**36), WHOLE]


class Eci(A1Record):
    """An E-UTRAN cell identity, of 28 bits."""

    number: Annotated[int, Field(alias="ecI", strict=True, ge=0, lt=2**28), WHOLE]


class CellId(A1Record):
    """A cell's global identity."""

    plmn_id: PlmnId
    c_id: Nci | Eci


class SliceId(A1Record):
    """An S-NSSAI within a network."""

    sst: Annotated[int, Field(strict=True, ge=0, le=255), WHOLE]
    sd: Annotated[str, StringConstraints(pattern=r"^[0-9A-Fa-f]{6}$")] | None = None
    plmn_id: PlmnId


_Cells = Annotated[tuple[CellId, ...], Field(min_length=1, fail_fast=True)]
_TrackingAreas = Annotated[tuple[dict[str, Any], ...], Field(min_length=1, fail_fast=True)]
_Preference = Literal["AVOID", "FORBID"]


class Area(A1Record):
    """One cell, some cells, or some tracking areas."""

    model_config = ConfigDict(json_schema_extra={"minProperties": 1, "maxProperties": 1})

    cell_id: CellId | None = None
    cell_id_list: _Cells | None = None
    ta_i_list: _TrackingAreas | None = None
    tai_list: _TrackingAreas | None = None  # the standard's text spells it both ways

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(value is not None for _, value in self) != 1:
            raise ValueError("give one of cellId, cellIdList and taIList")
        return self

    def cells(self) -> tuple[CellId, ...]:
        """The cells that it names."""
        return (self.cell_id,) if self.cell_id else self.cell_id_list or ()


class StandardEsResource(A1Record):
    """Cells that must stay in operation, or keep their coverage. Other statements are taken, but not enforced."""

    model_config = ConfigDict(extra="allow", **_NOT_EMPTY)

    operational_cells: _Cells | None = None
    operational_preference: _Preference | None = None
    coverage_cells: _Cells | None = None
    coverage_preference: _Preference | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not (self.operational_cells or self.coverage_cells or self.model_extra):
            raise ValueError("give operationalCells or coverageCells")
        return self


class EsObjectives(A1Record):
    """A target for the cells in scope. Other objectives are taken, but not enforced."""

    model_config = ConfigDict(extra="allow", **_NOT_EMPTY)

    target_pee_energy: NonNegative | None = Field(default=None, description="The most kWh of a mean cell in an hour.")
    es_percentage: Annotated[NonNegative, Field(le=100)] | None = Field(default=None, description="Against all awake.")

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if all(value is None for _, value in self):
            raise ValueError("give targetPeeEnergy or esPercentage")
        return self


class StandardEnergySaving(A1Record):
    """Limits and targets for energy saving in an area."""

    model_config = ConfigDict(
        json_schema_extra={"anyOf": [{"required": ["esResources"]}, {"required": ["esObjectives"]}]}
    )

    scope: Area
    es_objectives: EsObjectives | None = None
    es_resources: Annotated[tuple[StandardEsResource, ...], Field(min_length=1, max_length=100)] | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not (self.es_objectives or self.es_resources):
            raise ValueError("give esResources or esObjectives")
        return self


class StandardSliceScope(A1Record):
    """The slice."""

    slice_id: SliceId


class StandardSlaObjectives(A1Record):
    """Throughputs are in kbit/s. Only those of the whole slice can be enforced."""

    model_config = _NOT_EMPTY

    gua_dl_thpt_per_slice: NonNegative | None = None
    max_dl_thpt_per_slice: NonNegative | None = None
    gua_ul_thpt_per_slice: NonNegative | None = None
    max_ul_thpt_per_slice: NonNegative | None = None
    max_number_of_ues: NonNegative | None = None
    max_number_of_pdu_sessions: NonNegative | None = None
    max_dl_thpt_per_ue: NonNegative | None = None
    max_ul_thpt_per_ue: NonNegative | None = None
    max_dl_packet_delay_per_ue: NonNegative | None = None
    max_ul_packet_delay_per_ue: NonNegative | None = None
    max_dl_pdcp_sdu_packet_loss_rate_per_ue: NonNegative | None = None
    max_ul_rlc_sdu_packet_loss_rate_per_ue: NonNegative | None = None
    min_dl_reliability_per_ue: dict[str, NonNegative] | None = None
    min_ul_reliability_per_ue: dict[str, NonNegative] | None = None
    max_dl_jitter_per_ue: NonNegative | None = None
    max_ul_jitter_per_ue: NonNegative | None = None
    dl_slice_priority: NonNegative | None = None
    ul_slice_priority: NonNegative | None = None
    max_dl_pkt_size: NonNegative | None = None
    max_ul_pkt_size: NonNegative | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if all(value is None for _, value in self):
            raise ValueError("give at least one objective")
        check_throughputs(self.gua_dl_thpt_per_slice, self.max_dl_thpt_per_slice)
        return self


class StandardSliceSla(A1Record):
    """What a slice is owed, everywhere or in the area of `sliceSlaResources`."""

    scope: StandardSliceScope
    slice_sla_objectives: StandardSlaObjectives
    slice_sla_resources: Area | None = None


STANDARD_TYPES: dict[str, type[StandardEnergySaving | StandardSliceSla]] = {
    **{f"ORAN_EnergySaving_{major}.0.0": StandardEnergySaving for major in (2, 3, 4)},
    **{f"ORAN_SliceSLATarget_{major}.0.0": StandardSliceSla for major in (1, 2, 3, 4)},
}
