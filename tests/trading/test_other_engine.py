"""The gateway against jspurefix, which shares no code with QuickFIX or with the simulated venues.

Its acceptor listens on every interface, so it runs in a network namespace of its own, and the gateway joins it there.
"""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.cast import ok
from tests.support.commands import ROOT
from tests.support.floor import ANA
from tests.support.waiting import eventually
from trading.models import Report

FOLDER, PORT = Path(__file__).with_name("counterparty"), 9876
CAN_RUN = os.geteuid() == 0 and (FOLDER / "node_modules").exists() and all(map(shutil.which, ("ip", "nsenter")))


def write_market(path, floor):
    venue = {
        "orders": {"host": "127.0.0.1", "port": PORT, "sender": "PLATFORM", "target": "JSPF", "heartbeat": 5},
        "feed": {"adapter": "tests.trading.counterparty.feed.StillFeed", "symbol": floor.symbol},
        "firms": {floor.trader.slug: "FICT"},
        "dialect": {"logon": {"553": "casa", "554": "ficticia"}, "every_order": {"21": "1", "1": "GENERAL"}},
    }
    path.write_text(json.dumps({"hours": {"always_open": True}, "venues": {"jspf": venue}}))
    return str(path)


@pytest.fixture
def own_gateway_stopped(floor):
    floor.kill("gateway")
    yield
    floor.start("gateway")


@pytest.mark.drill
@pytest.mark.skipif(not CAN_RUN, reason="needs root, and `npm install` in tests/trading/counterparty")
@pytest.mark.usefixtures("own_gateway_stopped")
def test_an_order_fills_survives_a_kill_and_is_reduced_and_cancelled_on_another_engine(floor, stack, servers, tmp_path):
    def start(*command, **options):
        process = subprocess.Popen(list(map(str, command)), **options)
        servers.callback(process.wait)
        servers.callback(process.kill)
        return process

    log, inside = tmp_path / "messages", 'ip link set lo up && echo ready && exec node "$@"'
    output = servers.enter_context(log.open("w"))
    venue = start("unshare", "--net", "sh", "-c", inside, "sh", FOLDER / "venue.js", PORT, tmp_path, stdout=output)
    eventually(log.read_text)
    environment = stack.environment | {"MARKET_FILE": write_market(tmp_path / "market.json", floor)}
    command = ("nsenter", f"--net=/proc/{venue.pid}/ns/net", *stack.children["gateway"].command)
    gateway = start(*command, env=environment | {"PYTHONPATH": str(ROOT)})

    folio = floor.order()
    eventually(lambda: floor.get(folio)["filled"] == 200, 60)
    gateway.kill()
    gateway.wait()
    ok(floor.act(folio, "change", **ANA, quantity=600))
    start(*command, env=environment | {"PYTHONPATH": str(ROOT)})
    floor.until_working(folio, 400)
    floor.cancel(folio)
    fills = floor.until(folio, state="cancelled")["fills"]

    assert [(each["venue"], each["quantity"], each["price"]) for each in fills] == [("jspf", 200, "9.99")]
    lines = [line.replace("\x01", "|") for line in log.read_text().splitlines()]
    (order,) = [line for line in lines if "|35=D|" in line]
    assert all(field in order for field in ("|115=FICT|", "|1=GENERAL|", "|44=9.99|", "|38=1000|"))
    assert [line for line in lines if "|35=3|" in line or "|35=j|" in line] == []
    assert ["|141=Y|" in line for line in lines if line.startswith("in") and "|35=A|" in line] == [True, False]
    assert not Report.objects.filter(venue="jspf").exclude(fault="").exists()
