"""A web server's port, which it shares with other web servers of its installation and with nobody else."""

import socket
from contextlib import closing
from http.client import HTTPConnection, HTTPException

from engine.errors import Conflict

MARK = "X-Installation"
_PATIENCE = 5


def listen(host: str, port: int, installation: str) -> socket.socket:
    """`::` takes IPv4 as well."""
    ours = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    try:
        ours.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, True)
        ours.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, True)
        if ours.family == socket.AF_INET6:
            ours.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, host != "::")
        ours.bind((host, port))
    except (OSError, OverflowError) as error:
        ours.close()
        cause = getattr(error, "strerror", error)
        raise Conflict(
            "port_taken", "Port {port} of {host} cannot be used: {cause}.", port=port, host=host, cause=cause
        ) from None
    if _has_a_stranger(host, port, installation):
        ours.close()
        raise Conflict(
            "port_taken",
            "Another installation, or an earlier version, answers on port {port}. Stop it, or choose another port.",
            port=port,
        )
    ours.listen(4096)
    return ours


def _has_a_stranger(host: str, port: int, installation: str) -> bool:
    """One that does not answer is taken for ours, since a frozen server must not keep its relief from starting."""
    try:
        with closing(HTTPConnection(host, port, timeout=_PATIENCE)) as other:
            other.request("GET", "/health")
            answer = other.getresponse()
    except (OSError, HTTPException):
        return False
    return answer.status < 500 and answer.getheader(MARK) != installation
