"""The Compose file's own commands as plain processes, two web servers and two workers, on external servers."""

import json
import re
import subprocess
import sys
import uuid
from contextlib import suppress
from ipaddress import ip_address, ip_network

import httpx
import pytest
import yaml
from websockets.sync.client import connect

from auction_platform.stack.supervisor import is_ready
from benchmarks.throwaway import free_port
from proof.verifying import verify
from tests.support.cast import SPREAD, Ear, ok
from tests.support.commands import ROOT, clean_environment, command_line
from tests.support.servers import needs_debians_servers
from tests.support.waiting import eventually

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = COMPOSE["services"]
DOT_ENV = {"POSTGRES_PASSWORD": "owners", "SERVER_PASSWORD": "servers", "PUBLIC_URL": "https://subastas.example"}


def filled(text):
    return re.sub(r"\$\{(\w+):[?-]([^}]*)\}", lambda match: DOT_ENV.get(match[1], match[2]), text)


def environment_of(service):
    return DOT_ENV | {name: filled(value) for name, value in SERVICES[service]["environment"].items()}


@pytest.mark.parametrize("service", ["web", "worker", "beat"])
def test_no_server_is_told_the_owners_password_or_trusts_more_than_one_address(service):
    environment, (network,) = environment_of(service), COMPOSE["networks"]["default"]["ipam"]["config"]
    assert ("owners" in str(environment), "owners" in environment_of("migrate")["DATABASE_URL"]) == (False, True)
    assert environment["TRUSTED_PROXIES"] == filled(network["gateway"])
    assert ip_address(environment["TRUSTED_PROXIES"]) in ip_network(filled(network["subnet"]))


@needs_debians_servers
@pytest.mark.drill
def test_losing_one_web_server_and_one_worker_mid_auction_leaves_one_correct_book(servers, tmp_path):
    database, ports = servers.postgres(*SERVICES["postgres"]["command"][1:]), [free_port(), free_port()]
    database.run("CREATE DATABASE auction")
    here = {
        "REDIS_URL": f"redis://127.0.0.1:{servers.redis(*SERVICES['redis']['command'])}/0",
        "DATA_DIR": str(tmp_path),
        "PUBLIC_URL": f"http://127.0.0.1:{ports[1]}",
        "AUCTION_PLATFORM_DEMO": "1",
    }

    def as_in(service):
        given = environment_of(service)
        url = given["DATABASE_URL"].replace("@postgres/", f"@127.0.0.1:{database.port}/")
        return clean_environment(**given | here | {"DATABASE_URL": url})

    environment = as_in("web")
    subprocess.run(command_line(*SERVICES["migrate"]["command"]), env=as_in("migrate"), check=True)
    role = "SELECT rolsuper, left(rolpassword, 5) FROM pg_authid WHERE rolname = 'auction_server'"
    assert database.run(role) == [(False, "SCRAM")]
    subprocess.run([sys.executable, "-m", "auction_platform.demo.samples"], env=as_in("migrate"), check=True)
    webs = [
        servers.launch(
            command_line(*SERVICES["web"]["command"], "--host", "127.0.0.1", "--port", port), env=environment
        )
        for port in ports
    ]
    workers = [
        servers.launch(command_line(*SERVICES[name]["command"]), env=environment)
        for name in ("worker", "worker", "beat")
    ]
    eventually(lambda: all(map(is_ready, ports)), 120)
    assert subprocess.run(command_line(*SERVICES["worker"]["healthcheck"]["test"][2:]), env=environment).returncode == 0
    tokens = {each["username"]: each["token"] for each in json.loads((tmp_path / "demo-people.json").read_text())}
    client = servers.enter_context(httpx.Client(timeout=60))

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
        "window_seconds": 20,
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
