"""How the control loop behaves. docs/controller.md explains each setting."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields

from planner.errors import InputError, quoted
from planner.options import SolveOptions
from planner.policy.operator import OperatorRules
from planner.policy.policy import Policy
from planner.policy.switching import USUAL_SWITCH_PRICE_KWH, SwitchingRules
from planner.solving import check_algorithm

MAX_TIME_LIMIT_S = 300.0
MAX_HEADROOM = 0.9

_RANGES = {
    "time_limit_s": (0.01, MAX_TIME_LIMIT_S),
    "poll_s": (0.1, 3600.0),
    "period_s": (0.1, 86_400.0),
    "headroom": (0.0, MAX_HEADROOM),
    "hysteresis": (0.0, 1.0),
    "min_awake_s": (0.0, 86_400.0),
    "min_asleep_s": (0.0, 86_400.0),
    "wake_delay_s": (0.0, 3600.0),
    "switch_price_kwh": (0.0, 1e6),
}


@dataclass(frozen=True)
class Settings:
    """Raises `InputError` for a value out of range."""

    algorithm: str = "auto"
    time_limit_s: float = 1.0
    poll_s: float = 2.0
    period_s: float = 15.0
    headroom: float = 0.2
    hysteresis: float = 0.01
    min_awake_s: float = 30.0
    min_asleep_s: float = 15.0
    wake_delay_s: float = 3.0
    forecast: bool = True
    s_nssai: Mapping[str, str] = field(default_factory=dict)  # the slice that each S-NSSAI stands for
    switch_price_kwh: float = USUAL_SWITCH_PRICE_KWH
    effort: int | None = None  # in place of the time limit, so that a search is the one that a schedule makes
    rules: OperatorRules = field(default_factory=OperatorRules)
    planner: bool = True  # whether it is on at the start

    def __post_init__(self) -> None:
        check_algorithm(None, self.algorithm)
        for name in (item.name for item in fields(self) if item.name in _RANGES):
            low, high = _RANGES[name]
            if not low <= getattr(self, name) <= high:
                flag = "--" + name.removesuffix("_s").replace("_", "-")
                raise InputError(f"must be from {low:g} to {high:g}, not {quoted(getattr(self, name))}", flag)
        self.policy()

    def policy(self) -> Policy:
        """The same object that `ScheduleOptions.policy` makes for a backtest."""
        switching = SwitchingRules(self.min_awake_s, self.min_asleep_s, self.switch_price_kwh)
        return Policy(switching, SolveOptions(self.algorithm, self.time_limit_s, self.effort))


def read_s_nssai(entries: Iterable[str]) -> dict[str, str]:
    """Entries of the form `SLICE=[MCC-MNC-]SST[-SD]`, as the slice for each S-NSSAI."""
    slices: dict[str, str] = {}
    for entry in entries:
        match = re.fullmatch(r"(.+)=(\d{3}-\d{2,3}-)?(\d{1,3})(-[0-9A-Fa-f]{6})?", entry, re.ASCII)
        if not match or int(match[3]) > 255:
            raise InputError(f"must be like bolt=1-0000A1 or bolt=001-01-1-0000A1, not {quoted(entry)}", "--s-nssai")
        s_nssai = f"{match[2] or ''}{int(match[3])}{match[4] or ''}".upper()
        if slices.setdefault(s_nssai, match[1]) != match[1]:
            raise InputError(f"{s_nssai} is given to two slices", "--s-nssai")
    return slices
