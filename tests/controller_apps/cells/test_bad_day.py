"""A cell of ours sleeps only while fresh, plausible counters of its neighbours are being checked."""

import random
from contextlib import ExitStack

import pytest

from benchmarks.o1.bad_day import BEFORE_THE_REPEATED_HOUR_S, POLL_S, BadDay, random_day
from benchmarks.o1.rig import TEST
from controller_apps.cells.journal import Journal
from controller_apps.intent.overrides import StationOverride
from topologies.o1_simulator.faults import Fault

pytestmark = pytest.mark.integration


@pytest.fixture
def start(tmp_path):
    """Starts a day with these faults of all nodes, and lets cells fall asleep."""
    with ExitStack() as stack:

        def started(*faults, polls=4, **options):
            day = stack.enter_context(BadDay(tmp_path, random.Random(1), **options))
            strike(day, *faults)
            day.wait(polls * POLL_S)
            return day

        yield started


def strike(day, *faults):
    day.fleet.set_faults({Fault.LOCKED: day.their_locks} | dict.fromkeys(faults, day.fleet.nodes))


def kinds(day):
    return {notice.kind for notice in day.status.notices} - {"locked_by_others"}


@pytest.mark.parametrize("seed", [1])
def test_the_watchdog_finds_no_unwatched_sleep_under_random_faults(tmp_path, seed):
    counts = random_day(tmp_path, seed, steps=8, backlog_files=60)
    assert counts["cells asleep"] and not (counts["unwatched"] or counts["left asleep"] or counts["locks lifted"])


def test_counters_of_zero_sleep_nothing_and_in_the_end_wake_all(start):
    day = start()
    asleep = day.ours_off()
    strike(day, Fault.ZERO_COUNTERS)
    day.periods(1)
    assert day.ours_off() == asleep != set() and kinds(day) == {"implausible"}
    day.periods(2)
    assert day.ours_off() == set() and day.status.counters_lost and max(day.losses()) < 0.01


@pytest.mark.parametrize("fault", [Fault.ZERO_VOLUME, Fault.NO_VOLUME])
def test_block_use_stands_in_for_the_volume(start, fault):
    day = start()
    strike(day, fault)
    day.periods(3)
    assert day.now.status.offered_mbps == pytest.approx(day.truths[-1].offered_mbps, rel=0.15)
    assert day.ours_off() and not kinds(day) and max(day.losses()) < 0.01


def test_neither_an_overflown_counter_nor_the_repeated_hour_wakes_a_cell(start):
    day = start(start_s=BEFORE_THE_REPEATED_HOUR_S)
    day.fleet.set_fault(Fault.OVERFLOW, "s0a-800")
    for _ in range(7):
        day.periods(1)
        assert day.now.status.offered_mbps == pytest.approx(day.truths[-1].offered_mbps, rel=0.1)
    assert not kinds(day) and not day.status.wakes.get("stale")


@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        ("clock set back", "clock"),
        ("full disk", "journal"),
        ("emptied journal", "journal"),
        ("deleted folder", "journal"),
    ],
)
def test_a_fault_of_the_machine_wakes_our_cells_with_a_notice(start, fault, kind):
    day = start()
    assert day.ours_off()
    day.begin(fault)
    day.wait(2 * POLL_S)
    assert day.off() == day.their_locks and kind in kinds(day)
    day.end(fault)
    day.periods(3)
    assert day.ours_off() == set(Journal(day.rig.folder, day.rig.clock).claims()) != set()
    assert not kinds(day)


def test_renamed_cells_stay_ours_and_a_pin_wakes_them(start):
    day = start()
    asleep = day.ours_off()
    day.begin("renamed")
    assert set(day.status.asleep) == {f"{name}'" for name in asleep}
    day.change("with_station", day.base, f"{min(asleep)}'", StationOverride(must_stay_on=True))
    assert min(asleep) not in day.off()


def test_a_sleep_that_no_state_shows_saves_nothing_until_the_counters_do(start):
    day = start(Fault.BARE, polls=2)
    assert set(day.status.unconfirmed) == day.ours_off() != set()
    assert day.now.status.power_w == pytest.approx(day.now.status.baseline_w)
    first = day.ours_off()
    day.periods(2)
    assert first.isdisjoint(day.status.unconfirmed) and day.now.status.power_w < 0.95 * day.now.status.baseline_w


def test_a_node_that_stays_on_the_air_is_found_out(start):
    day = start(Fault.BARE, Fault.IGNORE, polls=2)
    tried = set(day.status.asleep)
    day.wait(5 * POLL_S)
    assert tried and tried.isdisjoint(day.status.asleep) and "refused" in kinds(day)
    assert not day.status.wakes.get("hole") and "asleep" not in {entry.action for entry in day.rig.journal.audit(999)}


def test_a_guard_that_has_stopped_is_reported(start):
    day = start()
    assert not day.status.unguarded
    day.rig.clock.sleep(3600)  # the loop does not run meanwhile
    assert set(day.status.unguarded) == day.ours_off() and day.status.notices[0].kind == "unguarded"


def test_an_unreachable_node_s_notices_tell_its_sleeping_cells_from_the_others(start):
    day = start()
    day.fleet.set_fault(Fault.UNREACHABLE, "s0")
    day.wait(POLL_S)
    stations = {notice.kind: set(notice.stations) for notice in day.status.notices}
    cells = day.fleet.nodes["s0"].cells.keys()
    assert stations["stranded"] == cells & day.ours_off() != set() and stations["unreachable"] == cells - day.off()
    assert {view.state for view in day.now.stations if view.id in stations["unreachable"]} == {"awake"}
    assert set(day.call(day.network.restore(TEST))[1]) == stations["stranded"]
