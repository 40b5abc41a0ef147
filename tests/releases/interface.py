"""What programs can rely on: commands, flags, routes, fields, metrics, and Python names with their parameters.

At a release, `python -m tests.releases.interface > tests/fixtures/interface-VERSION.json` pins it. Every entry is a
name with a list of words, so that a later version is checked by looking for each word.
"""

import inspect
import json
from enum import Enum
from importlib import import_module

import typer
from pydantic import BaseModel

from controller_apps.http.server import build_app
from greenran.cli import app
from tests.controller_apps.metric_tables import documented_metrics

PACKAGES = (
    "planner",
    "planner.consolidation.transition",
    "planner.importers",
    "planner.scheduling",
    "planner.relays",
    "planner.small_cells",
    "planner.d2d",
    "topologies.generators",
    "greenran.gym",
    "controller_apps.events",
    "controller_apps.apps",
)
# Users are handed objects of these classes, and the manual promises only the members listed here.
PROMISED_MEMBERS = {
    "Situation": "time interval_s station_ids sector_of awake history_mbps forecast_mbps keep_awake keep_asleep "
    "scenario options power_w breach",
    "RadioModel": "from_scenario evaluate shares everyone",
    "Study": "scenario traffic summary channel forecast_mbps intervals to_json iter_json",
    "MonitorApp": "",
    "RulesApp": "datapath",
    "SlicesApp": "",
    "StationsApp": "",
}


def describe():
    """Each kind of promise, as `{name: [word, ...]}`."""
    openapi = build_app(None, None).openapi()
    public = dict(_public_objects())
    return {
        "commands": dict(_commands(typer.main.get_command(app), [])),
        "routes": {path: _route_words(operations) for path, operations in openapi["paths"].items()},
        "fields": _fields(openapi["components"]["schemas"]),
        # Other tests hold the manual's tables to a running controller.
        "metrics": {name: [kind, *sorted(labels)] for name, (kind, labels) in documented_metrics(True, True).items()},
        "names": {package: sorted(import_module(package).__all__) for package in PACKAGES},
        "members": {name: _members(item) for name, item in public.items() if inspect.isclass(item)},
        "choices": {name: list(item) for name, item in public.items() if name.endswith("ALGORITHMS")},
        "signatures": {name: _parameters(item) for name, item in _callables(public)},
    }


def _commands(command, path):
    if not hasattr(command, "commands"):
        words = [word for item in command.params for word in item.opts + item.secondary_opts]
        yield " ".join(path), [word if word.startswith("-") else "ARGUMENT" for word in words]
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, [*path, name])


def _route_words(operations):
    parameters = [item for operation in operations.values() for item in operation.get("parameters", ())]
    queries = {f"?{item['name']}" for item in parameters if item["in"] == "query"}
    return [*map(str.upper, operations), *sorted(queries)]


def _fields(schemas):
    fields = {name: list(schema.get("properties") or schema.get("enum", ())) for name, schema in schemas.items()}
    return {name: words for name, words in fields.items() if words}


def _public_objects():
    for package in PACKAGES:
        module = import_module(package)
        for name in module.__all__:
            yield f"{package}.{name}", getattr(module, name)


def _members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith(("planner", "controller_apps", "topologies"))]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    if cls.__name__ in PROMISED_MEMBERS:
        names &= set(PROMISED_MEMBERS[cls.__name__].split())
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def _callables(public):
    for name, item in public.items():
        if inspect.isfunction(item):
            yield name, item
        elif inspect.isclass(item):
            built_by_users = item.__name__ not in PROMISED_MEMBERS and not issubclass(item, BaseModel | Enum)
            if built_by_users and inspect.isfunction(item.__init__):
                yield name, item
            for member in _members(item):
                if callable(method := getattr(item, member, None)) and inspect.isroutine(method):
                    yield f"{name}.{member}", method


def _parameters(function):
    """As they are written: `*` stands before those that need their name, and `=` after those with a default."""
    words = []
    for item in inspect.signature(function).parameters.values():
        if item.kind in (item.KEYWORD_ONLY, item.VAR_POSITIONAL, item.VAR_KEYWORD) and "*" not in words:
            words.append("*")
        if item.kind not in (item.VAR_POSITIONAL, item.VAR_KEYWORD):
            words.append(item.name if item.default is item.empty else f"{item.name}=")
    return words


if __name__ == "__main__":
    texts = {kind: {name: " ".join(words) for name, words in entries.items()} for kind, entries in describe().items()}
    print(json.dumps(texts, indent=1))
