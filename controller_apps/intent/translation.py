"""What a policy of O-RAN's own types asks of this scenario's stations and slices."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from controller_apps.intent.policies import EnergyTarget, StandardPolicy, throughput_terms
from controller_apps.intent.standard_types import (
    STANDARD_TYPES,
    CellId,
    Eci,
    SliceId,
    StandardEnergySaving,
    StandardSliceSla,
)
from planner.formats.documents import validate
from planner.formats.scenario import Scenario
from planner.importers.matching import cell_alias

_LTE_CELL_BITS = (8,)
_NR_CELL_BITS = range(4, 15)  # a gNB's id takes 22 to 32 of an NCI's 36 bits


class Translator:
    """`s_nssai` gives the slice for an S-NSSAI, written as `SST-SD` or `MCC-MNC-SST-SD` in capitals."""

    def __init__(self, base: Scenario, s_nssai: Mapping[str, str]) -> None:
        self._base = base
        self._slices = {**{item.id.upper(): item.id for item in base.slices}, **s_nssai}

    def translate(self, type_id: str, body: dict[str, Any]) -> StandardPolicy:
        """Raises `InputError` for a body that is not of the type."""
        given = validate(body, STANDARD_TYPES[type_id])
        meaning = self._saving(given) if isinstance(given, StandardEnergySaving) else self._sla(given)
        return StandardPolicy(type_id=type_id, body=body, **meaning)

    def _saving(self, policy: StandardEnergySaving) -> dict[str, Any]:
        """A cell that stays awake keeps its coverage too, and what is only to be avoided is avoided always."""
        resources = policy.es_resources or ()
        cells = [cell for each in resources for cell in (*(each.operational_cells or ()), *(each.coverage_cells or ()))]
        found = [self._stations_of(cell) for cell in cells]
        in_scope = [self._stations_of(cell) for cell in policy.scope.cells()]
        objectives = policy.es_objectives
        meaning: dict[str, Any] = {"awake": _all_of(found), "obstacle": None}
        if objectives and any(in_scope):
            percent = objectives.es_percentage
            kwh = objectives.target_pee_energy
            meaning["target"] = EnergyTarget(
                stations=_all_of(in_scope),
                least_saving=None if percent is None else percent / 100,
                most_w=None if kwh is None else 1000 * kwh,
            )
        needs_scope = objectives is not None or not cells
        if not all(found) or (needs_scope and not (in_scope and all(in_scope))):
            meaning["obstacle"] = "SCOPE_NOT_APPLICABLE"
        elif (objectives and objectives.model_extra) or any(each.model_extra for each in resources):
            meaning["obstacle"] = "STATEMENT_NOT_APPLICABLE"
        return meaning

    def _sla(self, policy: StandardSliceSla) -> dict[str, Any]:
        """A slice has one guarantee and one maximum, for both directions and the whole network."""
        objectives = policy.slice_sla_objectives
        name = self._slice_of(policy.scope.slice_id)
        if policy.slice_sla_resources:
            return {"slice": name, "obstacle": "STATEMENT_NOT_APPLICABLE"}
        least = objectives.gua_dl_thpt_per_slice
        most = objectives.max_dl_thpt_per_slice
        enforced = {
            f"{kind}_{way}_thpt_per_slice": kbps
            for kind, kbps in (("gua", least), ("max", most))
            for way in ("dl", "ul")
        }
        whole = all(value is None or value == enforced.get(key) for key, value in objectives)
        obstacle = None if whole else "STATEMENT_NOT_APPLICABLE"
        return {"slice": name, "throughput": throughput_terms(least, most), "obstacle": obstacle}

    def _slice_of(self, given: SliceId) -> str:
        """Without a match, the id that a slice added later would need."""
        text = f"{given.sst}-{given.sd.upper()}" if given.sd else str(given.sst)
        return self._slices.get(f"{given.plmn_id}-{text}") or self._slices.get(text, text)

    def _stations_of(self, cell: CellId) -> list[str]:
        """By its number, or else by its node and local id, if only one length of the node's id gives a match."""
        number = cell.c_id.number
        for name in (f"{cell.plmn_id}-{number}", str(number), hex(number)):
            if name in self._stations:
                return self._stations[name]
        sizes = _LTE_CELL_BITS if isinstance(cell.c_id, Eci) else _NR_CELL_BITS
        names = {cell_alias(str(number >> bits), str(number % 2**bits)) for bits in sizes if number >> bits}
        matches = [self._stations[name] for name in names if name in self._stations]
        return matches[0] if len(matches) == 1 else []

    @cached_property
    def _stations(self) -> dict[str, list[str]]:
        by_name = defaultdict(list)
        for station in self._base.stations:
            for name in {name.lower() for name in (station.id, *station.aliases)}:
                by_name[name].append(station.id)
        return dict(by_name)


def _all_of(found: list[list[str]]) -> tuple[str, ...]:
    return tuple(sorted({name for names in found for name in names}))
