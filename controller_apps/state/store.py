"""The state database: what must survive a restart."""

import zlib
from pathlib import Path

from controller_apps.state.database import Database
from controller_apps.state.snapshot import PlanSummary
from planner.formats.plan import Plan

SCHEMA_VERSION = 1
MAX_PLANS = 200

_TABLES = "CREATE TABLE plans (id INTEGER PRIMARY KEY, summary TEXT NOT NULL, body BLOB NOT NULL);"


class Store(Database):
    """Named JSON documents, and the latest plans. Raises `InputError` for a file that it cannot open."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, SCHEMA_VERSION, _TABLES)

    def add_plan(self, summary: PlanSummary, plan: Plan) -> None:
        """Add to the history, from which the oldest plans then fall."""
        row = summary.plan_id, summary.model_dump_json(), zlib.compress(plan.model_dump_json().encode(), 1)
        with self._transaction() as database:
            database.execute("INSERT INTO plans VALUES (?, ?, ?)", row)
            database.execute("DELETE FROM plans WHERE id <= ?", (summary.plan_id - MAX_PLANS,))

    def summaries(self) -> list[PlanSummary]:
        """The history, newest first."""
        with self._transaction() as database:
            rows = database.execute("SELECT summary FROM plans ORDER BY id DESC").fetchall()
        return [self._parsed(summary, PlanSummary, "plans") for (summary,) in rows]

    def plan(self, plan_id: int) -> Plan | None:
        """A plan that is still in the history."""
        with self._transaction() as database:
            row = database.execute("SELECT body FROM plans WHERE id = ?", (plan_id,)).fetchone()
        return self._parsed(zlib.decompress(row[0]), Plan, "plans") if row else None
