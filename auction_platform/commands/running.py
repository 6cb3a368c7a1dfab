"""`demo`, `serve` and `runserver`: the whole stack, until it is told to stop."""

import argparse
import json
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager

from auction_platform.checkout import require_clone
from auction_platform.commands.real_data import refuse_on_real_data
from auction_platform.stack import reloading, trading
from auction_platform.stack.folder import is_demo, write_private
from auction_platform.stack.supervisor import RELOAD, Stack, stop_on_signals
from engine.errors import Conflict

PEOPLE_FILE = "demo-people.json"


def demo(options: argparse.Namespace) -> None:
    data = options.data.absolute()
    if (data / "keys").exists() and not is_demo(data):
        raise Conflict(
            "not_a_demo", "{folder} holds a real installation, and the demo lets anyone sign in as anyone.", folder=data
        )
    ignored = {"DATABASE_URL": "", "REDIS_URL": "", "PUBLIC_URL": "", "MARKET_FILE": ""}
    chosen = {"AUCTION_PLATFORM_DEMO": "1", "REQUIRE_TOTP": "0", "TRADING": "1" if options.trading else ""}
    if options.trading:
        trading.require_extra()
    with _running(options, ignored | chosen) as stack:
        (data / "demo.json").unlink(missing_ok=True)
        (data / "is-demo").touch()
        if options.trading:
            trading.launch_venues(stack, trading.write_simulated_market(data))
        stack.start(before_serving="auction_platform.demo.samples")
        if options.trading:
            stack.launch("gateway", "gateway")
            stack.run("auction_platform.demo.market")
        people = json.loads((data / PEOPLE_FILE).read_text())
        write_private(data / "demo.json", json.dumps({"url": stack.url, "people": people}, indent=1))
        print(
            f"The demo is at {stack.url}\nPasswords and tokens are in {data / 'demo.json'}. Ctrl-C stops everything.",
            flush=True,
        )


def serve(options: argparse.Namespace) -> None:
    is_trading = options.trading or os.environ.get("TRADING", "").lower() in ("1", "true")
    if is_trading:
        trading.require_extra()
        trading.check_market(options.data)
    with _running(options, {"AUCTION_PLATFORM_DEMO": "0", "TRADING": "1" * is_trading}, _web_servers()) as stack:
        stack.start()
        if is_trading:
            stack.launch("gateway", "gateway")
        print(
            f"Serving at {stack.url}. On a new installation, run add-administrator next. Ctrl-C stops everything.",
            flush=True,
        )


def develop(options: argparse.Namespace) -> None:
    """`runserver`: as `serve`, over plain HTTP, since an https address would redirect every request away from it."""
    with _running(options, {"AUCTION_PLATFORM_DEMO": "0", "PUBLIC_URL": ""}) as stack:
        stack.start_servers()
        refuse_on_real_data("runserver", stack.data, stack.environment["DATABASE_URL"])
        stack.start()
        print(
            f"Serving at {stack.url}. On a new installation, run createsuperuser next. Ctrl-C stops everything.\n"
            "Mail needs EMAIL_HOST. For a mailbox, sample people and auctions, run ./run demo --reload instead.",
            flush=True,
        )


@contextmanager
def _running(options: argparse.Namespace, settings: dict[str, str], web_servers: int = 1) -> Iterator[Stack]:
    """The block starts the stack, which is then supervised until a signal stops it."""
    if options.reload:
        require_clone()
    sources = reloading.sources() if options.reload else {}
    stop_on_signals(signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    mode = {RELOAD: "1" if options.reload else ""}
    with Stack(options.data.absolute(), options.port, settings | mode, web_servers=web_servers) as stack:
        yield stack
        if options.reload:
            reloading.supervise_and_reload(stack, sources)
        else:
            stack.supervise()


def _web_servers() -> int:
    text = os.environ.get("WEB_SERVERS") or "2"
    if text not in map(str, range(1, 9)):
        raise Conflict("bad_setting", "WEB_SERVERS must be a number from 1 to 8.")
    return int(text)
