"""One step of the policy, and the way to its plan. Pure, and run in a solver process."""

import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from controller_apps.control.chosen import decide_as_asked, keep_stations
from controller_apps.control.job import Decision, Job, Verdict
from planner.errors import VerificationError
from planner.formats.plan import Plan
from planner.formats.scenario import Scenario
from planner.models import model_of
from planner.models.interface import SleepModel
from planner.models.records import Answer
from planner.own_algorithm import is_own_algorithm
from planner.solving import check_algorithm


def prepare_worker(kind: type[SleepModel], algorithm: str) -> None:
    """Load all that `decide` needs, so that none of it counts against a time limit."""
    kind.load_kernels()
    check_algorithm(None, algorithm)


def as_found(scenario: Scenario, awake: Mapping[str, str]) -> Plan:
    """The plan of a network that is found with these stations awake, on these channels."""
    model = model_of(scenario)
    return model.plan_of(model.state_of(awake))


def decide(job: Job) -> Verdict:
    """The next plan, verified, if it is worth a change."""
    if job.choice:
        return decide_as_asked(job)
    if job.keeps_stations:
        return keep_stations(job)
    algorithm, running = job.policy.search.algorithm, job.given.running
    check_algorithm(job.scenario, algorithm)
    started, asked = time.monotonic(), model_of(job.scenario)
    model = asked.with_possible_pins(running.awake() if running else {})
    choice = job.policy.step(model, job.given)
    if not _is_worth_a_change(job, model, choice.answer):
        return Verdict(None, choice.memory)
    solve_s = time.monotonic() - started
    transition = model.transition(choice.answer, running, job.failed)
    if faults := model.faults(transition.plan):
        raise VerificationError(f"the plan was not installed: {'; '.join(faults[:3])}")
    labels = {"solve_s": solve_s, "algorithm": algorithm, "amendments": choice.amendments}
    unpinned = int((asked.must_stay_on & ~model.must_stay_on).sum())
    notes = (
        f"{unpinned} stations that must stay on have no free channel" if unpinned else "",
        *choice.answer.notes,
        *(amendment.sentence for amendment in choice.amendments),
        transition.note,
    )
    plan = transition.plan.model_copy(update=labels)
    return Verdict(Decision(model.scenario, plan, transition.steps, tuple(filter(None, notes))), choice.memory)


def _is_worth_a_change(job: Job, model: SleepModel, answer: Answer) -> bool:
    """A user's algorithm gets every change that it asks for. Ours must save enough, unless a limit is broken."""
    given = job.given
    if job.beat_w is None or given.running is None:
        return True
    assert given.channel is not None and given.present_mbps is not None
    if is_own_algorithm(job.policy.search.algorithm):
        return not np.array_equal(answer.channel, given.channel)
    power_w = answer.plan.power_w if answer.plan else model.serve(answer.channel, given.present_mbps).power_w
    if power_w < job.beat_w:
        return True
    now = replace(answer.request, load_mbps=given.present_mbps, headroom=model.headroom_kept(given.headroom))
    return given.running.status != "overloaded" and model.breach(now, given.channel) is not None
