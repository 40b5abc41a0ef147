"""A sleep policy as an app: greenran run --day --no-planner --app examples/threshold.py"""

from time import time
from typing import ClassVar

from os_ken.base.app_manager import OSKenApp
from os_ken.controller.handler import set_ev_cls

from controller_apps.apps import MonitorApp
from controller_apps.events import EventAwakeRefused, EventAwakeRequest, EventDemandMeasured

SLEEP_BELOW, WAKE_ABOVE = 0.4, 0.85  # shares of a station's capacity
PATIENCE_S = 40  # before a station that we have woken, or tried to put to sleep, is tried again


class Threshold(OSKenApp):
    _CONTEXTS: ClassVar = {"monitor": MonitorApp}

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.monitor = kwargs["monitor"]
        self.wait_until = {}

    @set_ev_cls(EventDemandMeasured)
    def measured(self, event):
        now = self.monitor.snapshot
        load = {view.id: view.load_mbps / view.capacity_mbps for view in now.stations if view.state == "awake"}
        busy = {name for name in load if load[name] > WAKE_ABOVE}
        wake = {view.id for view in now.stations if view.state == "asleep" and busy & view.carried_by.keys()}
        free = [view.id for view in now.stations if not view.must_stay_on and self.wait_until.get(view.id, 0) < time()]
        quiet = sorted((name for name in free if load.get(name, 1) < SLEEP_BELOW), key=load.get)
        switch = wake or set(quiet[:1])
        if switch and not now.status.replanning:
            self.wait_until |= dict.fromkeys(switch, time() + PATIENCE_S)
            self.send_request(EventAwakeRequest(load.keys() ^ switch, "busy" if wake else f"{quiet[0]} is quiet"))

    @set_ev_cls(EventAwakeRefused)
    def refused(self, event):
        print("refused:", event.reason)
