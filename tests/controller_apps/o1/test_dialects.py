"""A vendor's own model of LTE cells, described in the nodes file, on netconfd and over TLS."""

import os
import re
import ssl
from pathlib import Path

import pytest

from benchmarks.o1.rig import TEST
from controller_apps.cells.switching import survey
from controller_apps.o1.connecting import open_nodes, open_switcher
from controller_apps.o1.dialects import built_in_dialects
from controller_apps.o1.nodes import read_nodes
from greenran.commands.o1 import discover
from planner.errors import InputError
from tests.certificates import certificate
from tests.controller_apps.o1.netconfd import netconfd_socket, program, tls_listener

FIXTURE = Path(__file__).parents[2] / "fixtures" / "nodes-v1-dialects.yaml"
SCENARIO = """{"version": 1, "slices": [], "channels": [{"id": "c", "capacity_mbps": 1, "w_per_mbps": 0}],
"stations": [{"id": "north", "idle_w": 1}, {"id": "7/b", "idle_w": 1}]}"""
CONFIG = """<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><ran xmlns="urn:example:lte">
<enodeb><number>7</number><cells>
<eutran-cell><name>a,1</name><label>north</label></eutran-cell>
<eutran-cell><name>b</name><power><enabled>false</enabled></power></eutran-cell>
</cells></enodeb></ran></config>"""


@pytest.fixture(scope="module")
def nodes_file(tmp_path_factory):
    """As `discover` writes it."""
    if not program("netconfd"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("netconfd is not installed")
    folder = tmp_path_factory.mktemp("lte")
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=certificate(folder, "greenran")[0])
    context.verify_mode = ssl.CERT_REQUIRED
    context.load_cert_chain(*certificate(folder, "node"))
    certificate(folder, "stranger")
    with (
        netconfd_socket("candidate", CONFIG, Path(__file__).with_name("vendor_yang")) as socket,
        tls_listener(socket, context) as port,
    ):
        (folder / "addresses.yaml").write_text(FIXTURE.read_text().replace("host:", f"port: {port}, host:"))
        (folder / "city.json").write_text(SCENARIO)
        discover(folder / "city.json", folder / "addresses.yaml", folder / "nodes.yaml")
        yield folder / "nodes.yaml"


@pytest.mark.e2e
def test_its_cells_are_found_switched_and_restored(nodes_file, tmp_path):
    with open_nodes(nodes_file) as (nodes, driver), open_switcher(nodes, driver, tmp_path) as switcher:
        assert nodes.nodes[0].cells[0].cell == r"enodeb=7,eutran-cell=a\,1"
        assert switcher.sleep(["north", "7/b"], TEST).keys() == {"7/b"}
        assert switcher.survey().states == {"north": "off", "7/b": "off"} and switcher.unconfirmed() == {"north"}
        assert switcher.restore(TEST) == (["north"], {})
        assert switcher.survey().states == {"north": "on", "7/b": "off"}


@pytest.mark.e2e
@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("/node.pem", "/stranger.pem", "not trusted: self.signed"),
        ("transport: tls", "transport: tls\n  server_name: other.example", "not trusted: Hostname mismatch"),
        ("/greenran.", "/stranger.", "TLS failed|dropped the connection"),
    ],
)
def test_both_certificates_are_checked(nodes_file, tmp_path, old, new, cause):
    (tmp_path / "nodes.yaml").write_text(nodes_file.read_text().replace(old, new))
    with open_nodes(tmp_path / "nodes.yaml") as (_, driver):
        assert re.search(cause, survey(driver).unreachable["enb"])


def test_tls_has_a_port_of_its_own():
    assert read_nodes(FIXTURE).resolved()[0].port == 6513


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("dialect: example-lte", "dialect: lte", "('enb').dialect: unknown dialect 'lte'"),
        (', namespace: "urn:example:lte"', "", "path[0].namespace: missing"),
        ("power/enabled", "power/<enabled>", "leaf: must be a leaf's path"),
        ('"false"', '"true"', "must differ"),
        ('"false"', "false", "put false in quotes"),
        ("key: name", "key: null", "the last step must be a list"),
        ("ca_file: node.pem, ", "", "a node's certificate is always checked"),
        ("", "", "ca_file: "),
    ],
)
def test_a_bad_dialect_or_certificate_gets_the_place_and_the_cause(tmp_path, old, new, message):
    (path := tmp_path / "nodes.yaml").write_text(FIXTURE.read_text().replace(old, new))
    with pytest.raises(InputError, match=re.escape(message)), open_nodes(path):
        pass


@pytest.mark.parametrize(("state", "setting"), [(None, "awake"), ("ENABLED", "awake"), ("DISABLED", "asleep")])
def test_an_absent_administrative_state_is_a_lock_only_if_the_cell_shows_itself_off_the_air(state, setting):
    leaves = {"attributes/operationalState": state} if state else {}
    assert built_in_dialects()["administrativeState"].reading(leaves).setting == setting
