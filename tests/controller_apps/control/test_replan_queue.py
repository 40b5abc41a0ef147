import pytest

from controller_apps.control.replan_queue import MAX_WAITING_REPLANS, Replan, ReplanQueue
from controller_apps.errors import BusyError


def test_replans_that_ask_for_the_same_are_merged_under_the_weightier_reason():
    queue = ReplanQueue()
    queue.add(Replan({"period": ""}))
    queue.add(Replan({"request": ""}, callers=["one"]))
    queue.add(Replan({"request": ""}, callers=["two"]))
    merged = queue.pop()
    assert (merged.reason, merged.callers, bool(queue)) == ("request", ["one", "two"], False)


def test_a_failed_station_goes_ahead_of_waiting_requests():
    queue = ReplanQueue()
    queue.add(Replan({"request": ""}, "milp"))
    queue.add(Replan({"station_failed": ""}))
    assert [queue.pop().reason, queue.pop().reason] == ["station_failed", "request"]


def test_different_requests_queue_up_to_a_bound_and_the_controllers_own_always_fit():
    queue = ReplanQueue()
    for seconds in range(1, MAX_WAITING_REPLANS + 1):
        queue.check_room(("auto", seconds, None))
        queue.add(Replan({"request": ""}, "auto", seconds))
    queue.check_room(("auto", 1, None))
    queue.check_room()
    with pytest.raises(BusyError):
        queue.check_room(("joint", 1, None))
