"""The arrays that the annealing kernels work on. They are made once for a search, outside the kernels.

A figure is *booked* when it belongs to the accepted state. Its `trial_` twin holds the move that is being tried, and
is valid only while the record's `stamp` is that trial's number. This file names planner.compiled, so that a change here
compiles the kernels anew.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Bools, Floats, Ints

Records = NDArray[Any]
Singles = NDArray[np.float32]

BINS = 20  # of the load at which a link's traffic turns slow
SECTORS_A_STATION = 32  # whose speed is known to depend on one station's load, at most
SLOW, LOST = 0, 1  # rows of the totals

STATION = np.dtype(
    [
        ("awake_w", "f8"),  # what being awake costs at no load
        ("load_w", "f8"),
        ("limit", "f8"),
        ("overload_w", "f8"),  # the price of a unit of load over the limit
        ("start_load", "f8"),  # at the start of the sweep; for a sleeping station, its last while awake
        ("interference_w", "f8"),  # what a unit of its activity costs the others
        ("weak_w", "f8"),  # the part of that on links where it is weak
        ("load", "f8"),
        ("trial_load", "f8"),
        ("energy_w", "f8"),  # its booked watts and prices
        ("slow_mbps", "f8"),
        ("stamp", "i8"),
    ]
)
BOOKED = np.dtype([("station", "i4"), ("bin", "i4"), ("load", "f4"), ("flow_mbps", "f4"), ("stamp", "i4")])
STRONG = np.dtype([("link", "i4"), ("mw", "f4")])
POINT = np.dtype([("lost", "f4"), ("trial_lost", "f4"), ("stamp", "i4")])
TOTAL = np.dtype([(key, "f8") for key in ("value", "trial_change", "cap", "price_w", "excess_w")])
COUNTS = np.dtype([(key, "i8") for key in ("stamp", "switched", "touched", "changed", "visited", "sectors")])
SECTOR = np.dtype(
    [
        ("allowed_rise", "f8"),  # the factor by which its sending time may grow from the start of the sweep
        ("excess_w", "f8"),  # the price of twice the sending time that it may have
        ("most_s", "f8"),
        ("time_s", "f8"),
        ("trial_s", "f8"),
        ("stamp", "i8"),
    ]
)
USER = np.dtype([("sector", "i4"), ("time_s", "f4")])


class Traffic(NamedTuple):
    """The demand, as the kernels read it."""

    home_mbps: Singles  # by link: its home's traffic there
    point_mbps: float  # the mean over the covered points
    grid_points: int
    slow_mbps: float


class StrongLinks(NamedTuple):
    """The links on which each free station serves, could serve, or is a large part of the interference."""

    start: Ints  # by station
    links: Records  # STRONG


class Acceptance(NamedTuple):
    """Only `movable` stations lead a move, and it must gain `least_gain_w`, less the luck of the temperature."""

    movable: Bools
    temperature_w: float
    least_gain_w: float


class SearchState(NamedTuple):
    """Arrays are by station, unless their comment says otherwise."""

    awake: Bools
    stations: Records  # STATION
    served: Records  # SERVED, by link
    booked: Records  # BOOKED, by link
    points: Records  # POINT, by point
    totals: Records  # TOTAL: the rows SLOW and LOST
    slow_flow: Singles  # [station, bin]: the traffic that turns slow at that load
    last_w: Floats  # by group: what its last trial would have cost
    busy: Singles  # 1 while awake
    active: Singles  # its activity at the start of the sweep, while awake
    far_busy: Singles  # [block, carrier]: the same two for the stations that are on no list
    far_active: Singles


class Trial(NamedTuple):
    """What one move has changed so far. `counts[0]` says how much of each list is in use."""

    counts: Records  # COUNTS
    switched: Ints  # stations
    touched: Ints  # stations whose load may change
    changed: NDArray[np.int32]  # links
    saved: Records  # SERVED: those links before the move
    visited: NDArray[np.int32]  # the points of those links
    slow_flow: Singles
    shares: Floats  # by carrier; scratch


class SpeedState(NamedTuple):
    """See `speed_prices`. Without a rule on speed, `sectors` is empty and the rest is not read."""

    sector: Ints  # by station
    sectors: Records  # SECTOR
    touched: Ints  # sectors whose time may change
    free_share: Floats  # by station, at the start of the sweep
    slowdown: Floats  # by station
    trial_slowdown: Floats
    time_s: Singles  # [link, k]: its home's time there that depends on the point's link `k`; last, what is stranded
    trial_time_s: Singles
    users: Records  # [station, k] USER: the same, summed by station and sector
    user_count: Ints  # by station
    link_s: Floats  # [carrier, carrier]; scratch
    rates: Floats  # by carrier; scratch
