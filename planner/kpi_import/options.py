"""What a user may say about a KPI export's cells."""

from dataclasses import dataclass
from pathlib import Path

from planner.importers.radio.carriers import Carrier

CELL_ROLES = ("id", "site", "sector", "layer", "frequency", "arfcn", "band", "bandwidth", "technology")


@dataclass(frozen=True)
class CountersOptions:
    """None and empty mean that the export itself decides."""

    cell_pattern: str | None = None
    coverage_layer: str | None = None  # a layer's label, or its frequency in MHz
    carriers: tuple[Carrier, ...] = ()  # for the layers of unknown frequency, in the order of their labels
    dump: Path | None = None
