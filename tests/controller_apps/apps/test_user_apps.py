"""Users' apps in a real controller, and the refusal of those that do not load."""

import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from os_ken.base.app_manager import OSKenApp

from benchmarks.live import Live, wait_until
from controller_apps.apps import isolation
from controller_apps.apps.loading import _Manager, find_apps
from controller_apps.events import EventStationAwake
from planner.errors import InputError
from tests.controller_apps.networks import QUICK, row

WATCHER = Path(__file__).parents[3] / "examples" / "watcher.py"
HEAD = """
import sys, threading
from os_ken.base.app_manager import OSKenApp
from os_ken.controller.handler import set_ev_cls
from controller_apps.apps import SlicesApp, StationsApp
from controller_apps.events import *
"""
FAULTY = """
class Raises(OSKenApp):
    @set_ev_cls(EventDemandMeasured)
    def measured(self, event):
        1 / 0

class Exits(OSKenApp):
    def start(self):
        sys.exit(3)

    @set_ev_cls(EventPlanInstalled)
    def installed(self, event):
        self.last = event.plan.plan_id

    def close(self):
        print("closed after", self.last)

class Blocks(OSKenApp):
    @set_ev_cls(EventDemandMeasured)
    def measured(self, event):
        threading.Event().wait()
"""


def written(folder, text, name="app.py"):
    (folder / name).write_text(HEAD + text)
    return str(folder / name)


def test_an_app_hears_reads_and_asks_for_a_replan_while_faulty_ones_are_reported(tmp_path):
    flags = ["--no-emulation", *QUICK, "--period", 3600, "--app", written(tmp_path, FAULTY), "--app", WATCHER]
    with Live(tmp_path, row((50, 50, 20)), flags) as live:
        live.call("PUT", "demand", {"a": {"red": 0, "blue": 0}, "b": {"red": 0, "blue": 0}})
        wait_until(lambda: "plan 2" in live.output(), "the second plan")
        assert [line for line in live.output().splitlines() if line[:2] in ("a ", "b ", "c ", "pl")] == [
            "a is awake",
            "b is awake",
            "c is asleep",
            "plan 1 draws 2390 W: the first plan for this scenario",
            "b is asleep",
            "plan 2 draws 1140 W: asked for by the app Watcher: the load has halved",
        ]
        assert wait_until(lambda: len(faults := live.get("status")["app_faults"]) == 3 and faults, "the faults") == {
            "Raises": "measured() raised ZeroDivisionError: division by zero (app.py, line 11)",
            "Exits": "start() raised SystemExit: 3 (app.py, line 15)",
            "Blocks": "measured() has blocked for over 5 s",
        }
        assert live.output().count("app Raises") == 1
        assert "greenran_faulty_apps 3.0" in live.request("GET", "/metrics").text
    assert live.controller.returncode == 0
    assert "closed after 2" in live.output() and "app Blocks: it did not stop" in live.output()


def test_a_blocked_app_never_makes_a_sender_wait_and_its_queue_is_bounded(monkeypatch):
    monkeypatch.setattr(isolation, "MAX_WAITING_EVENTS", 500)
    app, faults, release, heard = OSKenApp(), isolation.AppFaults(), threading.Event(), []
    app.register_handler(EventStationAwake, lambda event: release.wait() and heard.append(event.station))
    faults.isolate(app)
    for number in range(1000):
        app._send_event(EventStationAwake(str(number)), None)
    app.start()
    assert "misses events" in faults.latest()["OSKenApp"]
    release.set()
    wait_until(lambda: len(heard) == 500, "the queued events")
    time.sleep(0.05)
    assert heard == [str(number) for number in range(500)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it defines no subclass of OSKenApp"),
        ("class A(:", r"SyntaxError: .*app.py, line 7"),
        ("import ryu", "No module named 'ryu' .* under os_ken"),
        ("raise KeyError('x')", r"KeyError: 'x' \(app.py, line 7\)"),
        ("sys.exit()", "SystemExit"),
        ("class A(OSKenApp):\n @set_ev_cls(EventPlanInstalled)\n async def f(self, event): pass", r"A.f\(\) is async"),
        ("class A(OSKenApp): OFP_VERSIONS = [1]", "lack OpenFlow 1.3"),
        ("class A(OSKenApp): _CONTEXTS = {'bs': StationsApp}", "the key 'stations' and StationsApp go together"),
        ("class A(OSKenApp): _CONTEXTS = {'stations': dict}", "the key 'stations' and StationsApp go together"),
    ],
)
def test_an_app_that_does_not_load_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"^--app .*app.py: .*{cause}"):
        find_apps(written(tmp_path, text))


@pytest.mark.parametrize(("source", "cause"), [("gone.py", "no such file"), ("gone.app", "no such module"), ("", "no")])
def test_a_missing_app_is_refused(source, cause):
    with pytest.raises(InputError, match=cause):
        find_apps(source)


def test_an_app_can_be_a_module_and_a_base_class_is_not_loaded_beside_its_child(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    written(tmp_path, "class Base(OSKenApp): pass\nclass Child(Base): pass", "my_own_apps.py")
    assert [app.__name__ for app in find_apps("my_own_apps")] == ["Child"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("1 / 0", r"A could not be created: ZeroDivisionError.*line 8"),
        ("pass", r"must call super\(\).__init__"),
        ("super().__init__(); self.name = 'energy_saver'", "two apps are named energy_saver"),
    ],
)
def test_an_app_that_cannot_be_created_is_refused_with_the_cause(tmp_path, body, cause):
    [app] = find_apps(written(tmp_path, f"class A(OSKenApp):\n    def __init__(self): {body}"))
    with pytest.raises(InputError, match=cause):
        _Manager({})._instantiate("a", app)


def test_an_app_that_cannot_be_created_stops_the_run(tmp_path, greenran):
    app = written(tmp_path, "class A(OSKenApp):\n    def __init__(self): pass")
    done = greenran("run", "--no-emulation", "--no-monitoring", "--port", 0, "--app", app)
    assert (done.returncode, "--app: A could not be created: TypeError" in done.stderr) == (2, True)


def test_our_apps_load_through_a_plain_app_manager():
    script = """
from os_ken.base.app_manager import AppManager
manager = AppManager.get_instance()
manager.load_apps(["controller_apps.apps.energy_saver"])
contexts = manager.create_contexts()
manager.instantiate(manager.applications_cls["controller_apps.apps.energy_saver"], **contexts)
print(*sorted(manager.applications))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60)
    assert done.stdout.split() == ["energy_saver", "monitor", "rules", "slices", "stations"], done.stderr


EAGER = """
class Eager(OSKenApp):
    def start(self):
        self.send_request(EventAwakeRequest(["a", "nowhere"]))

    @set_ev_cls(EventAwakeRefused)
    def refused(self, event):
        print(event.app, "was told:", event.reason)
"""


def test_the_threshold_app_decides_who_sleeps_and_hears_why_not(tmp_path):
    apps = ["--app", WATCHER.with_name("threshold.py"), "--app", written(tmp_path, EAGER)]
    with Live(tmp_path, row(), ["--no-emulation", "--no-planner", *QUICK, *apps]) as live:
        wait_until(lambda: "Threshold was told: cell 'a'" in live.output(), "the refusal of the last station's sleep")
        assert "Eager was told: unknown station 'nowhere'" in live.output()
        assert [(plan["algorithm"], plan["stations_on"]) for plan in live.get("plans")] == [
            ("Threshold", 1),
            ("Threshold", 2),
            ("kept", 3),
        ]
        live.call("PUT", "demand", {"c": {"red": 120}})
        wait_until(
            lambda: live.get("plan")["algorithm"] == "Threshold" and live.get("status")["stations_on"] > 1, "a wake"
        )
