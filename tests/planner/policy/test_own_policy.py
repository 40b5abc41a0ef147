"""A user's function or policy in a plan, a schedule and the controller."""

import re
from pathlib import Path

import numpy as np
import pytest

from benchmarks.virtual import Virtual
from planner import InputError, SolveOptions, solve
from planner.scheduling import OperatorRules, Schedule, ScheduleOptions, make_schedule, notes, verify_schedule
from tests.planner.scheduling.cases import masts, street, table

EXAMPLE = f"{Path(__file__).parents[3]}/examples/sleep_after_quiet.py:SleepAfterQuiet"
QUIET, BUSY = [5, 10], [20, 60]
LOW_ONLY = "def own(scenario, options):\n    return {'m0-low': 'low'}"
EVERY_OTHER_STEP = """
class own:
    steps = 0
    def decide(self, now):
        self.steps += 1
        return [True, self.steps % 2 == 0]
"""


def own(folder, text):
    (folder / "own.py").write_text(text)
    return f"{folder}/own.py:own"


def plans(scenario, traffic, algorithm, **options):
    study = make_schedule(scenario, traffic, ScheduleOptions(effort=12, algorithm=algorithm, **options))
    assert verify_schedule(scenario, traffic, Schedule.model_validate_json(study.to_json())) == []
    return study, [interval.plan for interval in study.intervals()][study.summary.compared_from :]


def test_a_schedules_plans_are_the_functions_and_it_is_given_the_forecast_not_the_load(tmp_path):
    function = """
def own(scenario, options):
    forecast = sum(scenario.stations[0].demand_mbps.values())
    assert 9 < forecast < 12 and options.previous
    return {'s1': 'lte'}
"""
    name = own(tmp_path, function)
    study, made = plans(street(), table([[10, 10]] * 3 + [[70, 70]], 12 * 3600.0), name)
    assert [(plan.algorithm, plan.awake(), plan.amendments) for plan in made] == [(name, {"s1": "lte"}, ())] * 2
    assert made[-1].status == "overloaded" and study.summary.labels["forecast"] == "own.py:own"


def test_what_greenran_wakes_in_a_users_plan_is_recorded_with_the_reason(tmp_path):
    study, (quiet, busy) = plans(
        masts(), table([QUIET, BUSY] * 2, 12 * 3600.0), own(tmp_path, LOW_ONLY), unserved_target=1
    )
    assert (list(quiet.awake()), quiet.amendments) == (["m0-low"], ())
    [amendment] = busy.amendments
    assert (amendment.action, amendment.stations) == ("kept_awake", ("m0-high",))
    assert "'m0-low'" in amendment.reason and "load" in amendment.reason
    assert "amended 1 of the plans" in notes.amendments_note(study)


def test_a_users_algorithm_keeps_the_operators_rules_and_the_minimum_times(tmp_path):
    traffic = table([QUIET] * 8, 6 * 3600.0)
    rules = OperatorRules(allowed_hours="00:00-06:00 12:00-24:00")
    _, made = plans(masts(), traffic, own(tmp_path, LOW_ONLY), rules=rules, min_awake_minutes=720)
    assert [[amendment.reason for amendment in plan.amendments] for plan in made] == [
        [],
        ["sleep is allowed only in 00:00-06:00 12:00-24:00"],
        ["its minimum awake time is not over"],
        [],
    ]


def test_a_policy_keeps_its_state_from_day_to_day_and_sees_only_the_past(tmp_path):
    policy = EVERY_OTHER_STEP + "        assert len(now.history_mbps) == 23 + self.steps\n"
    policy = (
        policy.replace("        return [True, self.steps % 2 == 0]\n", "") + "        return [True, self.steps != 30]"
    )
    _, made = plans(masts(), table([QUIET] * 56), own(tmp_path, policy))
    assert [step for step, plan in enumerate(made, 1) if len(plan.awake()) == 1] == [30]


def test_the_same_policy_runs_in_a_plan_and_in_the_controller(tmp_path):
    name = own(tmp_path, EVERY_OTHER_STEP)
    assert list(solve(masts(), SolveOptions(name)).awake()) == ["m0-low"]
    with Virtual(masts(), algorithm=name, period_s=10, min_awake_s=0, min_asleep_s=0, wake_delay_s=0) as run:
        run.wait(40)
        assert [plan.stations_on for plan in reversed(run.now.plans)] == [1, 2, 1, 2]


def test_the_controller_says_what_it_added(tmp_path):
    busy = masts(changes={"m0-high": {"demand_mbps": {"red": 80}}})
    with Virtual(busy, algorithm=own(tmp_path, LOW_ONLY)) as run:
        assert run.now.plan.amendments[0].stations == ("m0-high",)
        assert "greenran kept awake 'm0-high': otherwise" in run.now.plan.detail


def test_one_of_the_models_other_algorithms_can_decide_a_schedule():
    _, made = plans(street(), table(np.full((4, 2), 10), 12 * 3600.0), "bilinear")
    assert [(plan.algorithm, len(plan.awake())) for plan in made] == [("bilinear", 1)] * 2
    with pytest.raises(InputError, match="needs a radio scenario"):
        plans(street(), table(np.full((4, 2), 10)), "greedy")


def test_the_example_sleeps_a_carrier_in_its_third_quiet_interval():
    _, made = plans(masts(), table(([[1, 1]] * 4 + [[20, 30]] * 4) * 2, 3 * 3600.0), EXAMPLE, unserved_target=1)
    assert len(made[0].awake()) == len(made[-1].awake()) == 2
    assert len(made[3].awake()) == 1


def test_the_manuals_policy_waits_for_the_end_of_the_evening(tmp_path):
    [code] = re.findall(r"```py\n(.*?)```", (Path(__file__).parents[3] / "docs/extending.md").read_text(), re.S)
    traffic = table([QUIET, QUIET, BUSY, QUIET] * 2 + [QUIET], 6 * 3600.0)
    _, made = plans(masts(), traffic, own(tmp_path, code.replace("CalmEvenings", "own")), unserved_target=1)
    assert [len(plan.awake()) for plan in made] == [1, 1, 2, 2, 1]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("return [True]", "true or false for each of the 2 stations"),
        ("return [0.5, 1.0]", "true or false for each"),
        ("self.f = lambda: 0; return [True, True]", "kept between steps with pickle"),
        ("return now.forecast", r"AttributeError.*own.py, line 3"),
    ],
)
def test_a_bad_policy_is_refused_with_the_cause(tmp_path, body, cause):
    with pytest.raises(InputError, match=cause):
        solve(masts(), SolveOptions(own(tmp_path, f"class own:\n    def decide(self, now):\n        {body}")))
