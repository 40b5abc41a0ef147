"""A message may advise only flags that every command which can print it has."""

import ast
import re
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import planner.importers
from greenran.cli import app
from planner.errors import InputError

IMPORTERS = Path(planner.importers.__file__).parent
FLAG = re.compile(r"(?<![\w-])--[a-z]+(?:-[a-z]+)*(?![\w-])")


def flags_by_command(command=None, name=""):
    command = command or typer.main.get_command(app)
    if hasattr(command, "commands"):
        parts = (flags_by_command(one, f"{name} {key}".strip()) for key, one in command.commands.items())
        return {key: flags for part in parts for key, flags in part.items()}
    return {name: {flag for one in command.params for flag in (*one.opts, *one.secondary_opts)}}


def advised(path):
    """The flags in a module's strings, apart from docstrings and whole commands."""
    nodes = list(ast.walk(ast.parse(path.read_text())))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    texts = (node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings)
    return {
        flag for text in texts if isinstance(text, str) for flag in FLAG.findall(re.sub("`greenran .*?`", "", text))
    }


def test_the_importers_advise_only_flags_that_their_commands_have():
    commands = flags_by_command()
    of_traffic = [name for name, flags in commands.items() if "--traffic-unit" in flags]
    readers = {
        "positions.py position_columns.py points.py": ["import", "calibrate", "place relays", "place small-cells"],
        "levels.py handovers.py frequencies.py neighbors.py": ["import", "calibrate"],
        "traffic tables performance": of_traffic,
    }
    for path in IMPORTERS.rglob("*.py"):
        keys = {path.name, path.parent.name}
        names = next((names for parts, names in readers.items() if keys & set(parts.split())), ["import"])
        assert {name: lacking for name in names if (lacking := advised(path) - commands[name])} == {}, path


def test_a_command_without_a_flag_for_the_encoding_does_not_advise_one(tmp_path):
    (tmp_path / "users.csv").write_bytes("id,lat,lon\nMünchen,48.1,11.5\n".encode("cp1252"))
    assert "read as cp1252" in (told := " ".join(planner.importers.read_points(tmp_path / "users.csv").notes))
    assert not FLAG.findall(told)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        (
            "week.json",
            '{"version": 2, "energy_kwh": 1, "policies": {}}',
            "this is a schedule, and a scenario is needed",
        ),
        ("plan.json", '{"version": 1, "algorithm": "", "stations": {}, "allocations": []}', "this is a plan, and a sc"),
        ("sites.csv", "id,lat,lon\na,1,2\n", "this is a table"),
    ],
)
def test_a_file_of_another_kind_is_named_for_what_it_is(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=cause):
        CliRunner().invoke(app, ["check", str(tmp_path / name)], catch_exceptions=False)


def test_a_schedule_is_no_plan(tmp_path):
    (tmp_path / "week.json").write_text('{"version": 2, "energy_kwh": 1, "policies": {}}')
    with pytest.raises(InputError, match="this is a schedule, and a plan is needed"):
        planner.read_plan(tmp_path / "week.json")
