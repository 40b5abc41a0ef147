"""Opens a stored schedule, in either format."""

from pathlib import Path

from planner.formats.documents import read_document
from planner.scheduling.parquet import is_parquet, read_parquet_schedule
from planner.scheduling.schedule import Schedule


def read_schedule(path: str | Path) -> Schedule:
    """Read and validate a schedule's format, from JSON or Parquet. Raises `InputError`."""
    path = Path(path)
    return read_parquet_schedule(path) if is_parquet(path) else read_document(path, Schedule)
