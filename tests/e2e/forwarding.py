"""Whether the switches' own counters show the loads that were planned, however busy the machine is."""

from collections import Counter

from benchmarks.live import wait_until
from benchmarks.soak.inspection import forwarding_meter


def wait_for_the_planned_loads(live, current_plan, near):
    """`near(mbps, view)` is what an awake station's load must equal. A new plan starts the measurement again."""

    def under_one_plan():
        wait_until(live.at_rest, "the plan")
        plan, planned = current_plan(), Counter()
        for item in plan["allocations"]:
            planned[item["station"]] += item["mbps"]
        wanted = [near(planned[view["id"]], view) if view["on"] else 0 for view in live.get("stations")]
        measure = forwarding_meter(live)

        def is_replaced():
            return live.get("plan")["plan_id"] != plan["plan_id"]

        wait_until(lambda: measure() == wanted or is_replaced(), f"the loads {wanted}", 180)
        return not is_replaced()

    wait_until(under_one_plan, "a plan that lasts", 300)
