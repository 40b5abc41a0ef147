"""Vendors' files: reading a configuration dump, and writing the change files that set cells' own sleep feature."""

from planner.vendor_files.writing import ChangeSet, read_changes

__all__ = ["ChangeSet", "read_changes"]
