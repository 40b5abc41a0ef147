from pathlib import Path

import pytest

from benchmarks.live import Live
from benchmarks.virtual import Virtual
from planner import InputError, SolveOptions, VerificationError, solve, verify_plan
from tests.controller_apps.networks import QUICK, awake, row
from topologies.generators import city_scenario

EXAMPLE = f"{Path(__file__).parents[2]}/examples/quietest_first.py:plan"


def own(folder, body):
    (folder / "own.py").write_text(f"from planner import solve\ndef plan(scenario, options):\n    {body}\n")
    return f"{folder}/own.py:plan"


def test_the_example_gives_a_verified_plan_under_its_own_name():
    scenario = row((10, 20, 30))
    plan = solve(scenario, SolveOptions(algorithm=EXAMPLE))
    assert (plan.algorithm, list(plan.awake()), plan.power_w) == (EXAMPLE, ["c"], 1420)
    assert verify_plan(scenario, plan) == []


def test_a_whole_plan_is_taken_but_not_its_baseline_or_its_printing(tmp_path, capsys):
    name = own(tmp_path, "print('hello'); return solve(scenario, options).model_copy(update={'baseline_w': 9e9})")
    plan = solve(row(), SolveOptions(algorithm=name))
    assert (plan.power_w, plan.baseline_w, capsys.readouterr().out) == (1160, 3360, "")


@pytest.mark.parametrize(
    ("body", "error", "cause"),
    [
        ("return {'a': 'ch0', 'b': 'ch0'}", VerificationError, "'a' and 'b' interfere"),
        ("return {'z': 'ch0'}", VerificationError, "unknown station 'z'"),
        ("return {'c': 'ch0'}", VerificationError, "'c' awake, in spite of keep_asleep"),
        ("return solve(scenario, options).model_copy(update={'power_w': 1.0})", VerificationError, "states 1 W"),
        ("return solve(scenario, options).model_copy(update={'stations': 7})", VerificationError, "stations"),
        ("return ['a']", InputError, "must return a Plan, or a dict"),
        ("return 1 / 0", InputError, r"ZeroDivisionError.*own.py, line 3"),
        ("return (", InputError, "does not load: SyntaxError"),
    ],
)
def test_a_bad_result_is_refused_with_the_cause(tmp_path, body, error, cause):
    options = SolveOptions(algorithm=own(tmp_path, body), keep_asleep=frozenset("c"), effort=10)
    with pytest.raises(error, match=f"own.py.*{cause}"):
        solve(row(interference_m=5000), options)


def test_a_missing_function_is_named():
    with pytest.raises(InputError, match="has no function 'plan_b'"):
        solve(row(), SolveOptions(algorithm=f"{EXAMPLE}_b"))


def test_on_the_radio_model_it_is_verified_too_and_runs_in_the_controller(tmp_path):
    city = city_scenario(stations=18, load=0.25)
    name = own(tmp_path, "return {s.id: s.channels[0] for s in scenario.stations if s.id != 's0a-1800'}")
    assert len(solve(city, SolveOptions(algorithm=name)).awake()) == 17
    with Virtual(city, algorithm=name) as run:
        assert (run.now.plan.algorithm, len(run.awake())) == (name, 17)
    (tmp_path / "none").mkdir()
    with pytest.raises(VerificationError, match="must stay on"):
        solve(city, SolveOptions(algorithm=own(tmp_path / "none", "return {}")))


def test_the_controller_runs_it_in_its_solver_process_but_takes_no_code_over_http(tmp_path):
    with Live(
        tmp_path, row((10, 20, 30)), ["--no-emulation", *QUICK, "--period", 3600, "--algorithm", EXAMPLE]
    ) as live:
        assert (awake(live), live.get("plan")["algorithm"]) == (["c"], EXAMPLE)
        live.call("PATCH", "stations/c", {"out_of_service": True})
        assert awake(live) == ["b"]
        assert live.request("POST", "replan", {"algorithm": EXAMPLE}).status_code == 422
        assert "an upper limit" in live.output()
