"""Totals that only grow, the history of plans, and the last hour's power."""

import asyncio
import logging
from collections import Counter, deque
from collections.abc import Iterable
from datetime import UTC, datetime

from controller_apps.clock import Clock
from controller_apps.errors import UnavailableError
from controller_apps.state.snapshot import MOST_NAMED_CHANGES, PlanSummary, PowerHistory, Totals
from controller_apps.state.store import MAX_PLANS, Store
from controller_apps.telemetry.accounting import Account
from planner.formats.plan import Plan

_HISTORY_POINTS = 1800
_HISTORY_STEP_S = 1.9
_HISTORY_KEPT_S = 12 * 3600.0  # over a restart; older points would squeeze the chart
_HISTORY_SAVED_EVERY = 5  # points: a restart loses fewer than this many
_log = logging.getLogger(__name__)


class Ledger:
    """`totals` shows only what is stored, so that no counter falls after a crash.

    Energy is counted in the network's time, of which `speed` seconds pass in one: more than 1 in a replay.
    """

    def __init__(self, store: Store, clock: Clock, speed: float = 1.0) -> None:
        self._store = store
        self._clock = clock
        self._speed = speed
        self.totals = store.load("totals", Totals) or Totals(counted_s=0.0)
        self.plans = deque(store.summaries(), maxlen=MAX_PLANS)
        stored = store.load("history", PowerHistory) or PowerHistory()
        # Rows can lie in the future, since a new simulator's clock starts again.
        past = (row for row in stored.rows if 0 <= clock.unix_s() - row[0] < _HISTORY_KEPT_S)
        self.history = deque(past, maxlen=_HISTORY_POINTS)
        self._unsaved_points = 0
        self._running = self.totals.model_dump()
        self._last: tuple[float, Account] | None = None

    def count(self, name: str, amount: float = 1) -> None:
        """Add to one of the totals."""
        self._running[name] += amount

    def count_switching(self, stations: Iterable[str]) -> None:
        """Note that these stations woke or fell asleep."""
        self._running["state_changes"] = dict(Counter(self._running["state_changes"]) + Counter(stations))

    def next_plan_id(self) -> int:
        """The id of the plan to come."""
        return self.plans[0].plan_id + 1 if self.plans else 1

    async def add_plan(self, plan: Plan, before: dict[str, str], install_s: float) -> None:
        """Record an installed plan. `before` has the channels of the stations that were awake."""
        assert plan.plan_id and plan.reason
        awake = plan.awake()
        woken = sorted(awake.keys() - before.keys())
        slept = sorted(before.keys() - awake.keys())
        failed = {view.id for view in self._last[1].stations if view.state == "failed"} if self._last else set()
        failed.update(plan.out_of_service)
        summary = PlanSummary(
            **plan.model_dump(
                include={"plan_id", "reason", "detail", "algorithm", "status", "power_w", "baseline_w", "solve_s"}
            ),
            installed_at=datetime.fromtimestamp(self._clock.unix_s(), UTC).isoformat(timespec="milliseconds"),
            stations_on=len(awake),
            woken=len(woken),
            slept=len(slept),
            woken_stations=tuple(woken[:MOST_NAMED_CHANGES]),
            slept_stations=tuple(name for name in slept if name not in failed)[:MOST_NAMED_CHANGES],
            retuned=sum(before.get(name, channel) != channel for name, channel in awake.items()),
            install_s=install_s,
            lost_stations=tuple(name for name in slept if name in failed)[:MOST_NAMED_CHANGES],
            amendments=plan.amendments,
            speed_mbps=plan.service.speed_mbps if plan.service else None,
            baseline_speed_mbps=plan.service.baseline_speed_mbps if plan.service else None,
        )
        await asyncio.to_thread(self._store.add_plan, summary, plan)
        self.plans.appendleft(summary)
        self._running["replans"][plan.reason] = self._running["replans"].get(plan.reason, 0) + 1

    async def record(self, account: Account) -> None:
        """Add the energy drawn since the last account, and store the totals."""
        now = self._clock.monotonic_s()
        if self._last:
            then, held = self._last
            self._add_energy(held, (now - then) * self._speed)
        self._last = now, account
        by_slice = self._running["slice_energy_j"]
        for name in by_slice.keys() - {view.id for view in account.slices}:
            self.count("unattributed_energy_j", by_slice.pop(name))  # so that the parts still add up
        if not self.history or self._clock.unix_s() - self.history[-1][0] > _HISTORY_STEP_S:
            self.history.append((self._clock.unix_s(), account.power_w, account.baseline_w))
            self._unsaved_points += 1
        totals = Totals(**self._running)
        try:
            await asyncio.to_thread(self._store.save, "totals", totals)
            self.totals = totals
            if self._unsaved_points >= _HISTORY_SAVED_EVERY:
                await asyncio.to_thread(self._store.save, "history", PowerHistory(rows=tuple(self.history)))
                self._unsaved_points = 0
        except UnavailableError as error:
            _log.warning("%s", error)

    def _add_energy(self, account: Account, elapsed_s: float) -> None:
        if self.totals.counted_s is not None:
            self.count("counted_s", elapsed_s)
        self.count("energy_j", account.power_w * elapsed_s)
        self.count("baseline_energy_j", account.baseline_w * elapsed_s)
        self.count("saved_energy_j", max(account.baseline_w - account.power_w, 0.0) * elapsed_s)
        self.count("unattributed_energy_j", account.unattributed_w * elapsed_s)
        by_slice = self._running["slice_energy_j"]
        for view in account.slices:
            by_slice[view.id] = by_slice.get(view.id, 0.0) + view.power_w * elapsed_s
