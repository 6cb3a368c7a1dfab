"""A stack that lasts as long as a `with` block."""

import os
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from auction_platform.stack.ports import free_port
from auction_platform.stack.supervisor import Stack
from auction_platform.startup import set_up_django


@contextmanager
def throwaway_stack(
    settings: Mapping[str, str] | None = None,
    *,
    web_servers: int = 1,
    kind: type[Stack] = Stack,
    disk: Path | None = None,
) -> Iterator[Stack]:
    """Started, supervised, and with this process's Django set up on it. Mail goes to the demo's mailbox."""
    chosen = {"AUCTION_PLATFORM_DEMO": "1", "DATABASE_URL": "", "REDIS_URL": "", "PUBLIC_URL": "", **(settings or {})}
    with (
        tempfile.TemporaryDirectory(prefix="auction-throwaway-", dir=disk) as data,
        kind(Path(data), free_port(), chosen, web_servers=web_servers) as stack,
    ):
        stack.start()
        os.environ.update(stack.shared_environment(), AUCTION_PLATFORM_DEMO="1")
        set_up_django()
        done = threading.Event()

        def supervise() -> None:
            while not done.wait(0.2):
                stack.restart_dead()

        supervisor = threading.Thread(target=supervise)
        supervisor.start()
        try:
            yield stack
        finally:
            done.set()
            supervisor.join()
