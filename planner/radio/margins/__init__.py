"""What a plan keeps spare because the signal levels are uncertain: `radio.fading_db` and `radio.confidence`."""

from planner.radio.margins.draws import faded_model
from planner.radio.margins.margins import Margins, margins_of, with_margins
from planner.radio.margins.notes import margins_note

__all__ = ["Margins", "faded_model", "margins_note", "margins_of", "with_margins"]
