import secrets
import socket
from contextlib import suppress


def free_port() -> int:
    """Below those that the kernel hands to connections, since it may be some seconds before it is used."""
    for _ in range(100):
        port = 12_000 + secrets.randbelow(20_000)
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise RuntimeError("no free port")
