"""Tells what kind of file a document is, for when it is given in the place of another."""

from collections.abc import Collection

# Each kind, by keys that no earlier kind has together.
_KINDS = {
    "a schedule": ("energy_kwh", "policies"),
    "a trade-off curve": ("points", "baseline_kwh"),
    "a trial's result": ("design", "saving_share"),
    "a list of changes": ("changes", "has_old_values"),
    "a plan": ("allocations", "stations", "algorithm"),
    "a relay plan": ("coverage_relays", "algorithm"),
    "a small-cell plan": ("small_cells", "algorithm"),
    "a device-to-device result": ("links", "algorithm"),
    "a scenario": ("stations", "channels"),
    "a relay problem": ("base_stations", "subscribers"),
    "a small-cell problem": ("macros", "users"),
    "a device-to-device case": ("links", "subchannels"),
    "a nodes file": ("version", "nodes"),
    "a script of events": ("version", "events"),
    "a mapping of columns": ("columns", "flags"),
    "a GeoJSON map": ("type", "features"),
}


def kind_with(keys: Collection[str]) -> str | None:
    """`"a schedule"` or the like, for a document or a record with these keys at its top; None if it is none."""
    return next((kind for kind, own in _KINDS.items() if all(key in keys for key in own)), None)


def is_table(name: str, content: bytes) -> bool:
    """Whether a file is a workbook, Parquet or CSV. JSON or YAML under a table's name is not."""
    is_delimited = name.lower().removesuffix(".gz").endswith((".csv", ".tsv")) and b"version" not in content
    return is_delimited or content.startswith((b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0"))
