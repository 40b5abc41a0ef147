"""NETCONF over TLS (RFC 7589): each side shows a certificate, and ours stands for the user."""

import ssl
from functools import cache
from pathlib import Path

from controller_apps.cells.driver import NodeError
from controller_apps.o1.netconf.channel import Channel, file_in, secret, tcp_connection
from controller_apps.o1.nodes import Node
from planner.errors import InputError


class TlsConnector:
    """Opens channels to the nodes that it has been prepared for. File names are relative to `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._contexts: dict[str, ssl.SSLContext] = {}
        self._context = cache(_context)

    def prepare(self, node: Node) -> None:
        """Load the node's certificates. Raises `InputError`."""
        if not node.ca_file:
            raise InputError("missing, here and under defaults: a node's certificate is always checked", "ca_file")
        if not node.cert_file:
            raise InputError("missing, here and under defaults", "cert_file")
        self._contexts[node.id] = self._context(
            file_in(self._folder, node.ca_file),
            file_in(self._folder, node.cert_file),
            file_in(self._folder, node.key_file or node.cert_file),
            secret(node.passphrase_env, "passphrase_env"),
        )

    def __call__(self, node: Node) -> Channel:
        """Raises `NodeError`."""
        with tcp_connection(node) as connection:
            try:
                return self._contexts[node.id].wrap_socket(connection, server_hostname=node.server_name or node.host)
            except ssl.SSLCertVerificationError as error:
                raise NodeError(f"showed a certificate that is not trusted: {error.verify_message}") from None
            except (OSError, ValueError) as error:
                raise NodeError(f"TLS failed: {getattr(error, 'reason', None) or error}") from None


def _context(authority: Path, certificate: Path, key: Path, passphrase: str | None) -> ssl.SSLContext:
    """Only `authority` is trusted, not the machine's own list."""
    for name, path in (("ca_file", authority), ("cert_file", certificate), ("key_file", key)):
        try:
            path.open("rb").close()
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", name, str(path)) from None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_verify_locations(authority)
    except ssl.SSLError:
        raise InputError("has no certificate in PEM form", "ca_file", str(authority)) from None
    try:
        context.load_cert_chain(certificate, key, passphrase or "")  # with None, OpenSSL would ask at the terminal
    except (ssl.SSLError, ValueError):
        cause = "not a PEM certificate with its key in key_file, or passphrase_env does not give that key's passphrase"
        raise InputError(cause, "cert_file", str(certificate)) from None
    return context
