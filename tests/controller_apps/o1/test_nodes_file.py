import re
from datetime import datetime
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller_apps.o1.connecting import open_nodes
from controller_apps.o1.dialects import built_in_dialects
from controller_apps.o1.nodes import read_nodes
from planner.errors import InputError
from planner.formats.yaml_reader import parse_yaml
from planner.formats.yaml_writer import to_yaml

FIXTURE = Path(__file__).parents[2] / "fixtures" / "nodes-v1.yaml"
STATIONS = {"arena-1800", "hospital-1800", "park-1800"}
IDS = st.text(st.characters(min_codepoint=32, exclude_categories=["Cs"]), min_size=1, max_size=6)


def test_a_node_takes_the_defaults_that_it_does_not_set():
    arena, hospital = read_nodes(FIXTURE).resolved()
    assert (arena.user, arena.port, hospital.user, hospital.key_file) == ("greenran", 830, "other", "id_ed25519")
    assert built_in_dialects()["energySavingControl"].ids_in(hospital.cells[0].energy_saving)[2] == "a,b"


@pytest.mark.parametrize(
    ("time", "awake"),
    [
        ("2026-12-31T16:59Z", set()),
        ("2026-12-31T17:00Z", STATIONS),
        ("2027-01-01T05:00Z", set()),
        ("2026-07-01T20:00Z", {"arena-1800"}),  # summer time
        ("2026-07-01T23:59Z", {"arena-1800"}),
        ("2026-07-02T00:00Z", set()),
    ],
)
def test_the_calendar_is_in_its_own_time_zone(time, awake):
    kept = read_nodes(FIXTURE).limits.kept_awake(STATIONS, datetime.fromisoformat(time).timestamp())
    assert set(kept) == awake | {"hospital-1800"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 2", "upgrade greenran"),
        ("user: other", "password: hunter2", "nodes[1] ('hospital').password: unknown key"),
        (
            "NRCellDU=11",
            "NRCell=11",
            "cells[0].cell: must have the form ManagedElement=ID,GNBDUFunction=ID,NRCellDU=ID",
        ),
        ("control: energySavingControl", "timeout_s: 5", "cell: missing, though the node's control is administrative"),
        ("station: hospital-1800", "station: arena-1800", "the station of 'arena-1800' is given twice"),
        ("station: arena-1800", "station: arena", "the scenario has no station 'arena'"),
        ("hospital-*", "hospitl-*", "limits.exclude: 'hospitl-*' matches no station"),
        ("2027-01-01 06:00", "2026-12-31", "calendar[0].end: must be later than start"),
        ("2027-01-01 06:00", "1 January", "calendar[0].end: must be a date or time"),
        ("22:00-02:00", "22-02", "calendar[1].hours: must be two different times"),
        ("Europe/Amsterdam", "Amsterdam", "limits.timezone: must be a time zone"),
        (", known_hosts: known_hosts", "", "host keys are always checked"),
        ("known_hosts: known_hosts", "host_key: ssh-ed25519 AAAA", "host_key: must be a public key"),
        ("key_file: id_ed25519, ", "", "needs key_file or password_env"),
        ("", "", "known_hosts: cannot be read"),
    ],
)
def test_a_bad_file_gets_the_place_and_the_cause(tmp_path, old, new, message):
    (path := tmp_path / "nodes.yaml").write_text(FIXTURE.read_text().replace(old, new))
    with pytest.raises(InputError, match=re.escape(message)) as error, open_nodes(path, STATIONS):
        pass
    assert str(error.value).startswith(str(path)) and "hunter2" not in str(error.value)


@given(st.tuples(IDS | st.sampled_from(["1e3", "010", "null", "No", "a\\,b=c"]), IDS, IDS))
def test_any_id_survives_a_name_and_the_file(ids):
    dialect = built_in_dialects()["administrativeState"]
    name = dialect.name_of(ids)
    assert dialect.ids_in(name) == ids
    assert parse_yaml(to_yaml([name, *ids])) == [name, *ids]
