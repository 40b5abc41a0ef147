"""SSH channels to nodes, with host keys checked and secrets kept out of every message."""

import logging
import os
import socket
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import paramiko
from paramiko.hostkeys import HostKeyEntry, InvalidHostKey

from controller_apps.cells.driver import NodeError
from controller_apps.o1.netconf.channel import Channel, file_in, secret, tcp_connection
from controller_apps.o1.nodes import Node
from planner.errors import InputError, quoted
from planner.formats.files import read_bytes

# Both libraries log what a `NodeError` says anyway, with tracebacks.
for _library in ("paramiko", "ncclient"):
    logging.getLogger(_library).setLevel(logging.CRITICAL + 1)


class _Login(NamedTuple):
    host_keys: list[paramiko.PKey]
    key: paramiko.PKey | None
    password: str | None


class SshConnector:
    """Opens channels to the nodes that it has been prepared for. File names are relative to `folder`.

    ncclient's own log-in would decrypt the key for each connection, and offer a key's passphrase as a password.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._logins: dict[str, _Login] = {}
        self._private_key = cache(_private_key)
        self._known_hosts = cache(_known_hosts)

    def prepare(self, node: Node) -> None:
        """Load the node's keys. Raises `InputError`."""
        _check_login(node)
        if node.host_key:
            host_keys = [_public_key(node.host_key)]
        else:
            host_keys = _keys_of(node, self._known_hosts(file_in(self._folder, node.known_hosts or "")))
        passphrase = secret(node.passphrase_env, "passphrase_env")
        key = self._private_key(file_in(self._folder, node.key_file), passphrase) if node.key_file else None
        self._logins[node.id] = _Login(host_keys, key, secret(node.password_env, "password_env"))

    def __call__(self, node: Node) -> Channel:
        """Log in, and start the `netconf` subsystem. Raises `NodeError`."""
        channel = _SshChannel(tcp_connection(node), node.timeout_s)
        try:
            channel.open(node.user or "", *self._logins[node.id])
        except NodeError:
            channel.close()
            raise
        except (paramiko.SSHException, OSError, EOFError) as error:
            channel.close()
            raise NodeError(f"SSH failed: {str(error) or 'the node hung up'}") from None
        return channel


class _SshChannel:
    def __init__(self, connection: socket.socket, timeout_s: float) -> None:
        self._connection = connection
        self._timeout_s = timeout_s
        self._transport = transport = paramiko.Transport(connection)
        transport.banner_timeout = transport.handshake_timeout = transport.auth_timeout = timeout_s
        connection.settimeout(5.0)  # paramiko's own 0.1 s would wake the thread of every idle session that often

    def open(self, user: str, host_keys: list[paramiko.PKey], key: paramiko.PKey | None, password: str | None) -> None:
        options = self._transport.get_security_options()
        known = {item.get_name() for item in host_keys}
        options.key_types = sorted(
            options.key_types, key=lambda kind: ("ssh-rsa" if kind.startswith("rsa-") else kind) not in known
        )
        self._transport.start_client(timeout=self._timeout_s)
        shown = self._transport.get_remote_server_key()
        if shown.asbytes() not in [item.asbytes() for item in host_keys]:
            raise NodeError(f"its host key, {shown.fingerprint}, is not the one on file; no log-in was tried")
        if key:
            with suppress(paramiko.AuthenticationException):
                self._transport.auth_publickey(user, key)
        if password and not self._transport.is_authenticated():
            with suppress(paramiko.AuthenticationException):
                self._transport.auth_password(user, password)
        if not self._transport.is_authenticated():
            raise NodeError(f"refused the log-in of {quoted(user)}")
        self._channel = self._transport.open_session(timeout=self._timeout_s)
        self._channel.settimeout(self._timeout_s)
        give_up = threading.Timer(self._timeout_s, self.close)  # paramiko would wait for this answer for ever
        give_up.start()
        try:
            self._channel.invoke_subsystem("netconf")
        finally:
            give_up.cancel()

    def sendall(self, data: bytes) -> None:
        self._channel.sendall(data)

    def recv(self, size: int) -> bytes:
        return bytes(self._channel.recv(size))

    def close(self) -> None:
        with suppress(OSError):
            self._connection.shutdown(socket.SHUT_RDWR)
        self._transport.close()
        self._connection.close()


def _check_login(node: Node) -> None:
    if not node.user:
        raise InputError("missing, here and under defaults", "user")
    if not (node.key_file or node.password_env):
        raise InputError("needs key_file or password_env, here or under defaults")
    if not (node.host_key or node.known_hosts):
        raise InputError("needs host_key or known_hosts, here or under defaults: host keys are always checked")


def _private_key(path: Path, passphrase: str | None) -> paramiko.PKey:
    try:
        return paramiko.PKey.from_path(path, os.fsencode(passphrase) if passphrase else None)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", "key_file", str(path)) from None
    except Exception:
        cause = "not a private key, or passphrase_env does not give its passphrase"
        raise InputError(cause, "key_file", str(path)) from None


def _public_key(text: str) -> paramiko.PKey:
    with suppress(InvalidHostKey, paramiko.SSHException, ValueError):
        if entry := HostKeyEntry.from_line(f"node {text}"):
            return entry.key
    raise InputError("must be a public key, such as: ssh-ed25519 AAAAC3Nz...", "host_key")


def _known_hosts(path: Path) -> dict[str, list[str]]:
    """The keys of each name, plain or hashed. A revoked key is left out."""
    try:
        lines = [line.split() for line in read_bytes(path).decode(errors="replace").splitlines()]
    except InputError as error:
        raise InputError(error.cause, "known_hosts", error.source) from None
    revoked = {words[3] for words in lines if len(words) > 3 and words[0] == "@revoked"}
    keys: dict[str, list[str]] = {}
    for words in lines:
        if len(words) > 2 and words[0][0] not in "#@" and words[2] not in revoked:
            for name in words[0].split(","):
                keys.setdefault(name, []).append(" ".join(words[1:3]))
    return keys


def _keys_of(node: Node, known: dict[str, list[str]]) -> list[paramiko.PKey]:
    name = node.host if node.port == 22 else f"[{node.host}]:{node.port}"
    keys = []
    for text in known.get(name) or [text for other in known if _is_hash_of(other, name) for text in known[other]]:
        with suppress(InputError):  # a kind of key that paramiko does not know
            keys.append(_public_key(text))
    if not keys:
        raise InputError(f"has no key for {quoted(name)}; ssh-keyscan -p PORT HOST prints one", "known_hosts")
    return keys


def _is_hash_of(hashed: str, name: str) -> bool:
    try:
        return hashed.startswith("|1|") and bool(paramiko.HostKeys.hash_host(name, hashed) == hashed)
    except (ValueError, AssertionError):
        return False
