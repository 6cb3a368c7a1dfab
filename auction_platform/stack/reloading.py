"""Development mode: the platform's own processes start again whenever its source changes."""

import sys
import time
from contextlib import suppress
from pathlib import Path

from auction_platform.checkout import ROOT
from auction_platform.stack.supervisor import Stack, stop_all

_PERIOD = 0.3


def supervise_and_reload(stack: Stack, seen: dict[Path, int]) -> None:
    """A process that dies, as after a syntax error, stays down until the next change. Migrations are not run."""
    while True:
        time.sleep(_PERIOD)
        stack.rotate_logs()
        stack.restart_dead(stack.servers)
        if (found := sources()) != seen:
            changed = min(path for path in found.keys() | seen.keys() if found.get(path) != seen.get(path))
            print(f"{changed.relative_to(ROOT)} changed: reloading.", file=sys.stderr, flush=True)
            seen = found
            stop_all(stack.processes, seconds=1)
            for child in stack.processes:
                stack.add(child)


def sources() -> dict[Path, int]:
    """When each module and catalogue last changed. Templates and static files are read afresh without a reload."""
    times = {}
    for package in ROOT.glob("*/__init__.py"):
        for path in (*package.parent.rglob("*.py"), *package.parent.rglob("*.mo")):
            # An editor may replace a file between the listing and the look.
            with suppress(OSError):
                times[path] = path.stat().st_mtime_ns
    return times
