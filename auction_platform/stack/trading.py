"""What a stack adds for exchange orders: the optional extra and, for the demo and for tests, two simulated venues."""

import json
import os
import sys
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

from auction_platform.stack.folder import write_private
from auction_platform.stack.ports import free_port
from auction_platform.stack.supervisor import Stack
from engine.errors import Conflict

SIMULATED = ("bmv", "biva")


def require_extra() -> None:
    if not (find_spec("quickfix") and find_spec("simplefix")):
        raise Conflict("no_extra", 'Exchange orders need an optional extra: pip install "auction-platform[trading]".')


def check_market(data: Path) -> None:
    """Before anything starts, so that its fault is said once and at once."""
    from trading.market import read_market

    for venue in read_market(Path(os.environ.get("MARKET_FILE") or data / "market.json")).venues.values():
        adapter = str(venue.feed.get("adapter", "fix"))
        try:
            is_found = adapter == "fix" or find_spec(adapter.rpartition(".")[0]) is not None
        except (ImportError, ValueError):
            is_found = False
        if not is_found:
            raise Conflict("bad_market", "The feed's adapter {adapter} is not on Python's path.", adapter=adapter)


def venue_folder(data: Path, name: str) -> Path:
    return data / "simulated" / name


def free_ports() -> dict[str, int]:
    found: set[int] = set()
    while len(found) < len(SIMULATED):
        found.add(free_port())
    return dict(zip(SIMULATED, found, strict=True))


def write_simulated_market(data: Path, **of_each: object) -> dict[str, int]:
    """Gives each venue's port."""
    ports = free_ports()

    def address(name: str, sender: str) -> dict[str, object]:
        return {"host": "127.0.0.1", "port": ports[name], "sender": sender, "target": name.upper(), "heartbeat": 5}

    venues = {
        name: {"orders": address(name, "PLATFORM"), "feed": address(name, "PLATFORM-MD"), **of_each}
        for name in SIMULATED
    }
    market = {"simulated": True, "hours": {"always_open": True}, "venues": venues}
    write_private(data / "market.json", json.dumps(market, indent=1))
    return ports


def launch_venues(stack: Stack, ports: Mapping[str, int]) -> None:
    for name, port in ports.items():
        child = stack.child_for(f"simulated-{name}")
        folder = venue_folder(stack.data, name)
        child.command = [sys.executable, "-P", "-m", "trading.simulator", name, str(folder), str(port)]
        stack.add(child)
