import runpy
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import greenran.gym
from planner import InputError, RadioModel, read_scenario
from planner.importers import read_traffic
from planner.scheduling import ScheduleOptions
from planner.scheduling.study import replay_policy

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests" / "fixtures" / "0.2.0"
CITY = read_scenario(STORED / "radio.json")
TRAFFIC = read_traffic(STORED / "radio-traffic.csv", CITY)
PINNED = np.array([station.must_stay_on for station in CITY.stations])
ALL, NONE = np.ones(len(PINNED), int), np.zeros(len(PINNED), int)
SEEN = []


def make(**settings):
    env = gymnasium.make("greenran/Sleep-v0", scenario=CITY, traffic=TRAFFIC, **settings)
    env.reset(seed=0)
    return env


def play(env, act):
    observation, info = env.reset(seed=0)
    steps, is_over = [], False
    while not is_over:
        observation, reward, _, is_over, info = env.step(act(observation, info))
        steps.append({**info, "reward": reward})
    return steps


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", ["range", "radio"])
def test_it_passes_gymnasiums_checker(model):
    files = {"scenario": str(STORED / f"{model}.json"), "traffic": str(STORED / f"{model}-traffic.csv")}
    check_env(gymnasium.make("greenran/Sleep-v0", **files).unwrapped)


def test_the_power_is_the_models_for_that_row_and_the_reward_is_the_saving_less_the_switches():
    env = make(switch_price_kwh=0.01)
    observation, reward, _, _, info = env.step(NONE)
    model, load_mbps = RadioModel.from_scenario(CITY), TRAFFIC.mbps[24].sum(axis=1)
    assert info["interval"] == 24 and (info["awake"] == PINNED).all() and (observation["awake"] == PINNED).all()
    assert info["power_w"] == pytest.approx(model.evaluate(PINNED, load_mbps).power_w)
    assert info["baseline_w"] == pytest.approx(model.evaluate(model.everyone, load_mbps).power_w)
    assert observation["last_mbps"] == pytest.approx(load_mbps)
    saved_w = info["baseline_w"] - info["power_w"] - 10 * (~PINNED).sum()
    assert reward == pytest.approx(saved_w / info["baseline_w"] - info["unserved_share"] - sum(info["limits"].values()))


def test_all_awake_earns_nothing_and_too_much_sleep_breaks_a_limit_unless_it_is_shielded_or_masked():
    def broken(steps):
        return sum(not step["limits_kept"] for step in steps)

    assert [step["reward"] for step in play(make(), lambda *_: ALL)] == [0] * 24
    assert broken(play(make(), lambda *_: NONE)) >= 12
    assert broken(play(make(shield=True), lambda *_: NONE)) <= 3
    masked = play(make(safe_mask=True), lambda _, info: info["action_mask"] == 1)
    assert broken(masked) <= 3 and all(step["power_w"] < step["baseline_w"] for step in masked)


def test_a_minimum_time_overrules_the_action_and_shows_in_the_mask():
    env = make(min_asleep_minutes=120)
    assert (env.step(NONE)[4]["action_mask"] == PINNED).all()
    assert (env.unwrapped.action_masks().reshape(-1, 2) == np.column_stack([~PINNED, PINNED])).all()
    assert [env.step(ALL)[4]["awake"].sum() for _ in range(2)] == [PINNED.sum(), len(PINNED)]


def test_a_waking_station_draws_power_before_it_carries_anything():
    def waking_at_noon(delay_s):
        return play(make(wake_delay_s=delay_s), lambda _, info: ALL * (info["interval"] >= 35))[12]

    at_once, half, whole = map(waking_at_noon, (0, 1800, 3600))
    assert at_once["power_w"] == half["power_w"] == at_once["baseline_w"]
    assert at_once["limits"]["load"] == 0 < half["limits"]["load"] == whole["limits"]["load"] / 2


@pytest.mark.parametrize("action", [ALL[1:], 2 * ALL, ALL / 2, ALL * np.nan])
def test_a_bad_action_is_refused(action):
    with pytest.raises(InputError, match="a 0 or a 1 for each of the 39 stations"):
        make().unwrapped.step(action)


@pytest.mark.parametrize("settings", [{"episode_intervals": 25}, {"wake_delay_s": -1}, {"min_awake": 5}])
def test_a_bad_setting_is_refused_by_name(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        make(**settings)


class Watcher:
    def decide(self, situation):
        SEEN.append(greenran.gym.observation(situation))
        return situation.awake


def test_a_policy_in_a_schedule_sees_what_the_agent_saw_in_training():
    replay_policy(CITY, TRAFFIC, ScheduleOptions(algorithm=f"{__name__}:Watcher"), "forecast")
    observation, _ = make().reset(seed=0)
    assert {key: pytest.approx(values) for key, values in observation.items()} == SEEN[0]


@pytest.mark.integration
def test_the_example_learns_and_then_runs_in_compare(greenran_in_process, tmp_path):
    example = ROOT / "examples" / "learning_agent.py"
    np.save(tmp_path / "agent.npy", runpy.run_path(example)["train"](make(), episodes=120))
    flags = ["--traffic", STORED / "radio-traffic.csv", "--seeds", 1, "--workers", 1, "-o", "-"]
    done = greenran_in_process("compare", STORED / "radio.json", "--policy", f"{example}:Agent", *flags)
    header, agent, _ = (line.split(",") for line in done.stdout.splitlines()[-3:])
    assert float(agent[header.index("saved_percent")]) > 8
