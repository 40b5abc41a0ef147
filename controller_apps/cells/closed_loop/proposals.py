"""A proposal to put cells to sleep, and what it would save and cost."""

from typing import Literal

import numpy as np
from pydantic import Field

from controller_apps.cells.closed_loop.prediction import Predictor
from planner.arrays import Bools, Floats
from planner.formats.documents import Record

ProposalState = Literal["advice", "open", "approved", "rejected", "expired"]
_WORST_SECTORS = 5
_NOTICEABLE_LOSS = 0.005


class SectorSpeed(Record):
    """The mean speed of a sector's users."""

    sector: str
    stations: tuple[str, ...]
    before_mbps: float
    after_mbps: float


class ProposalFigures(Record):
    """By the model, on the newest counters. Before is with the cells that are awake now."""

    saved_share: float
    highest_load: float
    highest_load_station: str
    coverage_lost: float = Field(description="A share of the points that are covered with all stations awake.")
    speed_mbps: float = Field(description="The users' mean speed afterwards.")
    speed_before_mbps: float
    worst_sectors: tuple[SectorSpeed, ...] = Field(description="Those that lose the largest share of their speed.")


class Proposal(Record):
    """Cells that could sleep. Approval lets each sleep once, if a plan on the newest counters still wants that."""

    id: str
    state: ProposalState
    made_at: str
    expires_at: str = Field(description="Once it is approved, when the approval does.")
    sleep: tuple[str, ...]
    saving_w: float = Field(description="Against the cells that are awake now, by the model.")
    figures: ProposalFigures
    decided_by: str | None = None
    decided_at: str | None = None
    reason: str | None = Field(default=None, description="The one that came with the answer.")
    outcome: str | None = Field(default=None, description="What has come of an approval.")


def saving_of(model: Predictor, before: Bools, after: Bools, demand_mbps: Floats) -> tuple[float, ProposalFigures]:
    """The watts saved by going from one awake set to the other, and the price."""
    old = model.predict(before, demand_mbps)
    new = model.predict(after, demand_mbps)
    saving_w = old.power_w - new.power_w
    kept = np.divide(new.sector_mbps, old.sector_mbps, out=np.ones(len(model.sectors)), where=old.sector_mbps > 0)
    worst = [
        SectorSpeed(
            sector=model.sectors.names[sector],
            stations=tuple(model.ids[j] for j in np.flatnonzero(model.sectors.of_station == sector)),
            before_mbps=old.sector_mbps[sector],
            after_mbps=new.sector_mbps[sector],
        )
        for sector in np.argsort(kept, kind="stable")[:_WORST_SECTORS]
        if kept[sector] < 1 - _NOTICEABLE_LOSS
    ]
    figures = ProposalFigures(
        saved_share=saving_w / old.power_w if old.power_w else 0.0,
        highest_load=new.load.max(),
        highest_load_station=model.ids[int(new.load.argmax())],
        coverage_lost=new.coverage_lost,
        speed_mbps=new.speed_mbps,
        speed_before_mbps=old.speed_mbps,
        worst_sectors=tuple(worst),
    )
    return saving_w, figures
