"""Logging in to the simulator's SSH servers."""

import asyncio
import json
import logging
import socket

import paramiko
import pytest
from ncclient import manager

from controller_apps.cells.switching import survey
from controller_apps.o1.connecting import open_nodes
from planner.errors import InputError
from topologies.generators import city_scenario
from topologies.o1_simulator.fleet import Fleet
from topologies.o1_simulator.ssh_server import asyncssh, serving

SECRET = "correct-horse"
OTHER_KEY = asyncssh.generate_private_key("ssh-ed25519")
OTHER_PUBLIC = OTHER_KEY.export_public_key().decode().strip()


def read_with(folder, access):
    """Survey one simulated node. `access(listening, port)` gives the keys that its entry has."""
    fleet = Fleet(city_scenario(3, 1, 0), lambda: 0.0)

    def read(listening):
        (folder / "key").write_bytes(listening.client_key)
        [node] = fleet.entries(listening.ports)
        node |= {"user": "greenran", "key_file": "key", "host_key": listening.host_key} | access(
            listening, node["port"]
        )
        (folder / "nodes.json").write_text(json.dumps({"version": 1, "nodes": [node]}))
        with open_nodes(folder / "nodes.json") as (_, driver):
            return survey(driver).unreachable.get("s0")

    async def serve():
        async with serving(fleet.nodes.values()) as listening:
            return await asyncio.to_thread(read, listening)

    return asyncio.run(serve())


def test_a_changed_host_key_is_refused(tmp_path):
    assert "is not the one on file" in read_with(tmp_path, lambda *_: {"host_key": OTHER_PUBLIC})


@pytest.mark.parametrize("hashed", [False, True])
def test_host_keys_come_from_a_known_hosts_file(tmp_path, hashed):
    def access(listening, port):
        name = paramiko.HostKeys.hash_host(f"[127.0.0.1]:{port}") if hashed else f"gnb,[127.0.0.1]:{port}"
        (tmp_path / "hosts").write_text(f"# ours\nother {OTHER_PUBLIC}\n{name} {listening.host_key}\n")
        return {"host_key": None, "known_hosts": "hosts"}

    assert read_with(tmp_path, access) is None


def test_a_revoked_host_key_does_not_count(tmp_path):
    def access(listening, port):
        (tmp_path / "hosts").write_text(f"[127.0.0.1]:{port} {listening.host_key}\n@revoked * {listening.host_key}\n")
        return {"host_key": None, "known_hosts": "hosts"}

    with pytest.raises(InputError, match="known_hosts: has no key for"):
        read_with(tmp_path, access)


def test_a_passphrase_comes_from_the_environment(tmp_path, monkeypatch):
    def access(listening, _):
        key = asyncssh.import_private_key(listening.client_key)
        (tmp_path / "key").write_bytes(key.export_private_key(passphrase=SECRET, rounds=1, ignore_few_rounds=True))
        return {"passphrase_env": "O1_SECRET"}

    with pytest.raises(InputError, match="passphrase_env: must name an environment variable that is set"):
        read_with(tmp_path, access)
    monkeypatch.setenv("O1_SECRET", SECRET)
    assert read_with(tmp_path, access) is None


def test_a_refused_log_in_shows_no_secret(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("O1_SECRET", SECRET)
    caplog.set_level(logging.DEBUG)
    (tmp_path / "wrong").write_bytes(OTHER_KEY.export_private_key())
    error = read_with(tmp_path, lambda *_: {"key_file": "wrong", "password_env": "O1_SECRET"})
    assert error == "refused the log-in of 'greenran'"
    assert SECRET not in caplog.text


def test_a_node_that_says_nothing_is_given_up_on(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert "SSH failed" in read_with(tmp_path, lambda *_: {"port": silent.getsockname()[1], "timeout_s": 0.1})


def test_a_plain_ncclient_session_can_use_the_simulator(tmp_path):
    edit = (
        '<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0">'
        '<ManagedElement xmlns="urn:3gpp:sa5:_3gpp-common-managed-element"><id>s0</id>'
        '<GNBDUFunction xmlns="urn:3gpp:sa5:_3gpp-nr-nrm-gnbdufunction"><id>1</id>'
        '<NRCellDU xmlns="urn:3gpp:sa5:_3gpp-nr-nrm-nrcelldu"><id>s0a-800</id>'
        "<attributes><administrativeState>LOCKED</administrativeState></attributes>"
        "</NRCellDU></GNBDUFunction></ManagedElement></config>"
    )

    def access(listening, port):
        login = {"key_filename": str(tmp_path / "key"), "hostkey_b64": listening.host_key.split()[1]}
        with manager.connect_ssh(
            "127.0.0.1", port, username="greenran", allow_agent=False, look_for_keys=False, **login
        ) as node:
            node.edit_config(edit, target="candidate")
            assert [">LOCKED<" in node.get_config(source).data_xml for source in ("candidate", "running")] == [
                True,
                False,
            ]
            node.commit()
            assert ">DISABLED<" in node.get().data_xml
        return {}

    assert read_with(tmp_path, access) is None
