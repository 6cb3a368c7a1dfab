"""The Compose file's own commands as plain processes, two web servers and two workers, on external servers."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import uuid
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
import pytest
import yaml
from websockets.sync.client import connect

from auction_platform.stack.supervisor import is_ready
from benchmarks.throwaway import free_port
from proof.verifying import verify
from tests.support.cast import SPREAD, Ear, ok
from tests.support.commands import ROOT, clean_environment, command_line
from tests.support.waiting import eventually

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
POSTGRES = max(Path("/usr/lib/postgresql").glob("*/bin/postgres"), default=None)
pytestmark = pytest.mark.skipif(
    not (POSTGRES and shutil.which("redis-server")), reason="needs Debian's postgresql and redis-server"
)


def launch(cleanup, command, **options):
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options)
    cleanup.callback(process.wait, 60)
    cleanup.callback(process.terminate)
    return process


@pytest.fixture
def external():
    with ExitStack() as cleanup:
        folder = cleanup.enter_context(tempfile.TemporaryDirectory(dir="/tmp"))
        as_user = {"cwd": folder}
        if os.geteuid() == 0:
            shutil.chown(folder, "nobody")
            as_user["user"] = "nobody"
        database, broker = free_port(), free_port()
        subprocess.run(
            [POSTGRES.with_name("initdb"), "-D", "db", "-U", "auction", "-E", "UTF8", "--no-locale", "-N"],
            check=True,
            capture_output=True,
            **as_user,
        )
        launch(
            cleanup,
            [POSTGRES, "-D", "db", "-p", database, "-k", "", "-h", "127.0.0.1", *SERVICES["postgres"]["command"][1:]],
            **as_user,
        )
        launch(cleanup, [*SERVICES["redis"]["command"], "--port", broker, "--bind", "127.0.0.1"], cwd=folder)
        eventually(
            lambda: (
                subprocess.run([POSTGRES.with_name("pg_isready"), "-qh", "127.0.0.1", "-p", str(database)]).returncode
                == 0
            )
        )
        yield (
            cleanup,
            {
                "DATABASE_URL": f"postgresql://auction@127.0.0.1:{database}/postgres",
                "REDIS_URL": f"redis://127.0.0.1:{broker}/0",
            },
        )


@pytest.mark.drill
def test_losing_one_web_server_and_one_worker_mid_auction_leaves_one_correct_book(external, tmp_path):
    (cleanup, servers), ports = external, [free_port(), free_port()]
    environment = clean_environment(
        **servers, DATA_DIR=str(tmp_path), PUBLIC_URL=f"http://127.0.0.1:{ports[1]}", AUCTION_PLATFORM_DEMO="1"
    )
    subprocess.run(command_line(*SERVICES["migrate"]["command"]), env=environment, check=True)
    subprocess.run([sys.executable, "-m", "auction_platform.demo.samples"], env=environment, check=True)
    webs = [
        launch(
            cleanup, command_line(*SERVICES["web"]["command"], "--host", "127.0.0.1", "--port", port), env=environment
        )
        for port in ports
    ]
    workers = [
        launch(cleanup, command_line(*SERVICES[name]["command"]), env=environment)
        for name in ("worker", "worker", "beat")
    ]
    eventually(lambda: all(map(is_ready, ports)), 120)
    assert subprocess.run(command_line(*SERVICES["worker"]["healthcheck"]["test"][2:]), env=environment).returncode == 0
    tokens = {each["username"]: each["token"] for each in json.loads((tmp_path / "demo-people.json").read_text())}
    client = cleanup.enter_context(httpx.Client(timeout=60))

    def ask(username, method, path, body=None, first=0):
        """As a load balancer would: on to the other server, under the same key, when one does not answer."""
        headers = {"Authorization": f"Bearer {tokens[username]}", "Idempotency-Key": uuid.uuid4().hex}
        for port in (ports[first], ports[1 - first]):
            with suppress(httpx.TransportError):
                return ok(client.request(method, f"http://127.0.0.1:{port}/api/v1{path}", json=body, headers=headers))
        raise AssertionError("no server answered")

    terms = {
        "issuer": "cementos-imaginarios",
        "practice": True,
        "window_seconds": 10,
        "rulebook": "scotia",
        "pricing": "uniform",
    }
    path = (
        "/auctions/"
        + ask("coordinadora", "POST", "/auctions", terms | {"amount": "10000000", "tranches": [SPREAD]})["id"]
    )
    ask("coordinadora", "POST", f"{path}/invitations", {"institution": "fondo-quimera"})
    ask("coordinadora", "POST", f"{path}/auditors", {"username": "auditora"})
    ask("coordinadora", "POST", f"{path}/publish")
    body = {
        "operation_code": ask("mesa1", "POST", f"{path}/invitations/fondo-quimera/code")["code"],
        "bids": [{"quote": "1", "amount": "1000000"}],
    }
    receipts = []
    for number in range(20):
        if number == 10:
            webs[0].kill()
            workers[0].kill()
        receipts.append(ask("quimera", "POST", f"{path}/bids", body, first=number % 2))
    with connect(
        f"ws://127.0.0.1:{ports[1]}/ws{path}", additional_headers={"Authorization": f"Bearer {tokens['quimera']}"}
    ) as socket:
        Ear(socket).until("blind_book", stage="preliminary")
        ask("emisor", "POST", f"{path}/decision", {"tranches": [{"amount": "10000000"}]})
        assert [bid["awarded"] for bid in Ear(socket).until("awards")["bids"]] == ["500000"] * 20
    verified = verify(ask("auditora", "GET", f"{path}/proof"), receipts)
    assert ([bid["folio"] for bid in verified.found], verified.bids) == (list(range(1, 21)), 20)
    kinds = [each["kind"] for each in ask("auditora", "GET", f"{path}/timeline")["results"]]
    assert (kinds.count("auction.sealed"), kinds.count("auction.allocated")) == (1, 1)
