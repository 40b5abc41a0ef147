"""The flags that price a kilowatt-hour, in money and in carbon."""

from typing import TYPE_CHECKING, Annotated

from greenran.flags.declaring import flag, from_flags, with_flags

if TYPE_CHECKING:
    from dashboards.report.tariff import Tariff


def _tariff(
    *,
    price_per_kwh: Annotated[float | None, flag("PRICE", "Default: 0.20.")] = None,
    currency: Annotated[str | None, flag("NAME", "Default: EUR.")] = None,
    co2_kg_per_kwh: Annotated[float | None, flag("KG", "Default: 0.25.")] = None,
) -> "Tariff":
    from dashboards.report.tariff import Tariff

    return from_flags(Tariff, price_per_kwh=price_per_kwh, currency=currency, co2_kg_per_kwh=co2_kg_per_kwh)


with_tariff_flags = with_flags("tariff", _tariff)
