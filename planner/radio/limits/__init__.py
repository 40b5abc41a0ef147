"""The limits on service, one to a file. docs/extending.md shows how to add one."""

from planner.radio.limits.anchors import AnchorLimit, SharedSpectrumLimit
from planner.radio.limits.coverage import CoverageLimit, StrandedTrafficLimit
from planner.radio.limits.limit import Limit
from planner.radio.limits.load import LoadLimit
from planner.radio.limits.slow_traffic import SlowTrafficLimit
from planner.radio.limits.speed import SpeedLimit

LIMITS: tuple[type[Limit], ...] = (
    AnchorLimit,
    SharedSpectrumLimit,
    LoadLimit,
    CoverageLimit,
    StrandedTrafficLimit,
    SlowTrafficLimit,
    SpeedLimit,
)
