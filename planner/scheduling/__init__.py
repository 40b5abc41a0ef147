"""Forecasts, and a day or a week of plans. docs/python-api.md describes the public names."""

from planner.parallel.executor import Executor
from planner.policy.operator import OperatorRules
from planner.scheduling.options import ScheduleOptions
from planner.scheduling.reading import read_schedule
from planner.scheduling.schedule import Schedule
from planner.scheduling.study import Study, make_schedule
from planner.scheduling.verifier import verify_schedule

__all__ = [
    "Executor",
    "OperatorRules",
    "Schedule",
    "ScheduleOptions",
    "Study",
    "make_schedule",
    "read_schedule",
    "verify_schedule",
]
