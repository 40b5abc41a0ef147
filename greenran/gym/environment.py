"""A traffic table replayed one interval a step, with the agent choosing who is awake."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import ArrayLike, NDArray

from greenran.gym.observations import Observation, observation_space, observe
from greenran.gym.table import ReplayedTable
from planner import InputError, Scenario, read_scenario
from planner.arrays import Bools, Floats, Ints
from planner.formats.documents import validate
from planner.importers import Traffic, read_traffic
from planner.models import model_of
from planner.models.records import ASLEEP, Reading, Request
from planner.policy.state import PolicyInput
from planner.policy.switching import JOULES_PER_KWH, LONG_AGO_S
from planner.scheduling import ScheduleOptions

# An action mask's values, as Gymnasium's `MultiBinary.sample` takes them.
MUST_SLEEP, MUST_BE_AWAKE, FREE = 0, 1, 2

_LEAST_SCORED_DELAY = 0.01  # of an interval; scoring a delay costs a second evaluation


class SleepEnv(gymnasium.Env[Observation, NDArray[np.int8]]):
    """The action has a 1 for each station that is awake in the coming interval, in the order of `station_ids`.

    Pins and minimum times overrule an action. A broken limit does not, but costs `penalty`; with `shield`, stations
    are woken until the limits hold under the forecast, as they are for a policy in `schedule`, `compare` and `run`.
    With `safe_mask`, the action mask leaves free only stations that can all sleep at once under the forecast.
    `settings` are `switch_price_kwh`, `min_awake_minutes`, `min_asleep_minutes` and `headroom`, as in a schedule.
    """

    _awake: Bools

    def __init__(
        self,
        scenario: str | Path | Scenario,
        traffic: str | Path | Traffic,
        *,
        episode_intervals: int | None = None,
        wake_delay_s: float = 3.0,
        penalty: float = 1.0,
        shield: bool = False,
        safe_mask: bool = False,
        render_mode: None = None,
        **settings: float,
    ) -> None:
        for name, value in (("wake_delay_s", wake_delay_s), ("penalty", penalty)):
            if not 0 <= value < math.inf:
                raise InputError(f"must be a number of at least 0, not {value}", name)
        options = validate(settings, ScheduleOptions)
        scenario = scenario if isinstance(scenario, Scenario) else read_scenario(scenario)
        traffic = traffic if isinstance(traffic, Traffic) else read_traffic(traffic, scenario)
        if traffic.mbps.shape[1] != len(scenario.stations):
            raise InputError(f"is for {traffic.mbps.shape[1]} stations, not {len(scenario.stations)}", "traffic")

        self._model = replace(model_of(scenario), chosen_headroom=options.headroom)
        self._policy = options.policy()
        self._interval_s = traffic.interval_s
        self._table = ReplayedTable(self._model, traffic, self._policy.horizon(self._model, self._interval_s))
        longest = len(self._table) - self._table.first
        if episode_intervals is not None and not 1 <= episode_intervals <= longest:
            raise InputError(f"must be from 1 to the table's {longest} after the warm-up", "episode_intervals")
        self._episode_intervals = episode_intervals or longest
        self._wake_delay_s = wake_delay_s
        self._penalty = penalty
        self._has_shield = shield
        self._has_safe_mask = safe_mask
        self._needed_by_row: dict[int, Bools] = {}

        self.station_ids = self._model.station_ids
        self.action_space = gymnasium.spaces.MultiBinary(len(self.station_ids))
        self.observation_space = observation_space(len(self.station_ids))
        self._sector_of = self._model.sector_of
        self._all_awake = self._model.all_awake()
        self._has_radio: Bools = self._all_awake != ASLEEP
        self._row = self._end = 0
        self._rest()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """All stations awake. An episode that is shorter than the table begins at a random interval."""
        super().reset(seed=seed)
        self._row = int(self.np_random.integers(self._table.first, len(self._table) - self._episode_intervals + 1))
        self._end = self._row + self._episode_intervals
        self._rest()
        return self._observation(), {"interval": self._row, "action_mask": self._action_mask()}

    def step(self, action: ArrayLike) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """The reward is the share of the interval's energy that is saved, less the switches' price and the penalty."""
        if self._row >= self._end:
            raise gymnasium.error.ResetNeeded("the episode is over, or has not begun: call reset")
        row, gauge = self._row, self._table.gauge(self._row)
        channel = self._carried_out(self._checked(action))
        awake = channel != ASLEEP
        switched = awake != self._awake
        self._age_s[switched] = 0
        reading = self._read(channel, awake)

        switches = int(np.count_nonzero(switched))
        switching_w = switches * self._policy.rules.switch_price_kwh * JOULES_PER_KWH / self._interval_s
        baseline_w = gauge.all_awake.power_w
        saved = (baseline_w - reading.power_w - switching_w) / (baseline_w or 1)
        unserved_share = reading.unserved_mbps / gauge.total_mbps
        lost_share = max(unserved_share - gauge.all_awake.unserved_mbps / gauge.total_mbps, 0)
        reward = saved - self._penalty * (lost_share + sum(reading.broken.values()))

        self._channel, self._awake = channel, awake
        self._age_s += self._interval_s
        self._row += 1
        self._pins = self._find_pins()
        info = {
            "interval": row,
            "awake": awake.astype(np.int8),
            "power_w": reading.power_w,
            "baseline_w": baseline_w,
            "switches": switches,
            "unserved_share": unserved_share,
            "limits": dict(reading.broken),
            "limits_kept": not any(reading.broken.values()),
            **reading.service,
            "action_mask": self._action_mask(),
        }
        return self._observation(), reward, False, self._row >= self._end, info

    def action_masks(self) -> Bools:
        """The action mask as sb3-contrib takes it: for each station, whether 0 is allowed, and whether 1 is."""
        mask = self._action_mask()
        return np.column_stack([mask != MUST_BE_AWAKE, mask != MUST_SLEEP]).ravel()

    def _rest(self) -> None:
        self._channel = self._all_awake
        self._awake = self._has_radio
        self._age_s: Floats = np.full(len(self._awake), LONG_AGO_S)
        self._pins = self._find_pins()

    def _find_pins(self) -> tuple[Bools, Bools]:
        """The stations that must be awake in the coming interval, and those that may be."""
        too_soon = self._policy.rules.too_soon(self._awake, self._age_s)
        must = (self._model.must_stay_on | (self._awake & too_soon)) & self._has_radio
        return must, (self._awake | ~too_soon) & self._has_radio

    def _checked(self, action: ArrayLike) -> Bools:
        flags = np.asarray(action)
        wanted = flags == 1
        if flags.shape != self._awake.shape or np.count_nonzero(flags) != np.count_nonzero(wanted):
            raise InputError(f"needs a 0 or a 1 for each of the {len(self._awake)} stations", "action")
        return np.asarray(wanted)

    def _carried_out(self, wanted: Bools) -> Ints:
        must, may = self._pins
        channel = np.where((wanted | must) & may, self._all_awake, ASLEEP)
        return self._model.mend(self._request(self._channel, self._age_s), channel) if self._has_shield else channel

    def _read(self, channel: Ints, awake: Bools) -> Reading:
        """A waking station draws power, but carries nothing until its delay is over. Sleeps wait for it."""
        read = self._table.gauge(self._row).read
        reading = read(channel)
        if self._wake_delay_s < _LEAST_SCORED_DELAY * self._interval_s:
            return reading
        waking = awake & (self._age_s < self._wake_delay_s)
        if not waking.any():
            return reading
        delay = min(float((self._wake_delay_s - self._age_s[waking]).max()) / self._interval_s, 1.0)
        before = read(np.where(waking, ASLEEP, np.maximum(channel, self._channel)))
        return replace(
            reading,
            unserved_mbps=delay * before.unserved_mbps + (1 - delay) * reading.unserved_mbps,
            broken={name: delay * before.broken[name] + (1 - delay) * share for name, share in reading.broken.items()},
        )

    def _request(self, channel: Ints, age_s: Floats) -> Request:
        given = PolicyInput(
            time_s=self._table.times_s[self._row],
            interval_s=self._interval_s,
            expected_mbps=self._table.forecast_mbps[self._row][None],
            channel=channel,
            age_s=age_s,
            headroom=np.full(len(channel), self._model.headroom),
            down=np.zeros(len(channel), bool),
        )
        return self._policy.request(self._model, given)

    def _action_mask(self) -> NDArray[np.int8]:
        must, may = self._pins
        mask = may.astype(np.int8) * FREE
        mask[must | (self._needed() & may) if self._has_safe_mask else must] = MUST_BE_AWAKE
        return mask

    def _needed(self) -> Bools:
        """Stations that keep the limits under the forecast with all others asleep."""
        if self._row not in self._needed_by_row:
            request = self._request(self._all_awake, np.full(len(self._awake), LONG_AGO_S))
            self._needed_by_row[self._row] = self._model.mend(request, np.full(len(self._awake), ASLEEP)) != ASLEEP
        return self._needed_by_row[self._row]

    def _observation(self) -> Observation:
        table, row = self._table, self._row
        last_mbps = table.load_mbps[max(row - 1, 0)]
        return observe(table.times_s[row], self._awake, table.forecast_mbps[row], last_mbps, self._sector_of)
