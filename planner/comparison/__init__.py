"""Policies, schedules or plans side by side, as a table with intervals."""
