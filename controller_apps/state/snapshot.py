"""What the controller shows of itself: frozen, so that HTTP handlers and metrics can read it from any thread."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, get_args

from pydantic import Field

from controller_apps.intent.policies import Policy, PolicyStatus
from planner.formats.documents import Record
from planner.formats.plan import Amendment, Plan
from planner.formats.scenario import Scenario

StationState = Literal["asleep", "waking", "awake", "failed", "out_of_service"]
DroppedSource = Annotated[
    Literal["counters", "model"],
    Field(description="The model stands in without switches, and until they are read after a push or a handover."),
]
# Why a plan was made, in order of precedence: a merged replan goes by the first of its reasons.
Reason = Literal[
    "start",
    "station_failed",
    "request",
    "station_changed",
    "slice",
    "policy",
    "load",
    "recovery",
    "station_returned",
    "network",
    "period",
]
REASONS: tuple[Reason, ...] = get_args(Reason)
MOST_NAMED_CHANGES = 1000


class Sector(Record):
    """A station on the radio model: one carrier of one sector."""

    site: str | None
    azimuth_deg: float | None = Field(description="Clockwise from north; null for an omnidirectional antenna.")
    carrier: str
    center_mhz: float
    load: float = Field(description="The share of its resource blocks that the demand needs. It may pass 1.")


class SectorSpeed(Record):
    """The mean speed of a sector's users, with all stations in service awake and as it is."""

    sector: str
    stations: tuple[str, ...]
    before_mbps: float
    after_mbps: float


class RadioStatus(Record):
    """The service that the radio model gives for the serving stations and the present demand."""

    max_load: float = Field(description="The scenario's limit on a station's load.")
    highest_load: float
    coverage_lost: float = Field(description="A share of the points that are covered with all stations awake.")
    slow_share: float = Field(description="Of the traffic, which gets less than the scenario's `slow_mbps`.")
    baseline_slow_share: float = Field(description="The same with all stations in service awake.")
    speed_mbps: float = Field(description="Users' mean speed: volume over the time spent sending.")
    baseline_speed_mbps: float = Field(description="The same with all stations in service awake.")
    worst_sectors: tuple[SectorSpeed, ...] = Field(description="The few that lose the largest share of their speed.")
    too_slow_share: float = Field(default=0.0, description="Of the sectors, which break the speed rule.")
    breach: str | None = Field(description="The limit that is broken at present, if one is.")


class CoverageMap(Record):
    """The rate that the awake carriers together offer at each point, with the other stations fully busy."""

    x_m: float = Field(description="Of the south-western point.")
    y_m: float
    grid_m: float
    most_mbps: float = Field(description="The highest rate with all stations awake.")
    mbps: list[list[float | None]] = Field(
        description="Rows from south to north. 0 where coverage is lost, and null where there never was any."
    )


class Hold(Record):
    """What keeps a station awake, or off the air, whatever a plan would like."""

    by: str = Field(
        description="`operator`, `scenario`, `policy`, `rules`, `minimum_time`, `fault`, or `greenran` where it "
        "overrules a user's algorithm. Over O1 also `guard`, `limits`, `pause` or `consent`."
    )
    reason: str
    until: str | None = Field(default=None, description="Null if no end is set.")


class StationView(Record):
    """A station and its cell at present."""

    id: str
    state: StationState
    on: bool = Field(description="Awake or waking: it draws its idle power.")
    energySavingState: Literal["IS_ENERGY_SAVING", "IS_NOT_ENERGY_SAVING"] = Field(description="As in TS 28.541.")
    channel: str | None
    power_w: float
    load_mbps: float
    capacity_mbps: float
    demand_mbps: dict[str, float] = Field(description="Its cell's demand, by slice.")
    carried_by: dict[str, float] = Field(description="The share of its cell's traffic on each station.")
    must_stay_on: bool
    out_of_service: bool
    x_m: float | None
    y_m: float | None
    lat: float | None
    lon: float | None
    bridge: str | None = Field(default=None, description="Its switch's name in Mininet. Null without switches.")
    datapath_id: int | None = Field(default=None, description="Its switch's OpenFlow id. Null without switches.")
    radio: Sector | None = Field(default=None, description="Null on the range model.")
    since: str | None = Field(default=None, description="When it last woke or fell asleep, if it has.")
    pin: bool | None = Field(default=None, description="An operator's `must_stay_on`; null if the scenario's applies.")
    holds: tuple[Hold, ...] = ()

    @property
    def load_share(self) -> float:
        """Of its resource blocks on the radio model, and else of its capacity."""
        if self.radio:
            return self.radio.load
        return self.load_mbps / self.capacity_mbps if self.capacity_mbps else 0.0


class Destination(Record):
    """A station that carries a share of a cell's traffic, and that station's load."""

    station: str
    share: float
    load: float


class Finding(Record):
    """What the model says of one station, at the present demand. What does not apply is null."""

    reason: str
    limit: str | None = Field(default=None, description="The limit that an awake station's sleep would break.")
    neighbor: str | None = Field(default=None, description="The station, sector or cell at which it would break.")
    value: float | None = Field(default=None, description="What the limited figure would then be.")
    allowed: float | None = Field(default=None, description="What it may be.")
    saving_w: float | None = Field(default=None, description="What that sleep would save.")
    speed_mbps: float | None = Field(default=None, description="The mean speed of its cell's users.")
    baseline_speed_mbps: float | None = Field(default=None, description="The same with all awake.")


class Why(Finding):
    """Why a station is awake, or where its traffic has gone. `reason` says it all in a few sentences."""

    station: str
    state: StationState
    holds: tuple[Hold, ...]
    destinations: tuple[Destination, ...] = Field(description="Of a station that does not serve; the largest first.")


class SliceView(Record):
    """An MVNO's slice at present."""

    id: str
    number: int = Field(description="Its port on the air and core switches, and the second byte of its addresses.")
    priority: int
    guaranteed_mbps: float
    max_mbps: float | None
    offered_mbps: float
    carried_mbps: float
    dropped_mbps: float
    dropped_source: DroppedSource = "model"
    power_w: float

    @property
    def short_mbps(self) -> float:
        """The dropped load that the slice is owed: what exceeds its maximum is not."""
        owed_mbps = self.offered_mbps if self.max_mbps is None else min(self.offered_mbps, self.max_mbps)
        short_mbps = owed_mbps - self.carried_mbps
        # Meters that together hold a slice to its maximum let a little less through whenever its load shifts.
        return short_mbps if short_mbps > 1e-4 + 0.05 * owed_mbps * (owed_mbps < self.offered_mbps) else 0.0


class Totals(Record):
    """Counters since the state folder was made."""

    counted_s: float | None = None  # the time that the energies cover; unknown in a folder of greenran 0.2
    energy_j: float = 0.0
    baseline_energy_j: float = 0.0
    saved_energy_j: float = 0.0
    unattributed_energy_j: float = 0.0
    slice_energy_j: dict[str, float] = Field(default_factory=dict)
    replans: dict[str, int] = Field(default_factory=dict)
    replan_failures: int = 0
    handovers: int = 0
    state_changes: dict[str, int] = Field(default_factory=dict)
    openflow_errors: int = 0


class PlanSummary(Record):
    """A past plan, and why it was made."""

    plan_id: int
    installed_at: str
    reason: str
    detail: str
    algorithm: str
    status: str
    power_w: float
    baseline_w: float
    stations_on: int
    woken: int
    slept: int
    retuned: int
    solve_s: float
    install_s: float = Field(description="Sending rules and awaiting barriers; waking and draining are not counted.")
    woken_stations: tuple[str, ...] = Field(default=(), description=f"The first {MOST_NAMED_CHANGES:,}.")
    slept_stations: tuple[str, ...] = Field(default=(), description=f"The first {MOST_NAMED_CHANGES:,}.")
    lost_stations: tuple[str, ...] = Field(default=(), description="Counted in `slept`, but failed or out of service.")
    amendments: tuple[Amendment, ...] = Field(default=(), description="What greenran changed in a user's plan.")
    speed_mbps: float | None = Field(default=None, description="Users' mean speed, at the planned demand.")
    baseline_speed_mbps: float | None = Field(default=None, description="The same with all awake.")


class PowerHistory(Record):
    """Rows of Unix time, power and baseline, as they are stored."""

    rows: tuple[tuple[float, float, float], ...] = ()


class HeldDemand(Record):
    """Demand that was pushed. It stands in for the scenario's or the replay's until `DELETE /demand`."""

    cells: int
    slices: tuple[str, ...]
    mbps: float


class Status(Record):
    """The network in a few figures. Watts are the power model applied to the measured load."""

    name: str
    ready: bool
    power_w: float
    baseline_w: float
    stations_on: int
    stations_total: int
    plan_id: int
    plan_status: str
    offered_mbps: float
    carried_mbps: float
    dropped_mbps: float = Field(description="Offered and not carried, for any cause.")
    dropped_source: DroppedSource = "model"
    unserved_mbps: float = Field(
        description="Load within the slices' maxima that is not carried now, or that the plan could not place."
    )
    energy_kwh: float
    saved_kwh: float
    counted_s: float | None = Field(description="The time that those two cover; null if it is not known.")
    held_demand: HeldDemand | None = Field(description="Null unless demand has been pushed.")
    switches_connected: int
    switches_total: int
    rules: int = Field(description="Flow entries and meters on all switches.")
    replanning: bool
    planner_on: bool = Field(default=True, description="If not, stations wake and sleep only on request.")
    last_error: str | None = Field(description="Why the last replan failed, until one succeeds.")
    replay_time: str | None = Field(description="The time in the replayed table.")
    model: str = Field(description="`range`, `radio` or `counters`. The range model's saving is an upper limit.")
    caveats: tuple[str, ...] = Field(description="What must be said wherever the saving is shown.")
    algorithms: tuple[str, ...] = Field(description="Those that plan on this model.")
    radio: RadioStatus | None = Field(description="Null on the range model.")
    switch_faults: tuple[str, ...] = Field(description="Switches with a duplicate datapath id, or unfit meters.")
    app_faults: dict[str, str] = Field(description="The last fault of each user's app that has had one.")


@dataclass(frozen=True)
class RadioDetails:
    """What the radio model knows beyond its `RadioStatus`. The functions do their work when they are called."""

    sector_mbps: Mapping[str, tuple[float, float]]  # users' speed with all awake and now, where there are users
    coverage: Callable[[], CoverageMap] | None  # only a model that knows positions has a map
    status_with: Callable[[Collection[str]], RadioStatus]  # if these stations served the present demand


@dataclass(frozen=True)
class Snapshot:
    """The controller's whole visible state at one moment."""

    status: Status
    scenario: Scenario
    plan: Plan
    plans: tuple[PlanSummary, ...]
    stations: tuple[StationView, ...]
    slices: tuple[SliceView, ...]
    unattributed_w: float
    totals: Totals
    history: tuple[tuple[float, float, float], ...]  # Unix time, power, baseline
    policies: Mapping[str, tuple[Policy, PolicyStatus]]
    notification_urls: Mapping[str, str]  # by policy
    explain: Callable[[str], Finding]  # of a station; worked out when it is asked for
    radio: RadioDetails | None = None
