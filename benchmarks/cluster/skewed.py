"""The platform's processes, each on a clock of its own that the drill can set while it runs.

`python -m benchmarks.cluster.skewed COMMAND` is what runs under libfaketime.
"""

import os
import select
import time
from pathlib import Path

from auction_platform.stack.children import Child
from auction_platform.stack.postgres import SERVER_ROLE
from auction_platform.stack.supervisor import Stack

LIBRARY = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
SERVERS_URL, UNDO = "AUCTION_DRILL_SERVERS_URL", "AUCTION_DRILL_UNDO"
FIXES = ("standby-wait",)


class SkewedStack(Stack):
    """On an external database, where its processes use the address in `SERVERS_URL`."""

    def start_servers(self, *, own_session: bool = False) -> None:
        super().start_servers()
        self.run("auction_platform", "migrate", "--server-role", SERVER_ROLE)

    def child_for(self, name: str, *arguments: str) -> Child:
        child = super().child_for(name, *arguments)
        child.options["env"]["DATABASE_URL"] = self.environment[SERVERS_URL]
        return on_its_own_clock(self, child)


def on_its_own_clock(stack: Stack, child: Child) -> Child:
    command = [__name__ if word == "auction_platform" else word for word in child.command]
    environment = child.options["env"] | {
        "LD_PRELOAD": str(LIBRARY),
        "FAKETIME_TIMESTAMP_FILE": str(skew_clock(stack, child.name, 0)),
        "FAKETIME_CACHE_DURATION": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        "NO_FAKE_STAT": "1",
    }
    return Child(child.name, command, child.log, {"env": environment})


def skew_clock(stack: Stack, name: str, seconds: int) -> Path:
    setting, partial = stack.runtime / f"{name}.clock", stack.runtime / f"{name}.{os.urandom(4).hex()}"
    partial.write_text(f"{seconds:+}\n")
    return partial.rename(setting)


def main() -> None:
    from auction_platform import cli

    # libfaketime fails Python's own sleep with EINVAL.
    time.sleep = lambda seconds: select.select([], [], [], seconds)  # type: ignore[assignment, arg-type]
    if os.environ.get(UNDO) == "standby-wait":
        from journal.backend.primary import PrimaryConnection

        PrimaryConnection._hear = lambda *_: None  # type: ignore[method-assign]
    cli.main()


if __name__ == "__main__":
    main()
