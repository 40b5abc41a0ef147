"""Forecasts each cell's load from earlier days and the last intervals, with a safety margin fitted to past errors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from planner.arrays import Floats
from planner.errors import InputError
from planner.limits import MAX_QUANTITY

DAY_S = 86_400.0
DEFAULT_RISK = 0.005

_DAYS = 7  # how far back the daily shape is read
_SHORTEST_SLOT_S = 300.0  # bounds the memory
_RECENT_SLOTS = 4
_MOST_GROWTH = 4.0
_HALF_LIFE_S = 3 * DAY_S  # of past errors
# On the first day there is no daily pattern to forecast from. Its errors weigh little, and fade fast afterwards.
_WARM_UP_WEIGHT, _WARM_UP_KEPT = 0.05, 0.5
_ERROR_STEPS = np.concatenate([[0.0], np.geomspace(0.002, 20, 240)])
# The weights of the five predictors in `_predictors`, until enough errors have been seen to fit better ones.
_FIRST_BLEND = np.array([0.1, 0.3, 0.3, 0.0, 0.3])
_FIRST_BLEND_WEIGHT = 0.01


@dataclass(frozen=True)
class _Estimate:
    predictors: Floats
    mean: Floats
    size: Floats  # what an error is measured against
    doubt: Floats  # what the margin is a multiple of
    seasonal: bool


class Forecaster:
    """An incremental forecast for a fixed list of cells. It keeps eight days of history at most.

    Times are seconds since 1970 on the local clock; any other origin only loses the knowledge of weekends.
    The day is cut into slots of about `interval_s`, and a slot's load is the highest that was observed in it.
    """

    def __init__(self, cells: int, interval_s: float) -> None:
        self._interval_s = interval_s
        self._slots_a_day = max(1, round(DAY_S / max(interval_s, _SHORTEST_SLOT_S)))
        self._history: dict[int, Floats] = {}
        self._latest: int | None = None
        self._learnt = {
            "gram": np.zeros((len(_FIRST_BLEND), len(_FIRST_BLEND))),
            "moment": np.zeros(len(_FIRST_BLEND)),
            "squared_error": np.zeros(cells),
            # The load, then how much of it came above the forecast had the margin been each of the steps.
            "excess": np.zeros(1 + len(_ERROR_STEPS)),
            "warm_up_excess": np.zeros(1 + len(_ERROR_STEPS)),
        }

    def observe(self, time_s: float, load_mbps: ArrayLike) -> None:
        """Record every cell's load at this time. Gaps are fine, and so is a clock that is put back.

        A reading that is negative or not finite is replaced by the cell's last one.
        """
        slot, load = self._slot(time_s), np.array(load_mbps, float)
        last = 0.0 if self._latest is None else self._history[self._latest]
        load = np.where(np.isfinite(load) & (load >= 0), np.minimum(load, MAX_QUANTITY), last)
        if slot == self._latest:
            self._history[slot] = np.maximum(self._history[slot], load)
            return
        self._learnt = self._with_latest_error()
        oldest = slot - (_DAYS + 1) * self._slots_a_day
        self._history = {past: row for past, row in self._history.items() if oldest < past < slot}
        self._history[slot], self._latest = load, slot

    def forecast(self, time_s: float, risk: float = DEFAULT_RISK) -> Floats | None:
        """The load to be ready for at this time, or None until that time of day has been seen.

        The margin is the smallest that would have left at most the share `risk` of past traffic above the forecast.
        """
        if self._latest is None:
            return None
        slot, learnt = self._slot(time_s), self._with_latest_error()
        estimate = self._estimate(slot, self._latest, learnt)
        # A clock change leaves a hole in the daily shape, which the last load bridges.
        bridged = slot - self._latest <= 1 and slot - min(self._history) >= self._slots_a_day
        if not (estimate.seasonal or bridged):
            return None
        excess = learnt["excess"] + learnt["warm_up_excess"]
        enough = excess[1:] <= risk * excess[0]
        return estimate.mean + float(_ERROR_STEPS[enough.argmax() if enough.any() else -1]) * estimate.doubt

    def history_mbps(self) -> Floats:
        """The slots that are kept, by cells, the latest last."""
        return np.array([self._history[slot] for slot in sorted(self._history)])

    def to_data(self) -> dict[str, Any]:
        """The whole state, fit for JSON."""
        return {
            "version": 1,
            "interval_s": self._interval_s,
            "history": {str(slot): row.tolist() for slot, row in self._history.items()},
            "learnt": {name: values.tolist() for name, values in self._learnt.items()},
        }

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """The forecaster that `to_data` saved. Raises `InputError` for anything else."""
        try:
            cells = len(data["learnt"]["squared_error"])
            forecaster = cls(cells, float(data["interval_s"]))
            for name, empty in forecaster._learnt.items():
                forecaster._learnt[name] = np.array(data["learnt"][name], float).reshape(empty.shape)
            history = {int(slot): np.array(row, float).reshape(cells) for slot, row in data["history"].items()}
            arrays = (*forecaster._learnt.values(), *history.values())
            known = data["version"] == 1 and all(np.isfinite(values).all() and values.min() >= 0 for values in arrays)
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
            known = False
        if not known:
            raise InputError("not a forecaster's state of version 1")
        forecaster._history, forecaster._latest = history, max(history, default=None)
        return forecaster

    def _slot(self, time_s: float) -> int:
        return math.floor(time_s * self._slots_a_day / DAY_S + 1e-6)

    def _with_latest_error(self) -> dict[str, Floats]:
        """The error statistics, updated with the error of the forecast for the latest slot."""
        before = max((slot for slot in self._history if slot != self._latest), default=None)
        if before is None or self._latest is None:
            return self._learnt
        estimate, load = self._estimate(self._latest, before, self._learnt), self._history[self._latest]
        error, scaled = load - estimate.mean, estimate.predictors / estimate.size
        share = estimate.size / estimate.size.sum() * estimate.seasonal
        under = error > 0
        above = np.maximum(error[under] - np.outer(_ERROR_STEPS, estimate.doubt[under]), 0).sum(axis=1)
        excess = np.append(load.sum(), above)
        lesson = {
            "gram": (scaled * share) @ scaled.T,
            "moment": (scaled * share) @ np.minimum(load / estimate.size, 3),
            "squared_error": np.minimum(np.abs(error) / estimate.size, 1) ** 2,
            "excess": excess * estimate.seasonal,
            "warm_up_excess": excess * (not estimate.seasonal),
        }
        kept = 0.5 ** (DAY_S / self._slots_a_day / _HALF_LIFE_S)
        weight = 1.0 if estimate.seasonal else _WARM_UP_WEIGHT
        learnt = {name: kept * self._learnt[name] + weight * lesson[name] for name in lesson}
        learnt["warm_up_excess"] *= _WARM_UP_KEPT if estimate.seasonal else 1.0
        return learnt

    def _estimate(self, slot: int, latest: int, learnt: Mapping[str, Floats]) -> _Estimate:
        """The load in `slot`, from the slots up to `latest`."""
        recent = [past for past in range(latest, latest - _RECENT_SLOTS, -1) if past in self._history]
        lags = [day * self._slots_a_day for day in range(1, _DAYS + 1)]
        lags = [lag for lag in lags if slot - lag <= latest and slot - lag in self._history]
        last = self._history[latest]
        if lags:
            days = np.array([self._predictors(slot, recent, lag) for lag in lags])
            predictors = np.tensordot(self._day_weights(slot, recent, lags), days, 1)
            # The blend is learnt for the next slot. Further ahead, the last load says less than the daily shape.
            mean = _blended(predictors, learnt) if slot - latest <= 1 else predictors[:3].mean(axis=0)
        else:
            predictors, mean = np.tile(last, (len(_FIRST_BLEND), 1)), last
        # Never far below the predictors, so that no single slot can swamp the sums that the blend is fitted on.
        level = np.maximum(mean, 0.5 * predictors.mean(axis=0))
        size = level + 0.1 * level.mean() + 1e-6
        own = learnt["squared_error"] + 1e-12
        doubt = size * np.sqrt(0.5 + 0.5 * own / own.mean())
        return _Estimate(predictors, mean, size, doubt, bool(lags))

    def _predictors(self, slot: int, recent: list[int], lag: int) -> Floats:
        """Five guesses from the day `lag` slots back.

        That day's load: as it was, at the level of the recent slots, and at the level of the last one.
        The last load: as it is, and moved as the whole network moved on that day.
        """
        then, last = self._history[slot - lag], self._history[recent[0]]
        shared = [past for past in recent if past - lag in self._history]
        if not shared:
            return np.array([then, then, then, last, then])
        ours = np.array([self._history[past] for past in shared])
        theirs = np.array([self._history[past - lag] for past in shared])
        levelled = _scaled(then, ours.mean(axis=0), theirs.mean(axis=0)), _scaled(then, ours[0], theirs[0])
        trend = min((then.sum() + 1e-6) / (theirs[0].sum() + 1e-6), _MOST_GROWTH)
        return np.array([then, *levelled, last, trend * last])

    def _day_weights(self, slot: int, recent: list[int], lags: list[int]) -> Floats:
        """Each earlier day's weight: higher if it is also a weekday or a weekend, or if it began like today."""
        weights = []
        for lag in lags:
            shared = [past for past in recent if past - lag in self._history]
            apart = sum(np.abs(self._history[past] - self._history[past - lag]).sum() for past in shared)
            level = sum((self._history[past] + self._history[past - lag]).sum() for past in shared)
            distance = apart / level if level else 1.0
            kind = 4.0 if self._weekend(slot) == self._weekend(slot - lag) else 1.0
            weights.append(kind * (2.0 if lag == _DAYS * self._slots_a_day else 1.0) / (distance + 0.01) ** 2)
        return np.asarray(np.divide(weights, sum(weights)))

    def _weekend(self, slot: int) -> bool:
        return (slot // self._slots_a_day + 3) % 7 >= 5  # 1970 began on a Thursday


def _blended(predictors: Floats, learnt: Mapping[str, Floats]) -> Floats:
    """The predictors, weighted by ridge regression on past errors.

    A fit on few cells can extrapolate wildly, so the result is kept near the range of the predictors.
    """
    prior = _FIRST_BLEND_WEIGHT * np.eye(len(_FIRST_BLEND))
    blend = np.linalg.lstsq(learnt["gram"] + prior, learnt["moment"] + prior @ _FIRST_BLEND, rcond=None)[0]
    return np.asarray(np.clip(blend @ predictors, 0.8 * predictors.min(axis=0), 1.25 * predictors.max(axis=0)))


def _scaled(load: Floats, now: Floats, then: Floats) -> Floats:
    """`load` times `now / then`, damped where the two are too small for their ratio to mean much."""
    damping = 0.1 * np.maximum(load, np.maximum(now, then).mean()) + 1e-6
    return np.asarray(load * np.minimum((now + damping) / (then + damping), _MOST_GROWTH))
