"""The flags that turn on TLS, for HTTP and for OpenFlow."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

from greenran.flags.declaring import flag, with_flags
from planner.errors import InputError

if TYPE_CHECKING:
    import ssl


@dataclass(frozen=True)
class Tls:
    """`http` is the certificate's file and the key's, and `switches` a context that asks for theirs. None is no TLS."""

    http: tuple[Path, Path] | None = None
    switches: "ssl.SSLContext | None" = None


def _gather(
    tls_cert: Annotated[Path | None, flag("PEM", "Serve HTTPS with this certificate.")] = None,
    tls_key: Annotated[Path | None, flag("PEM", "Its private key, if that is in a file of its own.")] = None,
    switches_cert: Annotated[Path | None, flag("PEM", "With --switches, use TLS with this certificate.")] = None,
    switches_key: Annotated[Path | None, flag("PEM", "Its private key, if that is in a file of its own.")] = None,
    switches_ca: Annotated[Path | None, flag("PEM", "The authority that signed the switches' certificates.")] = None,
) -> Tls:
    for name, value, needed, partner in (
        ("--tls-key", tls_key, "--tls-cert", tls_cert),
        ("--switches-key", switches_key, "--switches-cert", switches_cert),
        ("--switches-ca", switches_ca, "--switches-cert", switches_cert),
        ("--switches-cert", switches_cert, "--switches-ca", switches_ca),
    ):
        if value and not partner:
            raise InputError(f"{name} needs {needed}")
    if tls_cert:
        _context("--tls", tls_cert, tls_key)
    switches = _context("--switches", switches_cert, switches_key, switches_ca) if switches_cert else None
    return Tls((tls_cert, tls_key or tls_cert) if tls_cert else None, switches)


with_tls_flags = with_flags("tls", _gather)


def _context(prefix: str, certificate: Path, key: Path | None, authority: Path | None = None) -> "ssl.SSLContext":
    """A server's context. Raises `InputError` with the flag of the file that cannot be used."""
    import ssl

    def refuse_password() -> NoReturn:
        raise InputError("the private key has a password; give one without", f"{prefix}-key")

    for name, path in (("cert", certificate), ("key", key), ("ca", authority)):
        if path and not path.is_file():
            raise InputError(f"{path} is not a file", f"{prefix}-{name}")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(certificate, key, refuse_password)
    except OSError as error:
        cause = "are not a PEM certificate and its private key" if isinstance(error, ssl.SSLError) else "cannot be read"
        raise InputError(f"{certificate} and {key or certificate} {cause}", f"{prefix}-cert") from None
    if authority:
        try:
            context.load_verify_locations(authority)
        except OSError:
            raise InputError(f"no PEM certificate can be read from {authority}", f"{prefix}-ca") from None
        context.verify_mode = ssl.CERT_REQUIRED
    return context
