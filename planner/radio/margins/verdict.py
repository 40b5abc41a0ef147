"""How a plan fares under fading that its planner did not know, and the last word of `greenran check`."""

from collections.abc import Iterator
from dataclasses import dataclass

from planner.arrays import Bools
from planner.formats.radio_scenario import FORMULA_FADING_DB
from planner.radio.margins.draws import faded_model
from planner.radio.model import Evaluation, Network, RadioModel
from planner.radio.model.fading import Fading
from planner.radio.task import ServiceLimits, Task

_SUBJECTS = {"load": "stations", "speed": "sectors"}


@dataclass(frozen=True)
class Draw:
    """All awake and the plan under one draw. `broken` has, for each broken limit, how many break it and of how many."""

    before: Evaluation
    after: Evaluation
    broken: dict[str, tuple[int, int]]


def fading_to_try(network: Network, fading_db: float | None) -> Fading:
    """This much everywhere; or else what the scenario states; or else the formula's usual error."""
    if fading_db is not None:
        return Fading(fading_db, fading_db)
    stated = Fading.stated(network.settings)
    return stated if "fading_db" in network.settings.model_fields_set else stated._replace(formula_db=FORMULA_FADING_DB)


def fading_in_words(network: Network, fading: Fading) -> str:
    """Such as "13 dB", or "2 and 13 dB" where only some stations have maps."""
    has_map = network.maps.has_map
    figures = [fading.mapped_db] * bool(has_map.any()) + [fading.formula_db] * (not has_map.all())
    return f"{' and '.join(f'{db:g}' for db in dict.fromkeys(figures))} dB"


def try_draws(model: RadioModel, task: Task, awake: Bools, fading: Fading, count: int, workers: int) -> Iterator[Draw]:
    """Each draw's limits are set against its own state with all awake."""
    for seed in range(count if any(fading) else 0):
        faded = faded_model(model, fading, seed, workers)
        limits, after = ServiceLimits.of(faded, task), faded.evaluate(awake)
        counts = {limit.name: (len(limit.broken(after)), len(limit.bound)) for limit in limits.each}
        yield Draw(limits.reference, after, {name: pair for name, pair in counts.items() if pair[0]})


def verdict(network: Network, draws: list[Draw], fading: Fading, has_caveats: bool) -> str:
    """For a plan that the verifier has passed."""
    failed = [draw for draw in draws if draw.broken]
    if not failed:
        return "The plan holds on the model, but mind the warning above." if has_caveats else "The plan holds."
    names = dict.fromkeys(name for draw in failed for name in draw.broken)
    remedy = "Set radio.fading_db to plan with margins."
    if any(Fading.stated(network.settings)):
        remedy = "A higher radio.confidence or radio.speed_confidence widens the margins."
    return (
        f"The plan holds on the model's own levels, but not in {len(failed)} of {len(draws)} draws of "
        f"{fading_in_words(network, fading)} fading, which break the limits on "
        f"{', '.join(_breach(name, failed) for name in names)}. {remedy}"
    )


def _breach(name: str, draws: list[Draw]) -> str:
    most, of = max(draw.broken.get(name, (0, 0)) for draw in draws)
    if name in _SUBJECTS:
        return f"{name} (at up to {most:,} of {of:,} {_SUBJECTS[name]})"
    if name == "coverage":
        return f"coverage (up to {100 * max(draw.after.coverage_lost for draw in draws):.1f} % lost)"
    return name
