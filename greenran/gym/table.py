"""A traffic table on a model, with all that no action can change worked out once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from planner.arrays import Floats, Ints
from planner.importers import Traffic
from planner.models.interface import SleepModel
from planner.models.records import Reading
from planner.policy.forecast import Forecaster
from planner.policy.outlook import Outlook
from planner.policy.risk import USUAL_UNSERVED_TARGET

_MOST_KEPT_VALUES = 2_000_000  # intervals times stations whose limits are kept; each takes some 200 bytes


@dataclass(frozen=True)
class IntervalGauge:
    """Scores a state under one interval's load."""

    read: Callable[[Ints], Reading]
    all_awake: Reading
    total_mbps: float


class ReplayedTable:
    """`forecast_mbps` is intervals by cells, each from earlier intervals alone. Episodes begin at `first` or later."""

    def __init__(self, model: SleepModel, traffic: Traffic, horizon: int) -> None:
        self.load_mbps: Floats = traffic.mbps.sum(axis=2)
        self.times_s: list[float] = traffic.wall_s.astype(float).tolist()
        self._model = model
        # Until there is a forecast, the last interval's load stands in for it.
        self.forecast_mbps = np.vstack([self.load_mbps[:1], self.load_mbps])
        self.times_s.append(self.times_s[-1] + traffic.interval_s)
        forecaster = Forecaster(self.load_mbps.shape[1], traffic.interval_s)
        outlook = Outlook(forecaster, USUAL_UNSERVED_TARGET, model.headroom)
        forecast_rows = []
        for row, load_mbps in enumerate(self.load_mbps):
            if (expected_mbps := outlook.expected_mbps(self.times_s[row], traffic.interval_s, horizon)) is not None:
                self.forecast_mbps[row] = expected_mbps.max(axis=0)
                forecast_rows.append(row)
            forecaster.observe(self.times_s[row], load_mbps)
        self.first = forecast_rows[0] if forecast_rows else 0

        kept = max(_MOST_KEPT_VALUES // self.load_mbps.shape[1], 1)
        self.gauge = lru_cache(kept)(self._gauge)
        for row in range(self.first, len(self))[:kept]:
            self.gauge(row)

    def __len__(self) -> int:
        return len(self.load_mbps)

    def _gauge(self, row: int) -> IntervalGauge:
        read = self._model.gauge(self.load_mbps[row])
        return IntervalGauge(read, read(self._model.all_awake()), float(self.load_mbps[row].sum()) or 1.0)
