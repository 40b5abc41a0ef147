"""Plans whose awake stations somebody else has chosen. Pure, and run in a solver process."""

import time
from dataclasses import replace
from itertools import compress

import numpy as np

from controller_apps.control.job import Decision, Job, Verdict
from controller_apps.errors import RefusedError
from planner.arrays import Bools, Ints
from planner.consolidation.transition import Transition
from planner.errors import InputError, RefusedPlan, VerificationError, listed
from planner.formats.packed_plan import PackedPlan
from planner.formats.plan import Amendment
from planner.models import model_of
from planner.models.interface import SleepModel
from planner.models.records import ASLEEP, Answer, Request
from planner.options import SolveOptions

KEPT = "kept"  # the `algorithm` of a plan that keeps the awake stations, since the planner is off
_CHANNEL_EFFORT = 20
_RETUNE_PRICE_W = 1e4  # a station changes its channel only to make room for another, or to carry the load


def decide_as_asked(job: Job) -> Verdict:
    """The plan with exactly the stations of the job's choice awake. Raises `RefusedError` with the reason.

    It must keep the scenario's limits under the present load. A choice that only wakes stations need not, since
    otherwise nobody could end an overload in steps.
    """
    assert job.choice and job.given.running and job.given.channel is not None
    started = time.monotonic()
    model = model_of(job.scenario).with_possible_pins(job.given.running.awake())
    request = _present(job, model)
    awake = model.among(job.choice.stations)
    if down := model.names(awake & request.down):
        raise RefusedError(f"{listed(down)} cannot wake: failed or out of service")
    if pinned := model.names(~awake & model.must_stay_on):
        raise RefusedError(f"{listed(pinned)} must stay on")
    try:
        channel = _with_channels(model, request, awake)
    except InputError as error:
        raise RefusedError(f"they cannot all be given a channel: {error.cause}") from None
    puts_to_sleep = ((job.given.channel != ASLEEP) & ~awake & ~request.down).any()
    own_limits = replace(request, headroom=np.full(len(awake), model.own_headroom))
    if puts_to_sleep and (breach := model.breach(own_limits, channel)):
        raise RefusedError(breach)
    transition = model.transition(Answer(channel, request), job.given.running, job.failed)
    if transition.plan.awake().keys() != job.choice.stations or (puts_to_sleep and transition.note):
        raise RefusedError(f"no way there is free of loss: {transition.note}")
    if faults := model.faults(transition.plan) if puts_to_sleep else _audit(model, transition):
        raise RefusedError(faults[0])
    return _verdict(job, model, transition, started, job.choice.by)


def keep_stations(job: Job) -> Verdict:
    """With the planner off: the present load on the present stations, with those that are pinned and not down.

    The first plan has every station awake. More wake only if a station that goes down would take coverage with it.
    """
    if job.beat_w is not None:
        return Verdict(None, job.policy.memory)
    started = time.monotonic()
    running = job.given.running
    model = model_of(job.scenario).with_possible_pins(running.awake() if running else {})
    request = _present(job, model)
    before = model.all_awake() if job.given.channel is None else job.given.channel
    awake = ((before != ASLEEP) | model.must_stay_on) & ~request.down
    try:
        channel = _with_channels(model, request, awake)
    except InputError:  # a station that has been pinned needs the channel of another
        channel = model.mend(request, np.where(awake & (before != ASLEEP), before, ASLEEP))
    transition = model.transition(Answer(channel, replace(request, keep_asleep=channel == ASLEEP)), running, job.failed)
    amendments: tuple[Amendment, ...] = ()
    if faults := _audit(model, transition):
        mended = model.mend(request, channel)
        if woken := model.names((mended != ASLEEP) & ~awake):
            amendments = (Amendment(action="kept_awake", stations=woken, reason=f"otherwise {faults[0]}"),)
        transition = model.transition(Answer(mended, request), running, job.failed)
        if faults := model.faults(transition.plan):
            raise VerificationError(f"the plan was not installed: {'; '.join(faults[:3])}")
    return _verdict(job, model, transition, started, KEPT, amendments)


def _present(job: Job, model: SleepModel) -> Request:
    """For the present load, with no forecast and no minimum times: those are the chooser's business."""
    assert job.given.present_mbps is not None
    nobody = np.zeros_like(job.given.down)
    return replace(
        job.policy.request(model, job.given),
        load_mbps=job.given.present_mbps,
        keep_awake=nobody,
        keep_asleep=nobody,
        options=SolveOptions(effort=_CHANNEL_EFFORT, previous=job.given.running),
        live=False,
    )


def _with_channels(model: SleepModel, request: Request, awake: Bools) -> Ints:
    """These stations, each on a channel that no interferer has. Raises `InputError` if there are too few."""
    every_channel = tuple(channel.id for channel in model.scenario.channels)
    allowed = {
        station.id: every_channel if station.channels is None else station.channels
        for station in compress(model.scenario.stations, awake)
    }
    if no_radio := [name for name, channels in allowed.items() if not channels]:
        raise InputError(f"{listed(no_radio)} may use none")
    if all(len(channels) == 1 for channels in allowed.values()):
        state = model.state_of({name: channels[0] for name, channels in allowed.items()})
        try:
            model.plan_of(state)
        except RefusedPlan as error:  # two interferers have the same channel
            raise InputError(error.faults[0]) from None
        return state
    pinned = replace(request, keep_awake=awake, keep_asleep=~awake, switch_price_w=_RETUNE_PRICE_W)
    return model.search(replace(pinned, headroom=np.zeros(len(awake)))).channel


def _audit(model: SleepModel, transition: Transition) -> list[str]:
    """The verifier's faults in a plan that may be overloaded."""
    return model.audit(PackedPlan.of(model.scenario, transition.plan), model.demand_mbps()).faults


def _verdict(
    job: Job,
    model: SleepModel,
    transition: Transition,
    started: float,
    algorithm: str,
    amendments: tuple[Amendment, ...] = (),
) -> Verdict:
    labels = {"solve_s": time.monotonic() - started, "algorithm": algorithm, "amendments": amendments}
    plan = transition.plan.model_copy(update=labels)
    notes = (*(amendment.sentence for amendment in amendments), transition.note)
    return Verdict(Decision(model.scenario, plan, transition.steps, tuple(filter(None, notes))), job.policy.memory)
