"""The flags that say how to read a table of meter readings."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

from greenran.flags.declaring import flag, with_flags
from greenran.flags.traffic import column_roles

if TYPE_CHECKING:
    from planner.importers import TrafficOptions


@dataclass(frozen=True)
class MeterFlags:
    """What the meters' table does not share with the traffic's."""

    unit: str | None
    columns: dict[str, str]
    sheet: str | None

    def read_like(self, traffic: "TrafficOptions") -> "TrafficOptions":
        """These, with the traffic table's time zone, order of dates, decimal mark and encoding."""
        return replace(traffic, columns=self.columns, sheet=self.sheet, unit=self.unit, period_min=None)


def _meter_flags(
    *,
    energy_unit: Annotated[str | None, flag("UNIT", "kWh, Wh or J in each interval, or a mean in W or kW.")] = None,
    energy_column: Annotated[list[str] | None, flag("ROLE=NAME", "A column for time, date, station or power.")] = None,
    energy_sheet: Annotated[str | None, flag("NAME", "The sheet that holds the readings.")] = None,
) -> MeterFlags:
    from planner.importers.traffic.history import TRAFFIC_ROLES

    return MeterFlags(energy_unit, column_roles(energy_column, TRAFFIC_ROLES, "--energy-column"), energy_sheet)


with_meter_flags = with_flags("meter_flags", _meter_flags)
