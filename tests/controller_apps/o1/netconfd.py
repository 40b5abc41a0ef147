"""Debian's netconfd behind a small SSH listener on loopback, with no sshd, account or service.

It loads the modules in `yang/`. With GREENRAN_3GPP_YANG set to a folder of 3GPP's own, it loads those instead.
"""

import asyncio
import os
import re
import shutil
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

from topologies.o1_simulator.ssh_server import asyncssh  # imported there without its warnings

REAL_MODULES = os.environ.get("GREENRAN_3GPP_YANG")
OWN_MODULES = Path(__file__).with_name("yang")
PASSWORD = "a-test-password"
_GNB = {"gNBId": 7001, "gNBIdLength": 24}

# What 3GPP's modules make mandatory.
_PLMN = "<mcc>001</mcc><mnc>01</mnc>"
_SLICE = f"{_PLMN}<sd>FFFFFF</sd><sst>1</sst>"
_FUNCTION = {"priorityLabel": 1, "resourceType": "PRB", "rRMPolicyMemberList": _SLICE}
_LOADS = [
    *(f"intraRatEs{name}LoadParameters" for name in ("ActivationOriginalCell", "ActivationCandidateCells")),
    "intraRatEsDeactivationCandidateCellsLoadParameters",
    *(f"interRatEs{name}Parameters" for name in ("ActivationOriginalCell", "ActivationCandidateCell")),
    "interRatEsDeactivationCandidateCellParameters",
]
_RIM = ("WindowDuration", "WindowStartingOffset", "WindowPeriodicity", "OccasionInterval", "OccasionStartingOffset")
_MANDATORY = {
    "ManagedElement": {"priorityLabel": 1},
    "GNBDUFunction": {**_FUNCTION, "gNBDUId": 1},
    "GNBCUCPFunction": {**_FUNCTION, **_GNB, "gNBCUName": "cu", "pLMNId": _PLMN},
    "NRCellCU": {"priorityLabel": 1, "pLMNInfoList": _SLICE},
    "CESManagementFunction": dict.fromkeys(_LOADS, "<loadThreshold>10</loadThreshold>"),
    "NRCellDU": {
        **_FUNCTION,
        "pLMNInfoList": _SLICE,
        "nPNIdentityList": f"<idx>1</idx><plmnid>{_PLMN}</plmnid><cAGIdList>1</cAGIdList><nIDList>1</nIDList>",
        **dict.fromkeys(("nRPCI", "arfcnDL", "ssbFrequency", "ssbOffset", "ssbDuration"), 1),
        **{f"rimRSMonitoring{name}": 1 for name in _RIM},
        **{f"rimRSMonitoring{name}Time": "2026-01-01T00:00:00Z" for name in ("Start", "Stop")},
        "ssbPeriodicity": 20,
        "ssbSubCarrierSpacing": 30,
        **dict.fromkeys(("nRSectorCarrierRef", "victimSetRef", "aggressorSetRef"), "ManagedElement=1"),
    },
}


def program(name):
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")


def _object(kind, key, leaves, children=""):
    module = "_3gpp-common-managed-element" if kind == "ManagedElement" else f"_3gpp-nr-nrm-{kind.lower()}"
    leaves = (_MANDATORY[kind] if REAL_MODULES else {}) | leaves
    attributes = "".join(f"<{name}>{value}</{name}>" for name, value in leaves.items())
    return (
        f'<{kind} xmlns="urn:3gpp:sa5:{module}"><id>{key}</id><attributes>{attributes}</attributes>{children}</{kind}>'
    )


def startup(cells):
    """`cells` has each label's administrativeState; None leaves the leaf out. The objects' ids are numbers."""
    distributed = central = ""
    for number, (label, state) in enumerate(cells.items(), 1):
        leaves = {"userLabel": label, "cellLocalId": number} | ({"administrativeState": state} if state else {})
        distributed += _object("NRCellDU", number, leaves)
        central += _object("NRCellCU", 10 + number, {"cellLocalId": number}, _object("CESManagementFunction", 1, {}))
    functions = _object("GNBDUFunction", 1, _GNB, distributed) + _object("GNBCUCPFunction", 1, {}, central)
    root = _object("ManagedElement", "gnb", {}, functions)
    return f'<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0">{root}</config>'


@contextmanager
def running_netconfd(target, cells):
    """Yields the port and the public host key. The user is `tester`, with `PASSWORD`."""
    with netconfd_socket(target, startup(cells)) as socket, _ssh_listener(socket) as listening:
        yield listening


@contextmanager
def netconfd_socket(target, config, modules=OWN_MODULES):
    """Yields the server's Unix socket."""
    source = Path(REAL_MODULES) if REAL_MODULES and modules == OWN_MODULES else modules
    with tempfile.TemporaryDirectory(prefix="netconfd-") as name:  # a socket's path must be short
        folder = Path(name)
        (folder / "yang").mkdir()
        for path in source.rglob("*.yang"):
            text = re.sub(rb'range "-[0-9.]+\+[0-9.]+";', b"", path.read_bytes())  # netconfd cannot parse these
            (folder / "yang" / path.name).write_bytes(text)
        (folder / "startup.xml").write_text(config)
        socket = folder / "socket"
        command = [
            program("netconfd"),
            f"--ncxserver-sockname={socket}",
            "--port=830",  # only compared with what the subsystem reports: netconfd opens no TCP port
            "--superuser=tester",
            f"--modpath={folder / 'yang'}:/usr/share/yuma/modules",
            *(f"--module={path.stem}" for path in sorted(modules.iterdir())),
            f"--startup={folder / 'startup.xml'}",
            f"--target={target}",
        ]
        with (folder / "log").open("w") as log:
            server = subprocess.Popen(command, cwd=folder, env={"HOME": name}, stdout=log, stderr=log)
        try:
            deadline = time.monotonic() + 120
            while not socket.exists():
                assert server.poll() is None and time.monotonic() < deadline, (folder / "log").read_text()[-3000:]
                time.sleep(0.02)
            yield socket
        finally:
            server.kill()
            server.wait()


class _Login(asyncssh.SSHServer):
    def password_auth_supported(self):
        return True

    def validate_password(self, username, password):
        return (username, password) == ("tester", PASSWORD)


@contextmanager
def _ssh_listener(socket):
    host_key = asyncssh.generate_private_key("ssh-rsa")  # the simulator's are Ed25519

    async def listen(serve):
        async def session(process):
            await serve(process.stdin, process.stdout)
            process.exit(0)

        options = {"server_host_keys": [host_key], "encoding": None, "gss_host": None}
        return await asyncssh.listen("127.0.0.1", 0, server_factory=_Login, process_factory=session, **options)

    with _listener(socket, listen) as port:
        yield port, host_key.export_public_key().decode().strip()


def tls_listener(socket, context):
    """A context manager that yields the port."""

    async def listen(serve):
        async def session(reader, writer):
            await serve(reader, writer)
            writer.close()

        return await asyncio.start_server(session, "127.0.0.1", 0, ssl=context)

    return _listener(socket, listen)


@contextmanager
def _listener(socket, listen):
    """`listen(serve)` makes the server, which gives `serve` the two ends of each session."""
    children = []

    async def pipe(reader, writer):
        while data := await reader.read(65_536):
            writer.write(data)

    async def serve(reader, writer):
        child = await asyncio.create_subprocess_exec(
            program("netconf-subsystem"),
            f"--ncxserver-sockname=830@{socket}",
            env={"USER": "tester", "SSH_CONNECTION": "127.0.0.1 50000 127.0.0.1 830"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        children.append(child)
        pipes = [asyncio.create_task(pipe(*ends)) for ends in ((reader, child.stdin), (child.stdout, writer))]
        await asyncio.wait(pipes, return_when=asyncio.FIRST_COMPLETED)
        for task in pipes:
            task.cancel()
        await asyncio.gather(end(child), *pipes, return_exceptions=True)

    async def end(child):
        child.stdin.close()
        await child.wait()

    async def stop(listener):
        listener.close()
        await asyncio.gather(*map(end, children), return_exceptions=True)

    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    listener = asyncio.run_coroutine_threadsafe(listen(serve), loop).result()
    try:
        yield listener.sockets[0].getsockname()[1]
    finally:
        asyncio.run_coroutine_threadsafe(stop(listener), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
