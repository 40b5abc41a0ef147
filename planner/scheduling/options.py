"""The settings of a schedule."""

from typing import Annotated

from pydantic import Field

from planner import limits
from planner.formats.documents import NonNegative, Record, Text
from planner.options import SolveOptions
from planner.policy.operator import OperatorRules
from planner.policy.policy import Policy
from planner.policy.risk import USUAL_UNSERVED_TARGET
from planner.policy.switching import USUAL_SWITCH_PRICE_KWH, SwitchingRules

Minutes = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=limits.MAX_HOLD_MINUTES)]
Seconds = Annotated[float, Field(strict=True, gt=0, le=limits.MAX_TIME_LIMIT_S)]
Headroom = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=0.9)]


class ScheduleOptions(Record):
    """Every policy keeps the minimum awake and asleep times. The price of a switch is not counted as energy.

    `unserved_target` is the share of traffic that the forecast's margin aims to lose at most. `effort` is the number
    of moves that a search tries for each station in each interval; on the radio model, a sixth as many or fewer.
    `headroom` is the share of each station's capacity that plans leave free: by default none
    on the range model, and on the radio model what the scenario's `max_load` leaves.

    `algorithm` decides each interval of the policy `forecast`: one of the model's, or a user's own function or policy
    as `FILE_OR_MODULE:name`. `time_limit_s` is for each of its calls; `auto` has none.
    """

    switch_price_kwh: NonNegative = USUAL_SWITCH_PRICE_KWH
    min_awake_minutes: Minutes = 60.0
    min_asleep_minutes: Minutes = 30.0
    unserved_target: Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=1)] = USUAL_UNSERVED_TARGET
    effort: Annotated[int, Field(strict=True, ge=1, le=limits.MAX_EFFORT)] = 50
    # Version 1 of the schedule format has none of these keys.
    headroom: Headroom | None = Field(default=None, exclude_if=lambda share: share is None)
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**63)] = Field(default=0, exclude_if=lambda seed: not seed)
    algorithm: Text = Field(default="auto", exclude_if=lambda name: name == "auto")
    time_limit_s: Seconds = Field(default=1.0, exclude_if=lambda seconds: seconds == 1)
    rules: OperatorRules = Field(default_factory=OperatorRules, exclude_if=lambda rules: rules == OperatorRules())

    def policy(self, algorithm: str = "auto") -> Policy:
        """The algorithm under these options."""
        switching = SwitchingRules(60 * self.min_awake_minutes, 60 * self.min_asleep_minutes, self.switch_price_kwh)
        return Policy(switching, SolveOptions(algorithm, self.time_limit_s, self.effort, self.seed))
