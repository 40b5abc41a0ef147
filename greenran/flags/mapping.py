"""`--mapping`: a saved file of columns and flags, whose values stand in for those that the command line leaves out."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from planner.errors import InputError, quoted

# What a mapping does not hold: the files change each week, and columns have parts of their own.
_NOT_SAVED = {"sites", "output", "traffic", "neighbors", "drive_test", "mdt", "update", "explain"}
_NOT_SAVED |= {"mapping", "save_mapping", "column", "traffic_column", "current"}
_OF_TRAFFIC = {"traffic_unit", "traffic_period", "traffic_sheet", "day_first", "timezone", "decimal", "encoding"}


def _as_defaults(context: typer.Context, path: Path | None) -> Path | None:
    """Only `import` takes all the flags. Other commands take those that say how to read traffic."""
    if path is None:
        return None
    from planner.formats.mapping import read_mapping

    flags, is_import = {one.name: one for one in context.command.params}, context.command.name == "import"
    context.default_map = {}
    for name, value in read_mapping(path).flags.items():
        if not (is_import or name in _OF_TRAFFIC) or value in (None, ()):
            continue
        if name not in flags or name in _NOT_SAVED:
            raise InputError(f"{quoted(name)} is no flag that a mapping can hold", "flags", str(path))
        values = [str(one) for one in (value if isinstance(value, tuple) else [value])]
        if len(values) > 1 and not flags[name].multiple:
            raise InputError("must be one value, not a list", f"flags.{name}", str(path))
        context.default_map[name] = values if flags[name].multiple else values[0]
    return path


MappingOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Columns and flags that an import has saved.", callback=_as_defaults, is_eager=True
    ),
]


def flags_to_save(context: typer.Context) -> dict[str, object]:
    """The flags that differ from their defaults, whether the command line or a mapping gave them."""
    given = {
        one.name: context.params[one.name]
        for one in context.command.params
        if one.name and context.params[one.name] != one.default
    }
    return {name: value for name, value in given.items() if name not in _NOT_SAVED and value not in (None, (), [])}


def saved_columns(path: Path | None, part: str, roles: Sequence[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The columns in one part of a mapping, by role; and those of them that count as if a flag had named them."""
    from planner.formats.mapping import read_mapping

    if path is None:
        return {}, {}
    mapping = read_mapping(path)
    columns = getattr(mapping, part) or {}
    if unknown := [role for role in columns if role not in roles]:
        raise InputError(f"{quoted(unknown[0])} is no role; there are {', '.join(roles)}", part, str(path))
    return columns, {role: name for role, name in columns.items() if role in mapping.insist or name == "none"}
