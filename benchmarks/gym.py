"""Steps a second of `greenran/Sleep-v0`, beside the bare model's evaluations of the same states, and beside mobile-env.

mobile-env is measured if it is installed. It simulates other things: a few moving users, and whom each connects to.
"""

import time
from collections.abc import Callable
from importlib.util import find_spec

import gymnasium
import numpy as np

import greenran.gym  # noqa: F401 (registers the environment)
from benchmarks.tables import print_head, print_row
from planner import RadioModel
from topologies.generators import city_scenario
from topologies.generators.day import hourly_traffic

_ROUNDS = 7
_LONG_DELAY_S = 60.0


def main() -> None:
    """A row for each size, and one for each of mobile-env's."""
    print_head("environment", "steps a second", "bare evaluations a second", "ratio", "ratio with a 60 s wake delay")
    for stations in (60, 200, 700):
        _measure(stations)
    if find_spec("mobile_env"):
        for name in ("mobile_env:mobile-small-central-v0", "mobile_env:mobile-large-central-v0"):
            _measure_mobile_env(name)


def _measure(stations: int) -> None:
    city = city_scenario(stations, seed=1)
    traffic = hourly_traffic(city, days=2)
    loads_mbps = traffic.mbps[24:].sum(axis=2)
    model = RadioModel.from_scenario(city)
    states = (np.random.default_rng(0).random(loads_mbps.shape) < 0.7) | model.must_stay_on

    def episode_of(**settings: float) -> Callable[[], None]:
        env = gymnasium.make("greenran/Sleep-v0", scenario=city, traffic=traffic, **settings)

        def episode() -> None:
            env.reset()
            for awake in states:
                env.step(awake)

        return episode

    def evaluations() -> None:
        for awake, load_mbps in zip(states, loads_mbps, strict=True):
            model.evaluate(awake, load_mbps)

    plain_s, delayed_s, bare_s = _least_s(episode_of(), episode_of(wake_delay_s=_LONG_DELAY_S), evaluations)
    rates = (f"{len(states) / seconds:,.0f}" for seconds in (plain_s, bare_s))
    print_row(f"greenran, {stations} cells", *rates, f"{bare_s / plain_s:.2f}", f"{bare_s / delayed_s:.2f}")


def _measure_mobile_env(name: str, steps: int = 24) -> None:
    env = gymnasium.make(name)
    env.action_space.seed(0)

    def episode() -> None:
        env.reset(seed=0)
        for _ in range(steps):
            env.step(env.action_space.sample())

    [seconds] = _least_s(episode)
    size = f"{len(env.unwrapped.stations)} cells and {len(env.unwrapped.users)} users"
    print_row(f"mobile-env, {size}", f"{steps / seconds:,.0f}", "", "", "")


def _least_s(*jobs: Callable[[], None]) -> list[float]:
    """Each job's best processor time, of rounds in which they take turns."""
    times_s = np.zeros((_ROUNDS, len(jobs)))
    for row in times_s:
        for number, job in enumerate(jobs):
            started = time.process_time()
            job()
            row[number] = time.process_time() - started
    return times_s.min(axis=0).tolist()


if __name__ == "__main__":
    main()
