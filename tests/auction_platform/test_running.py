"""`demo`, `serve`, `backup` and `restore`, as the processes that people start."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

import httpx
import psutil
import pytest

from benchmarks.throwaway import free_port
from proof.verifying import verify
from tests.support.commands import ROOT, clean_environment, command_line, run
from tests.support.sie import TOKEN, Sie
from tests.support.waiting import eventually


@contextmanager
def started(command, data, port, **environment):
    process = subprocess.Popen(
        command_line(*command.split(), "--port", port, "--data", data),
        env=clean_environment(**environment),
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        assert f"http://127.0.0.1:{port}" in process.stdout.readline()
        yield process
    finally:
        process.terminate()
        process.wait(60)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def children_of(data):
    return {name: pid for name, (pid, _) in json.loads((data / "running.json").read_text())["processes"].items()}


def is_alive(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def api_as(demo, username, url=None):
    token = next(person["token"] for person in demo["people"] if person["username"] == username)
    return httpx.Client(
        base_url=f"{url or demo['url']}/api/v1", headers={"Authorization": f"Bearer {token}"}, timeout=60
    )


def assert_the_past_is_believable(demo):
    auditor = api_as(demo, "auditora")
    past = [each for each in auditor.get("/auctions").json()["results"] if each["status"] == "allocated"]
    assert past
    for auction in past:
        opens, closes = (datetime.fromisoformat(auction[each]) for each in ("opens_at", "closes_at"))
        events = auditor.get(f"/auctions/{auction['id']}/timeline").json()["results"]
        times = {each["kind"]: datetime.fromisoformat(each["at"]) for each in events}
        bids = [datetime.fromisoformat(each["at"]) for each in events if each["kind"] == "bids.received"]
        assert times["auction.published"] < opens - timedelta(hours=12)
        assert opens < min(bids) < max(bids) - timedelta(minutes=10) < closes
        assert closes + timedelta(minutes=1) < times["auction.allocated"] < closes + timedelta(hours=5)
        assert (closes.weekday() < 5, 9 <= closes.hour <= 15) == (True, True)


def assert_the_coupon_paper_is_there_to_try(demo):
    bidder, auditor = api_as(demo, "quimera"), api_as(demo, "auditora")
    paper = {}
    for each in bidder.get("/auctions").json()["results"]:
        path = f"/auctions/{each['id']}"
        tranche = bidder.get(path).json()["terms"]["tranches"][0]
        paper[each["status"], tranche.get("coupon_days")] = path, tranche
    assert (paper["open", 28][1]["term_days"], paper["open", 28][1]["quote_type"]) == (1092, "spread")
    assert verify(auditor.get(f"{paper['allocated', 28][0]}/proof").json()).outcome["status"] == "allocated"
    option = bidder.get(f"{paper['allocated', 182][0]}/option").json()
    assert (option["status"], int(option["rights"][0]["left"]) > 0) == ("open", True)
    return paper["open", None][0], paper["allocated", None][0]


def assert_nothing_shows_of_exchange_orders(demo, data):
    member = api_as(demo, "alebrije")
    assert member.get("/trading/instruments").status_code == 404 and "gateway" not in children_of(data)
    with httpx.Client(base_url=demo["url"], follow_redirects=True) as pages:
        pages.get("/demo")
        home = pages.post("/demo", data={"username": "alebrije", "csrfmiddlewaretoken": pages.cookies["csrftoken"]})
    assert "/clients" in home.text and "/trading" not in home.text + member.get("/schema").text


@pytest.mark.drill
def test_the_demo_trades_on_simulated_venues_that_listen_on_loopback_alone(tmp_path):
    with started("demo --trading", tmp_path / "data", free_port()):
        trader = api_as(json.loads((tmp_path / "data/demo.json").read_text()), "alebrije")
        symbol, contract = trader.get("/trading/instruments").json()["results"][0]["symbol"], "C-1004"
        order = {"contract": contract, "instructed_by": "Dora Duende", "channel": "phone", "route": "book"}
        order |= {"symbol": symbol, "side": "buy", "quantity": 500, "type": "market"}
        folio = trader.post("/trading/orders", json=order, headers={"Idempotency-Key": "k"}).json()["folio"]
        eventually(lambda: trader.get(f"/trading/orders/{folio}").json()["filled"] == 500)
        sockets = [
            each for pid in children_of(tmp_path / "data").values() for each in psutil.Process(pid).net_connections()
        ]
        assert [each.laddr.ip for each in sockets if each.status == "LISTEN"] == ["127.0.0.1"] * 3


@pytest.mark.drill
def test_the_demo_survives_deaths_and_its_backup_restores_under_serve(tmp_path):
    data, port = tmp_path / "a folder", free_port()
    with started("demo", data, port) as process:
        demo = json.loads((data / "demo.json").read_text())
        assert (data / "demo.json").stat().st_mode & 0o077 == 0
        bidder = api_as(demo, "quimera")
        statuses = {each["status"] for each in bidder.get("/auctions").json()["results"]}
        assert statuses == {"published", "open", "closed", "allocated"}
        current, old = assert_the_coupon_paper_is_there_to_try(demo)
        assert_the_past_is_believable(demo)
        assert_nothing_shows_of_exchange_orders(demo, data)
        assert "in use by another run" in run("demo", "--data", data, "--port", free_port()).stderr
        before = children_of(data)
        for name in ("postgres", "web-1"):
            os.kill(before[name], signal.SIGKILL)

        def answers():
            with suppress(httpx.TransportError):
                return bidder.get("/me").is_success and children_of(data)["web-1"] != before["web-1"]

        eventually(answers, 90)
        os.killpg(process.pid, signal.SIGKILL)

    with started("demo", data, port) as process:
        assert json.loads((data / "demo.json").read_text()) == demo
        receipt = bidder.get(f"{old}/receipts/{bidder.get(f'{old}/bids').json()['results'][0]['receipt']}").json()
        member, letter = api_as(demo, "alebrije"), f"{current}/orders/2/confirmation"
        assert member.post(letter, files={"confirmation": ("carta.txt", b"Confirmo")}).status_code == 201
        assert (
            run("rotate-key", "--data", data).returncode
            == run("backup", tmp_path / "backup", "--data", data).returncode
            == 0
        )
        pids = children_of(data).values()
        process.terminate()
        assert process.wait(60) == 0
        assert not any(map(is_alive, pids))

    restored = tmp_path / "restored"
    assert "already holds" in run("restore", tmp_path / "backup", "--data", data).stderr
    assert run("restore", tmp_path / "backup", "--data", restored).returncode == 0
    sie, ahead = Sie(), datetime.now(UTC).date() + timedelta(days=8)
    sie.values = {"SP68257": {ahead: "8.757296"}}
    with sie, started("serve", restored, port, SIE_URL=sie.url, SIE_TOKEN=TOKEN):
        fetched = eventually(lambda: bidder.get(f"/reference-values?series=udi&since={ahead}").json()["results"], 60)
        assert [(each["value"], each["source"]) for each in fetched] == [("8.757296", "sie")]
        keys = [each["fingerprint"] for each in bidder.get("/keys").json()["results"]]
        assert len(verify(api_as(demo, "auditora").get(f"{old}/proof").json(), [receipt], keys[1:]).found) == 1
        assert member.get(letter).text == "Confirmo"
        assert [httpx.get(f"{demo['url']}{path}").status_code for path in ("/demo", "/demo/mailbox")] == [404, 404]
        link = re.search(r"http\S+", run("add-administrator", "ana", "ana@tests.example", "--data", restored).stdout)[0]
        with httpx.Client(base_url=demo["url"]) as browser:
            browser.get(link)
            form = {"csrfmiddlewaretoken": browser.cookies["csrftoken"], "password": "una frase bastante larga"}
            browser.post(link, data=form | {"repeated": form["password"]})
            assert browser.post("/sign-in", data=form | {"username": "ana"}).headers["location"] == "/sign-in/set-up"
    assert "real installation" in run("demo", "--data", restored).stderr


def test_a_taken_port_gets_a_plain_message(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = run("demo", "--port", taken.getsockname()[1], "--data", tmp_path)
    assert (done.returncode, "already in use" in done.stderr, "Traceback" in done.stderr) == (2, True, False)


def test_the_deployment_check_is_clean(tmp_path):
    command = [sys.executable, ROOT / "manage.py", "check", "--deploy", "--fail-level", "WARNING"]
    environment = clean_environment(PUBLIC_URL="https://subastas.example", DATA_DIR=str(tmp_path))
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_server_does_not_start_without_the_databases_own_keys(stack, tmp_path):
    done = run("web", **stack.shared_environment() | {"DATA_DIR": str(tmp_path)})
    assert (done.returncode, "does not hold this database's keys" in done.stderr) == (2, True)
