"""Checks a plan on the radio model. It has its own formulas, grid and fixed point, in plain numpy."""

from planner.radio.verifier.rules import Verifier
from planner.radio.verifier.traffic import VerifiedFigures

__all__ = ["VerifiedFigures", "Verifier"]
