"""What is wrong, for people: its cause, its effect, and what to do next."""

from collections.abc import Collection, Iterator, Mapping

from controller_apps.cells.closed_loop.view import Notice, O1Status
from controller_apps.cells.journal import AFTER_LOSS
from planner.errors import quoted

_NAMES_SHOWN = 3
_SEVERITIES = ("critical", "warning", "info")


def notices_of(now: O1Status, is_overdue: bool) -> tuple[Notice, ...]:
    """The worst first. The guard `is_overdue` if it has not read the counters for as long as they last."""
    notices = (*_of_the_controller(now, is_overdue), *_of_the_nodes(now), *_of_the_counters(now))
    return tuple(sorted(notices, key=lambda notice: _SEVERITIES.index(notice.severity)))


def _of_the_controller(now: O1Status, is_overdue: bool) -> Iterator[Notice]:
    if is_overdue:
        yield Notice(
            kind="unguarded",
            severity="critical",
            cause=f"The guard has not checked the counters since {now.time}.",
            effect=f"Nobody watches the load, with {_cells(now.asleep)} asleep.",
            next_step="Wake all. Then check that the folder of performance files answers, and that --poll is short.",
            stations=now.asleep,
        )
    if now.journal_problem:
        yield Notice(
            kind="journal",
            severity="critical",
            cause=f"The journal cannot be written: {now.journal_problem}.",
            effect="All cells are woken, and none is put to sleep. The audit trail waits in memory.",
            next_step="Free some space in the state folder, or make it writable. greenran then carries on.",
        )
    elif now.paused_by == AFTER_LOSS:
        yield Notice(
            kind="journal",
            severity="critical",
            cause="The journal of sleeping cells was emptied, removed or damaged.",
            effect="greenran has made it anew from memory, woken its cells, and paused. The audit trail starts afresh.",
            next_step="Find out what happened to the state folder, restart the controller, and resume.",
        )
    if now.clock_step_s:
        way = "forward" if now.clock_step_s > 0 else "back"
        yield Notice(
            kind="clock",
            severity="critical",
            cause=f"This machine's clock was set {way} by {abs(now.clock_step_s) / 60:,.0f} minutes.",
            effect="All cells are woken, until counters come whose times fit the clock.",
            next_step="Check this machine's clock against the nodes'.",
        )


def _of_the_nodes(now: O1Status) -> Iterator[Notice]:
    if now.stranded:
        yield Notice(
            kind="stranded",
            severity="critical",
            cause=f"{_cells(now.stranded)} fell asleep before their node went out of reach: {_some(now.stranded)}.",
            effect="greenran cannot wake them, however much traffic comes.",
            next_step="Mend the path to the node, or switch them on in its own management system.",
            stations=now.stranded,
        )
    if now.unreachable_nodes:
        first = min(now.unreachable_nodes)
        more = f" So it is with {len(now.unreachable_nodes) - 1:,} more." if len(now.unreachable_nodes) > 1 else ""
        yield Notice(
            kind="unreachable",
            severity="critical",
            cause=f"Node {quoted(first)} {now.unreachable_nodes[first]}.{more}",
            effect=f"{_cells(now.unreachable_cells)} there may well be on the air, but plans do without them. "
            "Cells that rely on them stay awake.",
            next_step="Check the path to the node, and its NETCONF server. greenran tries again at each poll.",
            stations=now.unreachable_cells,
            nodes=tuple(sorted(now.unreachable_nodes)),
        )
    if now.will_not_wake:
        yield Notice(
            kind="will_not_wake",
            severity="critical",
            cause=f"{_cells(now.will_not_wake)} will not wake. {_example(now.will_not_wake)}",
            effect="Their capacity is missing, so plans keep their neighbours awake.",
            next_step="Look at the node's alarms, and have other managers commit or discard their edits. "
            "greenran tries again at each poll.",
            stations=tuple(sorted(now.will_not_wake)),
        )
    if now.refused:
        yield Notice(
            kind="refused",
            severity="warning",
            cause=f"The sleep of {_cells(now.refused)} failed. {_example(now.refused)}",
            effect="They stay awake and save nothing. greenran tries again when their hold ends.",
            next_step="Check the account's rights and the node's control, or exclude them in the nodes file.",
            stations=tuple(sorted(now.refused)),
        )
    if now.unconfirmed:
        yield Notice(
            kind="unconfirmed",
            severity="info",
            cause=f"No state shows that {_cells(now.unconfirmed)} left the air: {_some(now.unconfirmed)}.",
            effect="They do not count as a saving yet.",
            next_step="Wait for the counters of a whole period. A cell that still carries traffic is then switched on.",
            stations=now.unconfirmed,
        )
    if now.locked_by_others:
        yield Notice(
            kind="locked_by_others",
            severity="info",
            cause=f"{_cells(now.locked_by_others)} off, and not in the journal: {_some(now.locked_by_others)}.",
            effect="greenran leaves them off, and plans do without them.",
            next_step="If an earlier journal was lost and they are greenran's, switch them on with `greenran o1 wake`.",
            stations=now.locked_by_others,
        )


def _of_the_counters(now: O1Status) -> Iterator[Notice]:
    if now.stale:
        yield Notice(
            kind="stale",
            severity="critical" if now.counters_lost else "warning",
            cause=f"There are no recent, plausible counters for {_cells(now.stale)}: {_some(now.stale)}.",
            effect="They, and the cells that rely on them, stay awake.",
            next_step="Check that their performance files arrive, with the right times and values.",
            stations=now.stale,
        )
    if now.implausible:
        yield Notice(
            kind="implausible",
            severity="warning",
            cause=f"The counters of {_cells(now.implausible)} fell suddenly, or contradict each other: "
            f"{_some(now.implausible)}.",
            effect="No further cell is put to sleep on their word. A fall is believed once the next period shows it.",
            next_step="If this lasts, check the node's measurement job, and that the cells really carry traffic.",
            stations=now.implausible,
        )
    if now.file_problem:
        yield Notice(
            kind="files",
            severity="warning",
            cause=f"{now.file_problem}.",
            effect="Those counters are not used.",
            next_step="Check the file, and the system that sends it.",
        )


def _cells(stations: Collection[str]) -> str:
    return f"{len(stations):,} cell{'' if len(stations) == 1 else 's'}"


def _some(stations: tuple[str, ...]) -> str:
    more = f" and {len(stations) - _NAMES_SHOWN:,} more" if len(stations) > _NAMES_SHOWN else ""
    return ", ".join(stations[:_NAMES_SHOWN]) + more


def _example(causes: Mapping[str, str]) -> str:
    first = min(causes)
    return f"{first}: {causes[first]}."
