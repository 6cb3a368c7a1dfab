"""`demo` and `serve`: the whole stack, until it is told to stop."""

import argparse
import json
import os
import signal
import sys
from typing import NoReturn

from auction_platform.stack.folder import write_private
from auction_platform.stack.supervisor import Stack
from engine.errors import Conflict

PEOPLE_FILE = "demo-people.json"


def demo(options: argparse.Namespace) -> None:
    data = options.data.absolute()
    if (data / "keys").exists() and not (data / "is-demo").exists():
        raise Conflict(
            "not_a_demo", "{folder} holds a real installation, and the demo lets anyone sign in as anyone.", folder=data
        )
    ignored = {"DATABASE_URL": "", "REDIS_URL": "", "PUBLIC_URL": ""}
    stack = Stack(data, options.port, ignored | {"AUCTION_PLATFORM_DEMO": "1", "REQUIRE_TOTP": "0"})
    _stop_on_signals()
    with stack:
        (data / "demo.json").unlink(missing_ok=True)
        (data / "is-demo").touch()
        stack.start(before_serving="auction_platform.demo.samples")
        people = json.loads((data / PEOPLE_FILE).read_text())
        write_private(data / "demo.json", json.dumps({"url": stack.url, "people": people}, indent=1))
        print(
            f"The demo is at {stack.url}\nPasswords and tokens are in {data / 'demo.json'}. Ctrl-C stops everything.",
            flush=True,
        )
        stack.supervise()


def serve(options: argparse.Namespace) -> None:
    stack = Stack(options.data.absolute(), options.port, {"AUCTION_PLATFORM_DEMO": "0"}, web_servers=_web_servers())
    _stop_on_signals()
    with stack:
        stack.start()
        print(
            f"Serving at {stack.url}. On a new installation, run add-administrator next. Ctrl-C stops everything.",
            flush=True,
        )
        stack.supervise()


def _web_servers() -> int:
    text = os.environ.get("WEB_SERVERS") or "2"
    if text not in map(str, range(1, 9)):
        raise Conflict("bad_setting", "WEB_SERVERS must be a number from 1 to 8.")
    return int(text)


def _stop_on_signals() -> None:
    stopping = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

    def stop(*_: object) -> NoReturn:
        for each in stopping:
            signal.signal(each, signal.SIG_IGN)
        sys.exit(0)

    for each in stopping:
        signal.signal(each, stop)
