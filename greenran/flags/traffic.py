"""The flags that say how to read a traffic table, for every command that takes one."""

from collections.abc import Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.flags.declaring import with_flags
from greenran.flags.mapping import MappingOption, saved_columns

if TYPE_CHECKING:
    from planner.importers import TrafficOptions


class DecimalMark(StrEnum):
    """The choices of --decimal."""

    POINT = "point"
    COMMA = "comma"


def column_roles(pairs: Sequence[str] | None, roles: Sequence[str], flag: str) -> dict[str, str]:
    """The values of a repeated `ROLE=NAME` flag, by role."""
    from planner.errors import InputError, quoted

    columns = {}
    for pair in pairs or ():
        role, _, name = (part.strip() for part in pair.partition("="))
        if role.lower() not in roles or not name:
            raise InputError(f"{quoted(pair)} is not ROLE=NAME with a role among {', '.join(roles)}", flag)
        columns[role.lower()] = name
    return columns


def _traffic_options(
    *,
    traffic_unit: Annotated[
        str | None,
        typer.Option(
            metavar="UNIT", help="A rate (Mbit/s, kbit/s), a volume per interval (MB, GB), percent or fraction."
        ),
    ] = None,
    traffic_column: Annotated[
        list[str] | None,
        typer.Option(metavar="ROLE=NAME", help="A column for time, end, period, station, cell, slice, load, ..."),
    ] = None,
    traffic_period: Annotated[
        float | None, typer.Option(metavar="MIN", help="The minutes that each value covers, if the table does not say.")
    ] = None,
    traffic_sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet that holds the traffic.")] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read a date like 01/02/2024.")
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The network's time zone, such as Europe/Rome.")
    ] = None,
    decimal: Annotated[DecimalMark | None, typer.Option(help="The decimal mark, where 1,234 leaves it open.")] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The code page of tables that are not Unicode, such as cp1250.")
    ] = None,
    mapping: MappingOption = None,
) -> "TrafficOptions":
    from planner.importers.traffic.reader import TRAFFIC_ROLES, TrafficOptions

    saved, insisted = saved_columns(mapping, "traffic_columns", TRAFFIC_ROLES)
    return TrafficOptions(
        columns=insisted | column_roles(traffic_column, TRAFFIC_ROLES, "--traffic-column"),
        saved={"--traffic-": saved},
        sheet=traffic_sheet,
        encoding=encoding,
        decimal=None if decimal is None else {DecimalMark.POINT: ".", DecimalMark.COMMA: ","}[decimal],
        unit=traffic_unit,
        day_first=day_first,
        timezone=timezone,
        period_min=traffic_period,
    )


with_traffic_flags = with_flags("traffic_options", _traffic_options)
