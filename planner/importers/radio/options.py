"""What a user may say about the radio network that an engineering table leaves open, and its measurements."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from planner.importers.position_columns import POSITION_ROLES
from planner.importers.radio.carriers import Carrier
from planner.importers.tables.table import TableOptions

_FREQUENCY_ROLES = ("arfcn", "nr_arfcn", "frequency", "frequency_end", "band")
MEASUREMENT_ROLES = (*POSITION_ROLES, *_FREQUENCY_ROLES, "id", "site", "pci", "rsrp", "neighbor", "handovers")
RADIO_ROLES = (
    *("azimuth", "height", "tilt", "mechanical_tilt", "electrical_tilt", "gain", "beamwidth", "vertical_beamwidth"),
    *(*_FREQUENCY_ROLES, "bandwidth"),
    *("power", "rs_power", "eirp", "erp", "indoor", "load_w", "pci", "ground", "height_above_sea", "sector", "unit"),
    *("anchors", "shares_spectrum_with", "also_serves", "radio_unit", "downlink_share", "handset_share"),
)
DEFAULT_CARRIERS = (Carrier(800, 10), Carrier(1800, 20), Carrier(2100, 15))


@dataclass(frozen=True)
class RadioAssumptions:
    """None means the documented default. Figures of an antenna hold where its row gives none."""

    carriers: tuple[Carrier, ...] | None = None  # for every sector, in place of the table's
    power_unit: str | None = None
    height_m: float | None = None
    tilt_deg: float | None = None
    tx_dbm: float | None = None
    load_w: float | None = None
    open_coverage: bool = False
    model: str | None = None
    grid_m: float | None = None
    area_m: float | None = None


@dataclass(frozen=True)
class Measurements(TableOptions):
    """The files, and how to read them. A drive test is taken outdoors; MDT reports come from wherever users are."""

    drive_test: Path | None = None
    mdt: Path | None = None
    neighbors: Path | None = None
    crs: str | None = None

    @property
    def files(self) -> list[Path]:
        """Those that are given."""
        return [path for path in (self.drive_test, self.mdt, self.neighbors) if path]

    def read_like(self, other: TableOptions) -> Self:
        """With the other's code page and decimal mark."""
        return replace(self, encoding=other.encoding, decimal=other.decimal)
