"""Checks a plan on the radio model. It has its own formulas, grid and fixed point, in plain numpy."""

from planner.radio.verifier.field import Field
from planner.radio.verifier.figures import Findings, VerifiedFigures
from planner.radio.verifier.ground import Ground
from planner.radio.verifier.rules import Verifier
from planner.radio.verifier.traffic import Surveyor

__all__ = ["Field", "Findings", "Ground", "Surveyor", "VerifiedFigures", "Verifier"]
