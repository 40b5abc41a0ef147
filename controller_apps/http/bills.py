"""Each slice's energy, and what that costs in money and in carbon."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from controller_apps.http.rest import Now
from dashboards.report.tariff import Tariff
from planner.formats.documents import Id, Record
from planner.limits import MAX_QUANTITY
from planner.policy.switching import JOULES_PER_KWH

router = APIRouter(prefix="/api/v1")
_USUAL = Tariff()
Rate = Annotated[float, Query(ge=0, le=MAX_QUANTITY, allow_inf_nan=False)]


class Bill(Record):
    """Modelled energy, at the tariff that was asked for."""

    power_w: float = Field(description="At present.")
    energy_kwh: float
    cost: float
    co2_kg: float


class Bills(Bill):
    """The whole network's bill since the state folder was made. `slices` and `no_slice` add up to it."""

    tariff: Tariff
    hours: float | None = Field(description="The time that is billed; in a replay, the replayed time.")
    slices: dict[str, Bill]
    no_slice: Bill = Field(description="That of removed slices, and what a release before 0.3 left unbilled.")


@router.get("/bills")
async def bills(
    now: Now,
    price_per_kwh: Rate = _USUAL.price_per_kwh,
    currency: Id = _USUAL.currency,
    co2_kg_per_kwh: Rate = _USUAL.co2_kg_per_kwh,
) -> Bills:
    """Each slice's kWh, money and CO2 so far, by the rule that `greenran schedule` bills with."""

    def bill(power_w: float, energy_j: float) -> Bill:
        kwh = energy_j / JOULES_PER_KWH
        return Bill(power_w=power_w, energy_kwh=kwh, cost=kwh * price_per_kwh, co2_kg=kwh * co2_kg_per_kwh)

    totals = now.totals
    return Bills(
        **bill(now.status.power_w, totals.energy_j).model_dump(),
        tariff=Tariff(price_per_kwh=price_per_kwh, currency=currency, co2_kg_per_kwh=co2_kg_per_kwh),
        hours=None if totals.counted_s is None else totals.counted_s / 3600,
        slices={view.id: bill(view.power_w, totals.slice_energy_j.get(view.id, 0.0)) for view in now.slices},
        no_slice=bill(now.unattributed_w, totals.unattributed_energy_j),
    )
