"""The sites that a trial may take, from a scenario or from any table that names them."""

from pathlib import Path

from planner.formats.scenario import read_scenario
from planner.importers.identities import Directory
from planner.importers.tables.reader import read_table
from planner.importers.tables.table import TableOptions
from planner.importers.tables.words import is_missing

_ROLES = ("site", "name", "id")


def read_sites(path: Path, options: TableOptions) -> list[str]:
    """Each name once, in the file's order. A station with no site is one itself. Raises `InputError`."""
    if path.suffix.lower() in (".json", ".yaml", ".yml"):
        stations = read_scenario(path).stations
        return list(dict.fromkeys(getattr(station, "site", None) or station.id for station in stations))
    table = read_table(path, options, _ROLES)
    column = next((column for role in _ROLES if (column := table.find(role)) is not None), None)
    if column is None:
        raise table.error(f"found no column of sites; name it with {table.flag('site')}; {table.listing()}")
    spellings = Directory(())
    names = (spellings.spelling(name) for name in dict.fromkeys(table.texts(column)) if not is_missing(name))
    return list(dict.fromkeys(names))
