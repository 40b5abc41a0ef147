"""The app that speaks OpenFlow."""

from typing import Any

from os_ken.base.app_manager import OSKenApp
from os_ken.controller import ofp_event
from os_ken.controller.handler import DEAD_DISPATCHER, MAIN_DISPATCHER, set_ev_cls
from os_ken.ofproto import ofproto_v1_3

from controller_apps.control.deployment import Deployment
from controller_apps.openflow.network import OpenFlowNetwork
from controller_apps.openflow.switches import Switches
from topologies.addressing import station_dpid


class RulesApp(OSKenApp):  # type: ignore[misc]
    """Passes what the switches say to the OpenFlow network, and lets other apps reach the switches.

    Rules that another app installs under a cookie of its own are left alone.
    """

    OFP_VERSIONS = (ofproto_v1_3.OFP_VERSION,)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.name = "rules"
        self._switches = Switches()  # none ever connects to these, unless `open` finds an OpenFlow network
        self._dpids: dict[str, int] = {}

    def open(self, run: Deployment) -> None:
        """Serve this run's switches, if it has any."""
        self._dpids = {station.id: station_dpid(number) for number, station in enumerate(run.base.stations)}
        if isinstance(run.network, OpenFlowNetwork):
            self._switches = run.network.switches

    def datapath(self, switch: str | int) -> Any:
        """os-ken's `Datapath` for a station's id or a datapath id; None while that switch is not connected."""
        return self._switches.datapaths.get(self._dpids.get(switch, -1) if isinstance(switch, str) else switch)

    @set_ev_cls(ofp_event.EventOFPStateChange, [MAIN_DISPATCHER, DEAD_DISPATCHER])
    def _state_changed(self, event: Any) -> None:
        self._switches.hear_state(event.datapath, connected=event.state == MAIN_DISPATCHER)

    @set_ev_cls(ofp_event.EventOFPPortStatus, MAIN_DISPATCHER)
    def _port_changed(self, event: Any) -> None:
        self._switches.hear_port(event.msg)

    @set_ev_cls(ofp_event.EventOFPErrorMsg, MAIN_DISPATCHER)
    def _error(self, event: Any) -> None:
        self._switches.hear_error(event.msg)

    @set_ev_cls(ofp_event.EventOFPBarrierReply, MAIN_DISPATCHER)
    def _barrier(self, event: Any) -> None:
        self._switches.hear_barrier(event.msg)

    @set_ev_cls(
        [
            ofp_event.EventOFPFlowStatsReply,
            ofp_event.EventOFPMeterConfigStatsReply,
            ofp_event.EventOFPMeterFeaturesStatsReply,
            ofp_event.EventOFPMeterStatsReply,
        ],
        MAIN_DISPATCHER,
    )
    def _reply(self, event: Any) -> None:
        self._switches.hear_entries(event.msg)
