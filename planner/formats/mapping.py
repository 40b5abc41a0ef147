"""The mapping format, version 1: which column of an operator's export plays which role, and the flags to read it by."""

from pathlib import Path

from pydantic import Field, StrictBool

from planner.formats.documents import Id, Record, Text, Version1, read_document


class ColumnMapping(Record):
    """Columns by role. The roles in `insist` are read as if a flag named them, whatever the audit would choose."""

    version: Version1
    columns: dict[Id, Text] | None = None
    traffic_columns: dict[Id, Text] | None = None
    insist: tuple[Id, ...] = ()
    flags: dict[Id, StrictBool | float | Text | tuple[Text, ...] | None] = Field(default_factory=dict)


def read_mapping(path: Path) -> ColumnMapping:
    """Read and validate a mapping. Raises `InputError`."""
    return read_document(path, ColumnMapping)
