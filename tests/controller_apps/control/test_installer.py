"""The installer's steps, as a network sees them."""

from benchmarks.virtual import MeasuredNetwork, Virtual
from controller_apps.intent.overrides import StationOverride
from tests.controller_apps.networks import row


def swap_a_for_b(run):
    edit = StationOverride(out_of_service=True)
    return run.loop.create_task(run.saver.change(lambda now: now.with_station(run.base, "a", edit), "station_changed"))


def first(network, happens):
    return next(time for time, change in network.steps if happens(change))


def test_a_station_wakes_then_the_load_moves_and_only_then_the_other_sleeps():
    network = MeasuredNetwork(row())
    with Virtual(row(), network, wake_delay_s=7) as run:
        run.call(swap_a_for_b(run))
    woken, moved = first(network, lambda step: step.waking == {"b"}), first(network, lambda step: step.moves_load)
    assert woken + 7 <= moved < first(network, lambda step: step.sleeping == {"a"}) < woken + 7.5


def test_a_restart_in_the_middle_of_a_wake_does_not_wait_the_whole_delay_again():
    network = MeasuredNetwork(row())
    with Virtual(row(), network, wake_delay_s=20) as run:
        swap_a_for_b(run)
        run.wait(15)
        run.restart()
        assert [view.state for view in run.now.stations] == ["awake", "waking", "asleep"]
        run.wait(6)
        assert (run.awake(), run.reasons()) == (["b"], ["start", "recovery"])
    assert sum(bool(change.waking) for _, change in network.steps) == 1


def test_a_step_that_fails_leaves_the_load_where_it_was():
    network = MeasuredNetwork(row((10, 10)))
    with Virtual(row((10, 10)), network) as run:
        network.refusing, before = {"b"}, network.assignment
        run.solvers.seconds = 1
        swap_a_for_b(run)
        run.wait(1.5)
        assert (network.steps, network.assignment, run.awake()) == ([], before, ["a"])
        assert "will not wake" in run.now.status.last_error
