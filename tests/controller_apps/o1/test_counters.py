import numpy as np
import pytest

from benchmarks.o1.rig import MONDAY_S
from controller_apps.cells.closed_loop.counters import CounterFeed
from controller_apps.o1.nodes import NodesFile
from topologies.generators import city_scenario
from topologies.o1_simulator.performance_file import NodeCounters, performance_xml

CITY = city_scenario(12, 1, 0)
FIRST = CITY.stations[0].id
CELL = {"station": FIRST, "cell": "ManagedElement=7001,GNBDUFunction=1,NRCellDU=11"}


@pytest.fixture
def feed(tmp_path):
    nodes = {
        "version": 1,
        "limits": {"timezone": "Europe/Amsterdam"},
        "nodes": [{"id": "n", "host": "h", "cells": [CELL]}],
    }
    return CounterFeed(tmp_path, CITY, NodesFile.model_validate(nodes))


def xml(end_s, mbps, cell="11"):
    return performance_xml(end_s, 900, {"7001": NodeCounters(500.0, {cell: (mbps, 0.25)})})


def test_the_nodes_file_names_the_cells_and_a_late_file_replaces_no_newer_one(feed, tmp_path):
    (tmp_path / "day").mkdir()
    (tmp_path / "day" / "new.xml").write_text(xml(MONDAY_S, 8.0))
    assert feed.read_new(MONDAY_S).tolist() == [True] + [False] * 11
    (tmp_path / "late.xml").write_text(xml(MONDAY_S - 900, 3.0))
    assert not feed.read_new(MONDAY_S).any()
    assert (feed.counters.mbps[0], feed.counters.load[0], feed.meters) == (8.0, 0.25, {(0,): (MONDAY_S, {"": 500.0})})


def test_a_half_written_file_is_reported_and_read_once_it_is_whole(feed, tmp_path):
    (tmp_path / "a.xml").write_text(xml(MONDAY_S, 8.0)[:400])
    (tmp_path / "b.xml.part").write_text("<")
    assert not feed.read_new(MONDAY_S).any() and "a.xml" in feed.problem and feed.unreadable_files == 1
    (tmp_path / "a.xml").write_text(xml(MONDAY_S, 8.0))
    assert feed.read_new(MONDAY_S)[0] and feed.problem is None


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (xml(MONDAY_S + 3600, 8.0), "ends in the future"),
        (xml(MONDAY_S, 8.0, cell="12"), "no file has a downlink volume"),
        (xml(MONDAY_S, 8.0).replace("7200.00", "NIL"), "no file has a downlink volume"),
    ],
    ids=["future", "another cell", "no value"],
)
def test_what_cannot_be_used_is_unknown_and_never_zero(feed, tmp_path, text, problem):
    (tmp_path / "a.xml").write_text(text)
    assert not feed.read_new(MONDAY_S).any() and np.isnan(feed.counters.mbps).all() and problem in feed.problem


def test_times_without_an_offset_are_in_the_zone_of_the_limits(feed, tmp_path):
    (tmp_path / "a.xml").write_text(xml(MONDAY_S + 3600, 8.0).replace("+00:00", ""))
    assert feed.read_new(MONDAY_S)[0] and feed.counters.end_s[0] == MONDAY_S
