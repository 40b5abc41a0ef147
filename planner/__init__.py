"""Pure computation: no sockets, no OpenFlow, no root. docs/python-api.md describes the public names."""

from importlib import import_module
from typing import TYPE_CHECKING

from planner.errors import InputError, VerificationError

if TYPE_CHECKING:
    from planner.consolidation.dissertation.graphs import contention_graph, flow_graph
    from planner.consolidation.registry import ALGORITHMS
    from planner.formats.plan import Plan, read_plan
    from planner.formats.radio_scenario import RadioScenario
    from planner.formats.scenario import Scenario, read_scenario
    from planner.options import SolveOptions
    from planner.policy.own import Situation
    from planner.radio.model import RadioModel
    from planner.radio.registry import RADIO_ALGORITHMS
    from planner.solving import reallocate, solve, verify_plan
    from planner.warming import warm_up

__all__ = [
    "ALGORITHMS",
    "RADIO_ALGORITHMS",
    "InputError",
    "Plan",
    "RadioModel",
    "RadioScenario",
    "Scenario",
    "Situation",
    "SolveOptions",
    "VerificationError",
    "contention_graph",
    "flow_graph",
    "read_plan",
    "read_scenario",
    "reallocate",
    "solve",
    "verify_plan",
    "warm_up",
]

# Imported on first use, so that `greenran --help` loads no numerical library.
_MODULES = {
    "ALGORITHMS": "consolidation.registry",
    "Plan": "formats.plan",
    "RADIO_ALGORITHMS": "radio.registry",
    "RadioModel": "radio.model",
    "RadioScenario": "formats.radio_scenario",
    "Scenario": "formats.scenario",
    "Situation": "policy.own",
    "SolveOptions": "options",
    "contention_graph": "consolidation.dissertation.graphs",
    "flow_graph": "consolidation.dissertation.graphs",
    "read_plan": "formats.plan",
    "read_scenario": "formats.scenario",
    "reallocate": "solving",
    "solve": "solving",
    "verify_plan": "solving",
    "warm_up": "warming",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'planner' has no attribute {name!r}")
        return getattr(import_module(f"planner.{_MODULES[name]}"), name)
