"""What a solver process is asked, and what it answers."""

from dataclasses import dataclass

from planner.consolidation.transition import Step
from planner.formats.plan import Plan
from planner.formats.scenario import Scenario
from planner.policy.policy import Policy
from planner.policy.state import PolicyInput


@dataclass(frozen=True)
class AwakeChoice:
    """The stations that an app or an operator wants awake. `by` becomes the plan's `algorithm`."""

    stations: frozenset[str]
    by: str


@dataclass(frozen=True)
class Job:
    """All that a decision depends on. The scenario has the demand that the plan must carry."""

    scenario: Scenario
    policy: Policy
    given: PolicyInput
    failed: frozenset[str] = frozenset()
    beat_w: float | None = None  # a plan that draws as much as this is not worth a change
    choice: AwakeChoice | None = None  # in place of the policy's step
    keeps_stations: bool = False  # likewise, since the planner is off


@dataclass(frozen=True)
class Decision:
    """A verified plan, the safe steps to it, and what it had to give up."""

    scenario: Scenario
    plan: Plan
    steps: tuple[Step, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Verdict:
    """The decision, or None if it is not worth a change; and the state of a user's policy after this step."""

    decision: Decision | None
    memory: bytes
