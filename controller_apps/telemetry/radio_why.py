"""Why a station is awake on the radio model, and what its users get."""

from controller_apps.network.radio import with_margin
from controller_apps.state.snapshot import Finding
from planner.arrays import Bools, Floats
from planner.models.radio.model import RadioSleepModel
from planner.radio.explanation import Explainer
from planner.radio.model import RadioModel
from planner.radio.task import Task


def radio_finding(model: RadioModel, task: Task, serving: Bools, headroom: Floats, name: str) -> Finding:
    """Pins are left aside, so that the answer says what their removal would bring."""
    station = model.station_ids.index(name)
    present = Explainer(model, task.unpinned(), serving).why(station, with_margins=False)
    found, reason = present, present.cause
    if present.reason == "none":
        larger = with_margin(task.unpinned(), headroom, RadioSleepModel.margin)
        found = Explainer(model, larger, serving).why(station, with_margins=False)
        saving = f"its sleep would save {present.saving_w:,.0f} W"
        if found.faults:
            reason = f"It is kept for headroom: {saving}, but with more traffic {found.faults[0].sentence}."
        else:
            reason = f"No limit needs it at this load: {saving}."
    fault = found.faults[0] if found.faults else None
    return Finding(
        reason=reason,
        limit=fault.limit if fault else None,
        neighbor=fault.subject or None if fault else None,
        value=fault.value if fault else None,
        allowed=fault.bound if fault else None,
        saving_w=present.saving_w,
        speed_mbps=present.after_mbps,
        baseline_speed_mbps=present.before_mbps,
    )
