"""The guard on two stations, a and b. Cell a sends all its traffic to b while it sleeps."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

from controller_apps.cells.closed_loop import guard, holes
from controller_apps.cells.closed_loop.groups import CellGroups
from controller_apps.cells.closed_loop.observation import Observation
from planner.formats.sectors import Sectors
from topologies.generators import city_scenario

OTHERS = 12  # stations that are left alone, and show how much traffic grows and wanders
APART, ALL = CellGroups(*[csr_array(np.eye(2 + OTHERS))] * 3), np.ones(2 + OTHERS, bool)


def observed(a_mbps, b_mbps, asleep=0.0, others_mbps=10.0, load=0.5, end_s=0.0):
    mbps, shares = np.r_[a_mbps, b_mbps, np.full(OTHERS, others_mbps)], np.eye(2 + OTHERS)
    shares[0, :2] = 1 - asleep, asleep
    awake, loads = shares.diagonal().copy(), np.full(len(mbps), load)
    return Observation(end_s, ALL, ~ALL, mbps, loads, awake, csr_array(shares), mbps, np.full(len(mbps), 0.5), 0 * mbps)


def finder_after(*periods):
    """The finder, and its verdict on the last period."""
    finder = holes.HoleFinder(APART, np.zeros(len(ALL)))
    return finder, [finder.find(replace(period, end_s=number)) for number, period in enumerate(periods)][-1]


@pytest.mark.parametrize(
    ("b_mbps", "growth", "lost"), [(14, 1, 0), (10, 1, 1), (13, 1, 0.25), (7, 0.5, 0), (15, 1.5, 1)]
)
def test_the_lost_share_allows_for_the_growth_of_all_traffic(b_mbps, growth, lost):
    before, now = observed(4, 10), observed(0, b_mbps, asleep=True, others_mbps=10 * growth)
    assert holes.losses(before, now, APART, 0.0 * ALL)[0].share == pytest.approx(lost, abs=0.01)
    assert set(finder_after(before, now)[1]) == ({0} if lost == 1 else set())


def test_a_loss_within_the_noise_is_a_hole_only_once_it_has_recurred():
    awake, asleep = observed(0.6, 10), observed(0, 10, asleep=True)
    assert finder_after(awake, asleep)[1] == {}
    assert finder_after(*[awake, awake, asleep, asleep] * 3, awake, awake, asleep)[1].keys() == {0}


def test_sleeps_that_went_well_outweigh_one_doubtful_period():
    awake, arrived, doubtful = observed(4, 10), observed(0, 14, asleep=True), observed(0, 11.65, asleep=True)
    assert finder_after(awake, doubtful)[1].keys() == {0}
    assert finder_after(awake, arrived, arrived, awake, awake, doubtful)[1] == {}


def test_a_sleep_that_began_later_than_recorded_is_no_hole():
    before, now = observed(4, 10), observed(3.2, 10.8, asleep=0.8)  # the model has a carry 0.8, and b 13.2
    assert finder_after(before, now)[1] == {}
    assert finder_after(before, replace(now, mbps=observed(0.8, 10).mbps))[1].keys() == {0}


def test_the_carriers_of_a_sector_and_the_sectors_of_a_site_belong_together():
    stations = city_scenario(24, 1, 0).stations
    layout = CellGroups.of(Sectors.of(stations))
    for groups, letters in ((layout.sectors, 3), (layout.sites, 2)):
        together = [[a.id[:letters] == b.id[:letters] for a in stations] for b in stations]
        assert ((groups.T @ groups).toarray() == together).all()


def test_efficiency_moves_halfway_to_what_was_measured_and_ignores_small_errors():
    assert guard.corrected(ALL * 1.0, observed(4, 10, load=0.72), ALL)[0] == pytest.approx(
        (0.5 / 0.72) ** 0.5, abs=1e-3
    )
    assert guard.corrected(ALL * 1.0, observed(4, 10, load=0.53), ALL)[0] == 1
