"""Trials of things that break."""

import os
import signal
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.live import Live, wait_until
from benchmarks.soak.changes import Figures
from benchmarks.soak.inspection import counters, rule_faults, solver_pids
from topologies.generators import country_scenario

_QUIET = ["--no-monitoring", "--period", 3600]


def lost_switch(folder: Path, stations: int = 50) -> Figures:
    """The busiest station's switch is deleted. The time counts from just before the deletion."""
    with Live(folder, country_scenario(stations, 3, 1, load=0.6), _QUIET) as live:
        time.sleep(3)
        views = live.get("stations")
        victim = max(range(stations), key=lambda number: views[number]["load_mbps"])
        started = time.monotonic()
        live.on("switches", "ovs-vsctl", "--no-wait", "del-br", f"bs{victim}")
        wait_until(lambda: live.get("plan")["reason"] == "station_failed", "a replan")
        served_s, plan = time.monotonic() - started, live.get("plan")
        waits = sum(step["kind"] == "wait" for step in plan["steps"])
        lost = live.settled_counts()["lost_packets"]
        time.sleep(1)
        return {
            "state": live.get("stations")[victim]["state"],
            "plan_status": plan["status"],
            "served_after_s": served_s,
            "wake_up_delays_s": 3.0 * waits,
            "lost_meanwhile": lost,
            "lost_afterwards": live.settled_counts()["lost_packets"] - lost,
        }


def killed_controller(folder: Path, stations: int = 50, kills: int = 12) -> Figures:
    """`kill -9` at rest, and then at ever later moments of a transition."""
    flags = [*_QUIET, "--wake-delay", 0.5, "--time-limit", 0.3]
    figures = {"kills": kills, "in_mid_transition": 0, "rule_faults": 0, "fallen_counters": 0, "forgotten": 0}
    with (
        Live(folder, country_scenario(stations, 3, 1, load=0.6), flags, apart=True) as live,
        ThreadPoolExecutor() as pool,
    ):
        for turn in range(kills):
            live.call("POST", "replan", {"algorithm": "auto"})
            pinned = next(view["id"] for view in live.get("stations") if not view["must_stay_on"] and view["on"])
            live.call("PATCH", f"stations/{pinned}", {"must_stay_on": True})
            if turn:
                pool.submit(live.request, "POST", "replan", {"algorithm": "baseline"})
                wait_until(lambda: any(view["state"] == "waking" for view in live.get("stations")), "a transition")
                time.sleep(0.75 * (turn - 1) / max(kills - 2, 1))
            before = counters(live)
            live.kill()
            live.start()
            wait_until(live.at_rest, "the plan")
            after = counters(live)
            figures["in_mid_transition"] += live.get("plan")["reason"] == "recovery"
            figures["rule_faults"] += len(rule_faults(live))
            figures["fallen_counters"] += sum(after[name] < value for name, value in before.items())
            figures["forgotten"] += not live.get(f"stations/{pinned}")["must_stay_on"]
        counts = live.settled_counts()
        return {**figures, "sent": counts["sent_packets"], "lost": counts["lost_packets"]}


def repairs(folder: Path, stations: int = 50) -> Figures:
    """Stray rules appear; the air switch, then a station's, reconnects empty; the solver dies in a solve."""
    flags = ["--no-monitoring", "--period", 3, "--hysteresis", 1, "--wake-delay", 0.3, "--time-limit", 0.3]
    with Live(folder, country_scenario(stations, 3, 1, load=0.6), flags) as live:
        on = [view["on"] for view in live.get("stations")]
        awake, asleep = f"bs{on.index(True)}", f"bs{on.index(False)}"
        live.ofctl("add-meter", asleep, "meter=99,pktps,band=type=drop,rate=1")
        for switch in (asleep, "core"):
            live.ofctl("add-flow", switch, "table=7,priority=7,tcp,tp_dst=80,reg3=1,actions=mod_vlan_vid:5,normal")
        figures = {"strays_gone_s": _seconds_until(lambda: "priority=7," not in live.ofctl("dump-flows", "core"))}
        wait_until(lambda: "meter=99" not in live.ofctl("dump-meters", asleep), "the stray meter to go")
        for label, switch in (("air", "air"), ("station", awake)):
            _reconnect_empty(live, switch)
            figures[f"{label}_repaired_s"] = _seconds_until(lambda: live.at_rest() and not rule_faults(live))
        return {**figures, **_kill_the_solver(live), "rule_faults": len(rule_faults(live))}


def _reconnect_empty(live: Live, switch: str) -> None:
    live.on("switches", "ovs-vsctl", "del-controller", switch)
    live.ofctl("del-meters", switch)
    live.ofctl("del-flows", switch)
    live.on("switches", "ovs-vsctl", "set-controller", switch, "tcp:127.0.0.1:6653")


def _kill_the_solver(live: Live) -> Figures:
    wait_until(lambda: len(solver_pids(live)) == 2 and live.at_rest(), "the spare solver")
    before, solvers = live.get("plan"), solver_pids(live)
    for pid in solvers:
        os.kill(pid, signal.SIGSTOP)  # so that the solve cannot end before the kill
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(live.request, "POST", "replan", {"algorithm": "baseline"})
        wait_until(lambda: live.get("status")["replanning"], "the solve")
        time.sleep(0.3)
        for pid in solvers:
            os.kill(pid, signal.SIGKILL)
        status = answer.result().status_code
    return {
        "dead_solver_status": status,
        "plan_kept": live.get("plan") == before,
        "next_replan_status": live.request("POST", "replan").status_code,
    }


def _seconds_until(condition: Callable[[], bool]) -> float:
    started = time.monotonic()
    wait_until(condition, "the repair")
    return time.monotonic() - started
