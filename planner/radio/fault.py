"""A broken limit as data. The planners' limits and the verifier both report in this form."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """`limit` is a name such as "load" or "speed". `subject` is a station's id, a sector's name, or else empty."""

    limit: str
    subject: str
    value: float
    bound: float
    sentence: str
