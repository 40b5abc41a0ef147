"""Importing this registers the Gymnasium environment `greenran/Sleep-v0`. docs/comparing.md describes it."""

try:
    import gymnasium
except ImportError:
    raise ImportError("greenran.gym needs Gymnasium: in greenran's folder, run pip install '.[gym]'") from None

from greenran.gym.environment import SleepEnv
from greenran.gym.observations import observation

__all__ = ["SleepEnv", "observation"]

gymnasium.register("greenran/Sleep-v0", entry_point="greenran.gym.environment:SleepEnv")
