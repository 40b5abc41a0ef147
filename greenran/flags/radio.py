"""The flags of `import --radio`, and those that name measurements of the radio, which `calibrate` takes too."""

from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from greenran.flags.declaring import flag, flag_name, with_flags
from greenran.flags.traffic import column_roles

if TYPE_CHECKING:
    from planner.importers.radio.options import Measurements, RadioAssumptions


class Model(StrEnum):
    """The choices of --model."""

    UMA = "uma"
    UMI = "umi"
    RMA = "rma"


def figure(metavar: str, text: str, low: float, high: float) -> Any:
    """An option whose number must lie between two bounds."""

    def check(option: typer.CallbackParam, value: float | None) -> float | None:
        from planner.errors import InputError

        if value is not None and not low <= value <= high:
            raise InputError(f"must be from {low:,} to {high:,}, not {value:g}", option.opts[0])
        return value

    return typer.Option(metavar=metavar, help=text, callback=check)


def _radio_assumptions(
    *,
    radio: Annotated[bool, typer.Option("--radio", help="Make sectors and carriers, for the radio model.")] = False,
    carriers: Annotated[str | None, flag("LIST", "Every sector's MHz and bandwidth, like 800:10,1800:20.")] = None,
    open_coverage: Annotated[
        bool, typer.Option("--open-coverage", help="Let a sector's lowest carrier sleep.")
    ] = False,
    power_unit: Annotated[str | None, flag("UNIT", "Of the power column: W, mW, kW, dBm, 0.1dBm or dBW.")] = None,
    height_m: Annotated[float | None, figure("M", "An antenna's height, where no row gives it.", 2, 1000)] = None,
    tilt_deg: Annotated[float | None, figure("DEG", "Its tilt below the horizon, likewise.", -30, 60)] = None,
    tx_dbm: Annotated[float | None, figure("DBM", "A carrier's transmit power, likewise.", -10, 70)] = None,
    load_w: Annotated[float | None, figure("W", "The power that a carrier's full load adds.", 0, 10**6)] = None,
    model: Annotated[Model | None, typer.Option(help="Path loss: urban macro, urban micro or rural.")] = None,
    grid_m: Annotated[float | None, figure("M", "The step of the grid on which signal is worked out.", 1, 5000)] = None,
    area_m: Annotated[float | None, figure("M", "How far from a site the grid reaches.", 10, 100_000)] = None,
) -> "RadioAssumptions | None":
    from planner.errors import InputError, quoted
    from planner.importers.radio.carriers import parse_carriers
    from planner.importers.radio.options import RadioAssumptions
    from planner.importers.radio.power import POWER_UNITS

    units = {name.lower(): name for name in POWER_UNITS}
    if power_unit is not None and power_unit.lower() not in units:
        raise InputError(f"{quoted(power_unit)} is none of {', '.join(POWER_UNITS)}", "--power-unit")
    listed, unit = None if carriers is None else parse_carriers(carriers), units.get((power_unit or "").lower())
    assumed = RadioAssumptions(listed, unit, height_m, tilt_deg, tx_dbm, load_w, open_coverage, model, grid_m, area_m)
    if not radio:
        refuse_flags(vars(assumed), "needs --radio")
    return assumed if radio else None


def _measurements(
    *,
    drive_test: Annotated[Path | None, flag("TABLE", "Fit path loss to outdoor points: position, cell, RSRP.")] = None,
    mdt: Annotated[Path | None, flag("TABLE", "The same for handsets' own reports, indoors and out.")] = None,
    measurement_column: Annotated[
        list[str] | None, flag("ROLE=NAME", "A column of these, or of --neighbors: rsrp, id, pci, handovers, ...")
    ] = None,
    measurement_sheet: Annotated[str | None, flag("NAME", "The sheet that holds the measurements.")] = None,
    measurement_crs: Annotated[str | None, flag("EPSG", "The system of the points' projected coordinates.")] = None,
) -> "Measurements":
    from planner.importers.radio.options import MEASUREMENT_ROLES, Measurements

    columns = column_roles(measurement_column, MEASUREMENT_ROLES, "--measurement-column")
    return Measurements(columns, measurement_sheet, drive_test=drive_test, mdt=mdt, crs=measurement_crs)


with_radio_flags = with_flags("radio", _radio_assumptions)
with_measurement_flags = with_flags("measurements", _measurements)


def refuse_flags(values: Mapping[str, object], cause: str) -> None:
    """Refuse the first of these flags that was given."""
    from planner.errors import InputError

    for name, value in values.items():
        if value is not None and value is not False:
            raise InputError(cause, flag_name(name))
