"""What the closed loop shows of itself, over REST and as metrics."""

from collections.abc import Iterator
from typing import Literal, get_args

from prometheus_client.core import Metric
from pydantic import Field

from controller_apps.cells.closed_loop.consent import Mode
from controller_apps.cells.closed_loop.memory import TROUBLES, Trouble
from controller_apps.cells.closed_loop.proposals import Proposal
from controller_apps.cells.closed_loop.savings import Metered, Score
from controller_apps.state.snapshot import Hold
from controller_apps.telemetry.metrics import family, single
from planner.formats.documents import Record
from planner.policy.switching import JOULES_PER_KWH

NoticeKind = Literal[
    "unguarded",
    "journal",
    "clock",
    "stranded",
    "unreachable",
    "will_not_wake",
    "refused",
    "unconfirmed",
    "locked_by_others",
    "stale",
    "implausible",
    "files",
]


class Notice(Record):
    """One thing that is wrong, in three sentences."""

    kind: NoticeKind
    severity: Literal["critical", "warning", "info"]
    cause: str
    effect: str
    next_step: str
    stations: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()


class O1Status(Record):
    """The nodes, the counters and the guard at the last poll."""

    mode: Mode
    simulator: bool = Field(description="The nodes are greenran's simulator, and the times are its own.")
    time: str
    notices: tuple[Notice, ...] = Field(default=(), description="What is wrong, the worst first.")
    paused_by: str | None = Field(description="Who pressed restore. No cell sleeps until somebody resumes.")
    nodes: int
    unreachable_nodes: dict[str, str]
    unreachable_cells: tuple[str, ...] = Field(description="Their cells that were last seen on the air.")
    asleep: tuple[str, ...] = Field(description="The cells that greenran put to sleep, and that restore would wake.")
    unconfirmed: tuple[str, ...] = Field(description="Those of them not yet seen off the air. They save nothing yet.")
    stranded: tuple[str, ...] = Field(description="Those of them whose node cannot be reached.")
    unguarded: tuple[str, ...] = Field(description="Those of them that nobody watches, or that should be awake.")
    will_not_wake: dict[str, str]
    refused: dict[str, str] = Field(description="Why their sleep failed, for cells that are held awake for that.")
    locked_by_others: tuple[str, ...]
    kept_awake: dict[str, str] = Field(description="Why, for cells that the guard, a fault or a limit keeps awake.")
    holds: dict[str, Hold] = Field(description="Who keeps a cell awake, why, and until when.")
    counters_until: str | None = Field(description="The end of the newest reporting period.")
    counters_lost: bool = Field(description="No cell on the air has recent, plausible counters.")
    stale: tuple[str, ...] = Field(description="Awake cells with no recent, plausible counters.")
    implausible: tuple[str, ...] = Field(description="Cells whose latest counters are in doubt.")
    clock_step_s: float | None = Field(description="By how much the clock was set, until counters come again.")
    file_problem: str | None
    journal_problem: str | None
    unreadable_files: int
    failed_writes: int
    wakes: dict[Trouble, int] = Field(description="Cells woken for safety so far, by cause.")
    proposal: Proposal | None
    score: Score
    metered: Metered


def o1_metrics(now: O1Status) -> Iterator[Metric]:
    """The families that a run over O1 adds."""
    labels = [now.mode, str(now.simulator).lower()]
    yield family("o1_info", "The mode, and whether the nodes are simulated.", ["mode", "simulator"], [(labels, 1)])
    yield single("o1_paused", "1 from a restore until somebody resumes.", now.paused_by is not None)
    yield single("o1_unreachable_nodes", "Nodes that could not be read.", len(now.unreachable_nodes))
    yield single("o1_cells_asleep", "Cells that greenran put to sleep.", len(now.asleep))
    yield single("o1_cells_unconfirmed", "Those of them not yet seen off the air.", len(now.unconfirmed))
    yield single(
        "o1_cells_unguarded", "Those of them that nobody watches, or that should be awake.", len(now.unguarded)
    )
    kinds = {notice.kind for notice in now.notices}
    notices = (([kind], int(kind in kinds)) for kind in get_args(NoticeKind))
    yield family("o1_notice", "1 while the page shows a notice of this kind.", ["kind"], notices)
    yield single("o1_stale_cells", "Awake cells with no recent counters.", len(now.stale))
    stuck = (([name], 1) for name in now.will_not_wake)
    yield family("o1_cell_will_not_wake", "1 for a cell that should be on the air, and is not.", ["station"], stuck)
    is_open = now.proposal is not None and now.proposal.state == "open"
    yield single("o1_proposal_open", "1 while a proposal waits for an answer.", is_open)
    wakes = (([cause], now.wakes.get(cause, 0)) for cause in TROUBLES)
    yield family("o1_safety_wakes_total", "Cells woken for safety.", ["cause"], wakes)
    yield single("o1_failed_writes_total", "Sleeps and wakes of a cell that failed.", now.failed_writes)
    yield single("o1_unreadable_files_total", "Performance files that could not be read.", now.unreadable_files)
    yield single(
        "o1_advised_saving_joules", "Energy that the advice would have saved.", now.score.saved_kwh * JOULES_PER_KWH
    )
    yield single("o1_advised_loss_bytes", "Traffic that the advice would have lost.", now.score.lost_gb * 1e9)
    yield single("o1_metered_nodes", "Nodes whose meter is compared with the model.", now.metered.nodes)
    yield single("o1_metered_saving_watts", "The saving by those nodes' meters.", now.metered.metered_saving_w)
    yield single("o1_modelled_saving_watts", "The model's saving at the same nodes.", now.metered.modelled_saving_w)
