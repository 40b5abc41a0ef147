"""An agent that learns who may sleep by trial and error, with REINFORCE and nothing but numpy.

greenran generate city --stations 75 --days 14 --traffic-output past.csv -o city.json
python examples/learning_agent.py city.json past.csv
greenran compare city.json --policy ours --policy examples/learning_agent.py:Agent

Training writes agent.npy into the current folder, where `Agent` looks for it.
"""

import sys

import gymnasium
import numpy as np

import greenran.gym

WEIGHTS_FILE = "agent.npy"
# Trying things out switches often and breaks limits. At their full price, the agent would only learn never to sleep.
SETTINGS = {"episode_intervals": 24, "penalty": 0.2, "switch_price_kwh": 0.0}
EPISODES = 1000
LEARNING_RATE = 0.05
LARGE_SURPRISE = 0.05  # of the reward; a larger one counts as no more


def features(observation):
    """For each station: a constant, its sector's load, and its own part of that."""
    own, sector = np.log1p(observation["forecast_mbps"]), np.log1p(observation["sector_mbps"])
    return np.column_stack([np.ones_like(own), sector - 3, own - sector + 1])


def chance_awake(weights, inputs):
    """The first row of `weights` is shared, and each station adds a row of its own."""
    return 1 / (1 + np.exp(-((weights[0] + weights[1:]) * inputs).sum(axis=1).clip(-30, 30)))


def train(env, episodes=EPISODES, seed=0):
    """Make those actions likelier that earned more than is usual for their interval."""
    rng = np.random.default_rng(seed)
    stations, width = features(env.reset(seed=seed)[0]).shape
    weights, mean_square = np.zeros((2, 1 + stations, width))
    weights[0, 0] = 2  # begin with nearly all awake
    usual_reward = {}
    for episode in range(1, episodes + 1):
        observation, info = env.reset()
        gradient, is_over = np.zeros((stations, width)), False
        while not is_over:
            inputs = features(observation)
            chance = chance_awake(weights, inputs)
            action = rng.random(stations) < chance
            is_free = info["action_mask"] == 2
            observation, reward, _, is_over, info = env.step(action)
            surprise = reward - usual_reward.setdefault(info["interval"], reward)
            usual_reward[info["interval"]] += 0.5 * surprise
            gradient += np.tanh(surprise / LARGE_SURPRISE) * (is_free * (action - chance))[:, None] * inputs
        gradient = np.vstack([gradient.sum(axis=0), gradient])
        mean_square += max(1 / episode, 0.01) * (gradient**2 - mean_square)
        weights += LEARNING_RATE * gradient / (np.sqrt(mean_square) + 1e-8)  # RMSProp
        if episode % 100 == 0:
            print(f"episode {episode}: mean reward {np.mean(list(usual_reward.values())):.3f}")
    return weights


class Agent:
    """The trained agent as a policy, for `greenran compare`, `schedule` and `run`."""

    def __init__(self):
        self.weights = np.load(WEIGHTS_FILE)

    def decide(self, situation):
        chance = chance_awake(self.weights, features(greenran.gym.observation(situation)))
        return (chance > 0.5) | situation.keep_awake


if __name__ == "__main__":
    scenario, traffic = sys.argv[1:]
    env = gymnasium.make("greenran/Sleep-v0", scenario=scenario, traffic=traffic, **SETTINGS)
    np.save(WEIGHTS_FILE, train(env))
