"""3GPP, Nokia and VES performance files: volume, resource-block use and power for each period."""

from planner.importers.performance.periods import CellPeriod, PerformanceFile, PowerPeriod, is_node_total
from planner.importers.performance.reader import read_performance_file

__all__ = ["CellPeriod", "PerformanceFile", "PowerPeriod", "is_node_total", "read_performance_file"]
