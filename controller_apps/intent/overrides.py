"""What operators have asked for over HTTP, on top of the scenario file. Every change returns a new value."""

from collections.abc import Iterable, Mapping
from itertools import chain, count
from typing import Annotated, Any, Self

from pydantic import Field

from controller_apps.errors import ConflictError, NotFoundError
from controller_apps.intent.constraints import Constraints, SliceTerms
from controller_apps.intent.policies import EnergySavingPolicy, Policy, StandardPolicy, agreement_of, type_of
from controller_apps.intent.translation import Translator
from planner.errors import InputError, quoted
from planner.formats.documents import Flag, Id, NonNegative, Record
from planner.formats.scenario import Scenario
from topologies.addressing import MAX_SLICES

MAX_POLICIES = 1000


class StationOverride(Record):
    """Changes to a station. `null` goes back to the scenario's value."""

    must_stay_on: Flag | None = None
    out_of_service: Flag | None = None
    channels: Annotated[tuple[Id, ...], Field(fail_fast=True)] | None = None


class SliceSettings(Record):
    """What an MVNO is owed, over the whole network."""

    priority: Annotated[int, Field(strict=True, ge=-1000, le=1000)] = 0
    guaranteed_mbps: NonNegative = 0.0
    max_mbps: NonNegative | None = None


class Intent(Record):
    """Entries for stations or slices that the scenario no longer has are kept, and ignored."""

    stations: dict[str, StationOverride] = Field(default_factory=dict)
    slices: dict[str, SliceSettings | None] = Field(default_factory=dict)  # None: removed
    demand_mbps: dict[str, dict[str, float]] = Field(default_factory=dict)
    policies: dict[str, Policy] = Field(default_factory=dict)
    notification_urls: dict[str, str] = Field(default_factory=dict)  # by policy

    def present_slices(self, base: Scenario) -> dict[str, SliceSettings]:
        """The scenario's slices, with those added, changed and removed since."""
        own = {
            item.id: SliceSettings(priority=item.priority, guaranteed_mbps=item.guaranteed_mbps) for item in base.slices
        }
        return {name: settings for name, settings in {**own, **self.slices}.items() if settings}

    def with_station(self, base: Scenario, name: str, patch: StationOverride) -> Self:
        """With the keys that the patch gives."""
        if all(station.id != name for station in base.stations):
            raise NotFoundError(f"unknown station {quoted(name)}")
        _require_known(patch.channels or (), {channel.id for channel in base.channels}, "channel", "channels")
        changes = patch.model_dump(exclude_unset=True)
        if patch.channels:
            changes["channels"] = tuple(dict.fromkeys(patch.channels))
        override = self.stations.get(name, StationOverride()).model_copy(update=changes)
        if override.model_dump(exclude_none=True):
            return self._with(stations={**self.stations, name: override})
        return self._with(stations=_without(self.stations, name))

    def with_slice(self, base: Scenario, name: str, settings: SliceSettings, most: int = MAX_SLICES) -> Self:
        """With the slice added, or its settings replaced. `most` is how many the network can hold."""
        present = self.present_slices(base)
        if name not in present and len(present) >= most:
            limit = f"the switches have meters for {most}" if most < MAX_SLICES else f"the limit is {MAX_SLICES}"
            raise ConflictError(f"there are {len(present)} slices already, and {limit}")
        if settings.max_mbps is not None and settings.guaranteed_mbps > settings.max_mbps:
            raise InputError("is above max_mbps", "guaranteed_mbps")
        return self._with(slices={**self.slices, name: settings})

    def without_slice(self, base: Scenario, name: str) -> Self:
        """With the slice, and the demand pushed for it, gone."""
        if name not in self.present_slices(base):
            raise NotFoundError(f"unknown slice {quoted(name)}")
        slices = _without(self.slices, name)
        if any(item.id == name for item in base.slices):
            slices[name] = None
        demand = {cell: _without(loads, name) for cell, loads in self.demand_mbps.items()}
        return self._with(slices=slices, demand_mbps=demand)

    def with_demand(self, base: Scenario, update: Mapping[str, Mapping[str, float]]) -> Self:
        """With these loads, by cell and slice, in place of the scenario's or the replayed ones."""
        _require_known(update, {station.id for station in base.stations}, "cell", "")
        slices = set(self.present_slices(base))
        for cell, loads in update.items():
            _require_known(loads, slices, "slice", quoted(cell))
        merged = {cell: {**self.demand_mbps.get(cell, {}), **loads} for cell, loads in update.items()}
        return self._with(demand_mbps={**self.demand_mbps, **merged})

    def without_demand(self) -> Self:
        """With all pushed demand forgotten."""
        return self._with(demand_mbps={})

    def with_policy(self, name: str, policy: Policy, notification_url: str | None = None) -> Self:
        """With the policy created or replaced. Its status is sent to this URL from now on, or nowhere."""
        if name not in self.policies and len(self.policies) >= MAX_POLICIES:
            raise ConflictError(f"the limit of {MAX_POLICIES} policies is reached")
        agreed, terms = agreement_of(policy)
        statement = policy.model_dump()
        for other_name, other in self.policies.items():
            same_type = type_of(other) == type_of(policy)
            other_agreed, other_terms = agreement_of(other)
            if other_name == name and not same_type:
                raise ConflictError(f"a policy of another type has the id {quoted(name)}")
            if other_name != name and same_type and other.model_dump() == statement:
                raise ConflictError(f"policy {quoted(other_name)} says the same")
            if other_name != name and terms and other_terms and agreed == other_agreed:
                raise ConflictError(f"policy {quoted(other_name)} already sets this slice's throughput")
        urls = _without(self.notification_urls, name) | ({name: notification_url} if notification_url else {})
        return self._with(policies={**self.policies, name: policy})._with_urls(urls)

    def without_policy(self, name: str) -> Self:
        """With the policy gone."""
        return self._with(policies=_without(self.policies, name))._with_urls(_without(self.notification_urls, name))

    def translated(self, translator: Translator) -> Self:
        """With the standard policies read afresh, since the scenario or its identities may have changed."""
        policies = {
            name: translator.translate(policy.type_id, policy.body) if isinstance(policy, StandardPolicy) else policy
            for name, policy in self.policies.items()
        }
        return self._with(policies=policies)

    def constraints(
        self,
        base: Scenario,
        slices: Mapping[str, SliceTerms],
        clock_s: float,
        failed: frozenset[str] = frozenset(),
        also_pinned: frozenset[str] = frozenset(),
    ) -> Constraints:
        """What plans must obey at this time. The last two arguments are what the network reports."""
        known = {station.id for station in base.stations}
        overrides = {name: override for name, override in self.stations.items() if name in known}
        pins = {station.id: station.must_stay_on for station in base.stations}
        pins |= {name: item.must_stay_on for name, item in overrides.items() if item.must_stay_on is not None}
        pinned = {name for name, pin in pins.items() if pin} | also_pinned
        with_radio = radio_stations(base)
        headroom: dict[str, float] = {}
        for policy in self.policies.values():
            if isinstance(policy, StandardPolicy):
                pinned.update(policy.awake)
            if isinstance(policy, EnergySavingPolicy) and policy.named_stations() <= known:
                pinned |= policy.pinned(with_radio, clock_s)
                headroom |= {name: max(share, headroom.get(name, 0)) for name, share in policy.headroom(known).items()}
        channels = {channel.id for channel in base.channels}
        return Constraints(
            slices=dict(slices),
            pinned=frozenset(pinned),
            out_of_service=frozenset(name for name, item in overrides.items() if item.out_of_service),
            failed=failed,
            channels={
                name: tuple(channel for channel in item.channels if channel in channels)
                for name, item in overrides.items()
                if item.channels is not None
            },
            headroom=headroom,
        )

    def slice_terms(self, base: Scenario, numbers: Mapping[str, int]) -> dict[str, SliceTerms]:
        """The present slices with their policies applied. They keep their `numbers`, and new ones get the lowest free.

        The number of a slice that is on its way out is taken only if the address plan has no other.
        """
        present = self.present_slices(base)
        kept = {numbers[name] for name in present if name in numbers}
        unused = [number for number in range(1, MAX_SLICES + 1) if number not in numbers.values()]
        free = chain(unused, (number for number in count(1) if number not in kept and number not in unused))
        agreed = {name: terms for name, terms in map(agreement_of, self.policies.values()) if terms}
        return {
            name: SliceTerms(number=numbers.get(name) or next(free), **settings.model_dump() | agreed.get(name, {}))
            for name, settings in present.items()
        }

    def _with_urls(self, urls: dict[str, str]) -> Self:
        """The key is stored only once it is used, so that an earlier release can still read the rest."""
        return self if urls == self.notification_urls else self._with(notification_urls=urls)

    def _with(self, **changes: object) -> Self:
        return self.model_copy(update=changes)


def radio_stations(base: Scenario) -> list[str]:
    """The stations that the scenario gives a channel; the others are only places with demand."""
    return [station.id for station in base.stations if station.channels != ()]


def _without(mapping: Mapping[str, Any], key: str) -> dict[str, Any]:
    return {name: value for name, value in mapping.items() if name != key}


def _require_known(ids: Iterable[str], known: set[str], kind: str, place: str) -> None:
    for name in ids:
        if name not in known:
            raise InputError(f"unknown {kind} {quoted(name)}", place)
