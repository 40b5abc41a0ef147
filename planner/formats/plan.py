"""The plan format, version 1: which stations are awake, on which channel, carrying what."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from planner.errors import listed
from planner.formats.documents import Flag, Id, NonNegative, Record, Text, Version1, read_document

Total = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0)]


class StationState(Record):
    """Awake on a channel, or asleep on none."""

    on: Flag
    channel: Id | None = None


class Allocation(Record):
    """Load of one slice in one cell that one station carries."""

    cell: Id
    slice: Id
    station: Id
    mbps: NonNegative


class Unserved(Record):
    """Load that nobody carries."""

    cell: Id
    slice: Id
    mbps: NonNegative


class PlanStep(Record):
    """One step on the way from the plan before."""

    kind: Text
    stations: Annotated[tuple[Id, ...], Field(fail_fast=True)]


class Amendment(Record):
    """Stations that greenran switched otherwise than a user's algorithm had them, and why."""

    action: Literal["kept_awake", "kept_asleep"]
    stations: Annotated[tuple[Id, ...], Field(fail_fast=True)]
    reason: Text

    @property
    def sentence(self) -> str:
        """For people."""
        return f"greenran {self.action.replace('_', ' ')} {listed(self.stations)}: {self.reason}"


class PlanService(Record):
    """What a saving costs users, beside all awake. The worst sector is the one that loses most of its mean speed.

    `min_speed_mbps` and `max_speed_loss` are the rule under which the plan was made.
    """

    speed_mbps: Total
    baseline_speed_mbps: Total
    worst_sector: Text
    worst_sector_mbps: Total
    worst_sector_baseline_mbps: Total
    bits_per_joule: Total
    baseline_bits_per_joule: Total
    min_speed_mbps: Total
    max_speed_loss: Total


def _absent(value: object) -> bool:
    return value is None


def _empty(values: tuple[object, ...]) -> bool:
    return not values


class Plan(Record):
    """A solution to a scenario. `overloaded` means that `unserved` or `uncovered` is not empty."""

    version: Version1
    algorithm: Text
    status: Literal["optimal", "feasible", "overloaded"]
    power_w: Total
    lower_bound_w: Total | None = None
    baseline_w: Total
    service: PlanService | None = Field(default=None, exclude_if=_absent)  # not on the range model
    solve_s: Total = 0.0
    stations: dict[Id, StationState]
    allocations: Annotated[tuple[Allocation, ...], Field(fail_fast=True)]
    unserved: Annotated[tuple[Unserved, ...], Field(fail_fast=True)] = ()
    uncovered: Annotated[tuple[Id, ...], Field(fail_fast=True)] = ()
    out_of_service: Annotated[tuple[Id, ...], Field(fail_fast=True)] = Field(default=(), exclude_if=_empty)
    notes: Annotated[tuple[Text, ...], Field(fail_fast=True)] = Field(default=(), exclude_if=_empty)
    amendments: Annotated[tuple[Amendment, ...], Field(fail_fast=True)] = Field(default=(), exclude_if=_empty)
    # Only on the plans of a running controller:
    plan_id: int | None = Field(default=None, exclude_if=_absent)
    reason: Text | None = Field(default=None, exclude_if=_absent)
    detail: Text | None = Field(default=None, exclude_if=_absent)
    steps: Annotated[tuple[PlanStep, ...], Field(fail_fast=True)] | None = Field(default=None, exclude_if=_absent)

    def awake(self) -> dict[str, str]:
        """The channel of each awake station."""
        return {name: state.channel for name, state in self.stations.items() if state.on and state.channel}


def read_plan(path: str | Path) -> Plan:
    """Read and validate a plan's format. Raises `InputError`."""
    return read_document(Path(path), Plan)
