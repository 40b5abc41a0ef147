"""Runs a user's own algorithm or policy for one step. docs/apps.md has examples of both."""

import copy
import pickle
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError, RefusedPlan, quoted
from planner.formats.documents import validate
from planner.formats.plan import Plan
from planner.formats.scenario import Scenario
from planner.models.interface import SleepModel
from planner.models.records import ASLEEP, Answer, Request
from planner.options import SolveOptions
from planner.own_algorithm import find_own_algorithm, is_policy
from planner.plugins import describe_failure
from planner.policy.state import PolicyInput


@dataclass(frozen=True, eq=False)
class Situation:
    """What a policy's `decide` is given. Arrays are by station, in the order of `station_ids`, and are its own."""

    time: datetime  # local, of the coming interval's start
    interval_s: float
    station_ids: tuple[str, ...]
    awake: Bools
    history_mbps: Floats  # intervals by cells, the latest last
    forecast_mbps: Floats  # the load to be ready for, margin included
    keep_awake: Bools  # by the scenario, the operator's rules or the minimum awake time
    keep_asleep: Bools  # out of service, or by the minimum asleep time
    options: SolveOptions  # for `planner.solve`
    _model: SleepModel
    _request: Request

    @classmethod
    def of(cls, model: SleepModel, request: Request, given: PolicyInput) -> "Situation":
        """The step as a user sees it."""
        keep_asleep = request.keep_asleep | request.down
        options = replace(
            request.options,
            algorithm="auto",
            keep_asleep=frozenset(model.names(keep_asleep)),
            wake_price_w=request.switch_price_w,
            sleep_price_w=request.switch_price_w,
            retune_price_w=request.switch_price_w,
        )
        return cls(
            time=datetime.fromtimestamp(given.time_s, UTC).replace(tzinfo=None),
            interval_s=given.interval_s,
            station_ids=model.station_ids,
            awake=(model.all_awake() if request.start is None else request.start) != ASLEEP,
            history_mbps=np.array(given.history_mbps).reshape(-1, len(model.station_ids)),
            forecast_mbps=request.load_mbps.copy(),
            keep_awake=(request.keep_awake | model.must_stay_on) & ~keep_asleep,
            keep_asleep=keep_asleep,
            options=options,
            _model=model,
            _request=request,
        )

    @cached_property
    def scenario(self) -> Scenario:
        """The network with the forecast as its demand, `keep_awake` as `must_stay_on`, and the headroom taken off."""
        return self._model.scenario_for(self._request).model_copy(deep=True)

    @property
    def sector_of(self) -> Ints:
        """Each station's sector, as a number. On a model without sectors, each station is one."""
        return self._model.sector_of.copy()

    def power_w(self, awake: ArrayLike) -> float:
        """What the network would draw under the forecast, with these stations awake."""
        return self._model.serve(self._state(awake), self._request.load_mbps).power_w

    def breach(self, awake: ArrayLike) -> str | None:
        """The first limit that these stations would break under the forecast, in words; None if they keep all."""
        return self._model.breach(self._request, self._state(awake))

    def _state(self, awake: ArrayLike) -> Ints:
        return self._model.state_with(np.asarray(awake, bool), self._request.start)


def ask_own(model: SleepModel, request: Request, given: PolicyInput, memory: bytes) -> tuple[Answer, bytes]:
    """The state that the request's algorithm asks for, and its policy's memory after that. No limit is checked here."""
    name = request.options.algorithm
    if request.options.previous is None and request.start is not None:
        request = replace(request, options=replace(request.options, previous=model.plan_of(request.start)))
    situation = Situation.of(model, request, given)
    result, memory = call_own(name, situation, lambda: (situation.scenario, situation.options), memory)
    channel = state_asked(model, name, result, request.start)
    return Answer(channel, request, result if isinstance(result, Plan) else None), memory


def call_own(
    name: str, situation: Situation, arguments: Callable[[], tuple[Scenario, SolveOptions]], memory: bytes = b""
) -> tuple[object, bytes]:
    """A policy gets the situation, and a function the `arguments`. What either prints goes to the standard error."""
    own = find_own_algorithm(name)
    if not is_policy(own):
        scenario, options = arguments()
        with _failure_named(name):
            return own(scenario, options), b""
    with _failure_named(name):
        # The memory never leaves this run: it is neither stored nor taken from anybody else.
        policy = pickle.loads(memory) if memory else own() if isinstance(own, type) else copy.deepcopy(own)
        result = policy.decide(situation)
    try:
        return result, pickle.dumps(policy)
    except Exception as error:
        cause = f"its attributes are kept between steps with pickle, which raised {describe_failure(error)}"
        raise InputError(cause, source=name) from None


def state_asked(model: SleepModel, name: str, result: object, start: Ints | None) -> Ints:
    """The state that a user's result stands for. Raises `InputError` for another type, and `RefusedPlan`."""
    try:
        if isinstance(result, Plan):
            checked = validate(result.model_dump(mode="json", warnings=False), Plan)  # `model_copy` checks nothing
            return model.state_of(checked.awake())
        if isinstance(result, Mapping) and all(isinstance(item, str) for pair in result.items() for item in pair):
            return model.state_of(result)
    except InputError as error:
        raise RefusedPlan(name, [error.cause if error.place == "awake" else str(error)]) from None
    if _is_flag_for_each(result, len(model.station_ids)):
        return model.state_with(np.asarray(result, bool), start)
    cause = (
        "it must return a Plan, or a dict of the awake stations' ids and their channels' ids, "
        f"or true or false for each of the {len(model.station_ids):,} stations, not {quoted(result)}"
    )
    raise InputError(cause, source=name)


def _is_flag_for_each(result: Any, stations: int) -> bool:
    if not isinstance(result, Collection) or isinstance(result, Mapping | set) or np.ndim(result) != 1:  # type: ignore[arg-type]
        return False
    return len(result) == stations and all(isinstance(flag, int | np.integer | np.bool_) for flag in result)


@contextmanager
def _failure_named(name: str) -> Iterator[None]:
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        raise InputError(f"it raised {describe_failure(error)}", source=name) from None
