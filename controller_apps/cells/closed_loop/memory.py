"""What the closed loop has learnt, and keeps across restarts. Stations are named by id."""

from typing import Literal, get_args

from pydantic import BaseModel, Field

from controller_apps.cells.closed_loop.savings import Metered, Score

Trouble = Literal["hole", "overload", "speed", "stale", "failure"]
TROUBLES: tuple[Trouble, ...] = get_args(Trouble)


class Memory(BaseModel):
    """It is one document in the journal's file."""

    simulator_started_at_s: float | None = None  # a new simulator is a new network, whose clock starts again
    holds: dict[str, tuple[float, str]] = Field(default_factory=dict)  # until when it stays awake, and why
    refused: dict[str, str] = Field(default_factory=dict)  # why its sleep failed, for as long as it is held for that
    hole_counts: dict[str, int] = Field(default_factory=dict)  # sleeps in a row that lost traffic
    hole_evidence: dict[str, float] = Field(default_factory=dict)  # see `HoleFinder`
    efficiency: dict[str, float] = Field(default_factory=dict)
    demand_mbps: dict[str, float] = Field(default_factory=dict)
    off_times_s: dict[str, tuple[float, float | None]] = Field(default_factory=dict)
    meter_offsets_w: dict[str, float] = Field(default_factory=dict)
    booked_until_s: float = 0.0
    score: Score = Field(default_factory=Score)
    metered: Metered = Field(default_factory=Metered)
    wakes: dict[Trouble, int] = Field(default_factory=dict)
    failed_writes: int = 0
