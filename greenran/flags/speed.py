"""The flags that set the rule on users' speed. The rule then travels inside the scenario."""

from typing import TYPE_CHECKING, Annotated, TypeVar

from greenran.flags.declaring import flag
from planner.errors import InputError

if TYPE_CHECKING:
    from planner import Scenario

AnyScenario = TypeVar("AnyScenario", bound="Scenario")

MinSpeedOption = Annotated[
    float | None,
    flag("MBPS", "Each sector's users keep this mean speed; 0 for no floor. Default: radio.min_speed_mbps."),
]
MaxSpeedLossOption = Annotated[
    float | None,
    flag("SHARE", "No sector's users lose more of their speed, such as 0.2; 1 for any. Default: radio.max_speed_loss."),
]

_FLAG_OF_KEY = {"min_speed_mbps": "--min-speed", "max_speed_loss": "--max-speed-loss"}


def with_speed_rule(scenario: AnyScenario, min_speed: float | None, max_speed_loss: float | None) -> AnyScenario:
    """The scenario with each flag that was given in the place of its own key. An `InputError` names the flag."""
    from planner.formats.documents import validate
    from planner.formats.radio_scenario import RadioSettings

    values = {"min_speed_mbps": min_speed, "max_speed_loss": max_speed_loss}
    given = {key: value for key, value in values.items() if value is not None}
    if not given:
        return scenario
    if not isinstance(scenario.radio, RadioSettings):
        cause = "needs a radio scenario, as `greenran import --radio` makes: the range model knows no speeds"
        raise InputError(cause, _FLAG_OF_KEY[next(iter(given))])
    try:
        validate(given, RadioSettings)
    except InputError as error:
        raise InputError(error.cause, _FLAG_OF_KEY[error.place]) from None
    return scenario.model_copy(update={"radio": scenario.radio.model_copy(update=given)})
