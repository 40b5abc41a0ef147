from datetime import UTC, datetime
from math import nan
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from benchmarks.o1.rig import MONDAY_S, VirtualClock
from controller_apps.cells.closed_loop import counters, folder
from controller_apps.cells.closed_loop.counters import CounterFeed, MeterReading
from controller_apps.cells.closed_loop.savings import node_power_w
from controller_apps.o1.driver import NetconfDriver
from controller_apps.o1.nodes import NodesFile
from topologies.generators import city_scenario
from topologies.o1_simulator.performance_file import NodeCounters, file_name, performance_xml

CITY = city_scenario(12, 1, 0)
FIRST = CITY.stations[0].id
CELL = {"station": FIRST, "cell": "ManagedElement=7001,GNBDUFunction=1,NRCellDU=11"}


@pytest.fixture
def clock():
    return VirtualClock()


@pytest.fixture
def feed(tmp_path, clock):
    nodes = NodesFile.model_validate({"version": 1, "nodes": [{"id": "n", "host": "h", "cells": [CELL]}]})
    return CounterFeed(tmp_path, CITY, NetconfDriver(nodes, connect=None), clock, "Europe/Amsterdam")


def xml(end_s, mbps, cell="11"):
    return performance_xml(end_s, 900, {"7001": NodeCounters(500.0, {cell: (mbps, 0.25)})})


def test_the_nodes_file_names_the_cells_and_a_late_file_replaces_no_newer_one(feed, tmp_path):
    (tmp_path / "day").mkdir()
    (tmp_path / "day" / "new.xml").write_text(xml(MONDAY_S, 8.0))
    assert feed.read_new().tolist() == [True] + [False] * 11
    (tmp_path / "late.xml").write_text(xml(MONDAY_S - 900, 3.0))
    assert not feed.read_new().any()
    assert (feed.counters.mbps[0], feed.counters.load[0], feed.meters) == (
        8.0,
        0.25,
        {(0,): MeterReading(MONDAY_S, {"": 500.0})},
    )


def test_a_half_written_file_is_reported_and_read_once_it_is_whole(feed, tmp_path):
    (tmp_path / "a.xml").write_text(xml(MONDAY_S, 8.0)[:400])
    (tmp_path / "b.xml.part").write_text("<")
    assert not feed.read_new().any() and "a.xml" in feed.problem and feed.unreadable_files == 1
    (tmp_path / "a.xml").write_text(xml(MONDAY_S, 8.0))
    assert feed.read_new()[0] and feed.problem is None


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (xml(MONDAY_S + 3600, 8.0), "ends in the future"),
        (xml(MONDAY_S, 8.0, cell="12"), "no file has a downlink volume"),
        (xml(MONDAY_S, 8.0).replace("7200.00 25.0000", "NIL NIL"), "no file has a downlink volume"),
    ],
    ids=["future", "another cell", "no value"],
)
def test_what_cannot_be_used_is_unknown_and_never_zero(feed, tmp_path, text, problem):
    (tmp_path / "a.xml").write_text(text)
    assert not feed.read_new().any() and np.isnan(feed.counters.mbps).all() and problem in feed.problem


def test_times_without_an_offset_are_in_the_zone_of_the_limits(feed, tmp_path):
    (tmp_path / "a.xml").write_text(xml(MONDAY_S + 3600, 8.0).replace("+00:00", ""))
    assert feed.read_new()[0] and feed.counters.end_s[0] == MONDAY_S


@pytest.mark.parametrize("day", [(10, 25), (3, 29)], ids=["autumn", "spring"])
def test_each_period_counts_in_the_night_when_summer_time_changes(feed, clock, tmp_path, day):
    clock.time_s = datetime(2026, *day, tzinfo=UTC).timestamp() - 1800
    for number in range(12):
        end_s = clock.time_s = clock.time_s + 900
        text = performance_xml(
            end_s, 900, {"7001": NodeCounters(500.0, {"11": (8.0, 0.25)})}, ZoneInfo("Europe/Amsterdam")
        )
        (tmp_path / f"{number}.xml").write_text(text)
        assert feed.read_new()[0] and feed.counters.end_s[0] == end_s


def test_volume_and_block_use_may_come_in_different_files(feed, tmp_path):
    (tmp_path / "du.xml").write_text(xml(MONDAY_S, nan))
    assert feed.read_new()[0] and np.isnan(feed.counters.mbps[0])
    (tmp_path / "cu.xml").write_text(xml(MONDAY_S, 8.0).replace("25.0000", "NIL"))
    assert feed.read_new()[0] and (feed.counters.mbps[0], feed.counters.load[0]) == (8.0, 0.25)


def test_with_the_clock_behind_old_files_do_not_pass_for_new_ones(feed, tmp_path):
    for periods in range(9):
        (tmp_path / f"{periods}.xml").write_text(xml(MONDAY_S + 900 * periods, 8.0))
    assert not feed.read_new().any() and not feed.read_new().any() and "in the future" in feed.problem


@pytest.mark.parametrize("dated", [True, False])
def test_a_backlog_never_holds_up_a_new_file(feed, tmp_path, monkeypatch, dated):
    read = []
    reader = counters.read_performance_file
    monkeypatch.setattr(counters, "read_performance_file", lambda path: read.append(path) or reader(path))

    def write(end_s):
        (tmp_path / (file_name(end_s, 900, "x") if dated else f"{end_s}.xml")).write_text(xml(end_s, 8.0))

    if dated:
        write(MONDAY_S)
    for age in range(200, 400):
        write(MONDAY_S - 900 * age)
    feed.read_new()
    assert len(read) <= folder.MOST_OLD_FILES_A_POLL + 1
    if not dated:
        write(MONDAY_S)
        feed.read_new()
    assert feed.counters.end_s[0] == MONDAY_S


def test_a_node_s_own_total_is_not_added_to_the_meters_that_it_sums():
    units = {
        "Equipment=1,FieldReplaceableUnit=BB-1,EnergyMeter=1": 100.0,
        "FieldReplaceableUnit=R,EnergyMeter=1": 300.0,
    }
    assert node_power_w(units) == node_power_w(units | {"NodeSupport=1,ConsumedEnergyMeasurement=1": 400.0}) == 400
