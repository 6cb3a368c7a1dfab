"""Three PostgreSQL servers under Patroni, with etcd on the drill's own host. docs/operations.md gives this set-up."""

import secrets
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import httpx
import psycopg
import trustme
import yaml

from auction_platform.stack.postgres import OWNER, SERVER_ROLE
from benchmarks.cluster.hosts import OWN_ADDRESS, Host

T = TypeVar("T")
POSTGRES = max(Path("/usr/lib/postgresql").glob("*/bin/postgres"), default=None)
SETTINGS: dict[str, Any] = {
    "ttl": 20,
    "loop_wait": 1,
    "retry_timeout": 3,
    "primary_start_timeout": 0,
    "synchronous_mode": True,
    "synchronous_mode_strict": True,
    "maximum_lag_on_failover": 2**40,
    "postgresql": {
        "use_pg_rewind": True,
        "remove_data_directory_on_rewind_failure": True,
        "parameters": {
            "wal_sender_timeout": "5s",
            "wal_receiver_timeout": "5s",
            "wal_retrieve_retry_interval": "1s",
            "wal_receiver_status_interval": "1s",
            "log_min_error_statement": "panic",
            "log_error_verbosity": "terse",
        },
    },
}
_FOR_SMALL_DISKS = {"shared_buffers": "32MB", "min_wal_size": "8MB", "max_wal_size": "64MB"}
_ETCD = f"http://{OWN_ADDRESS}:2379"
_PATIENCE = 120
# Patroni's Python may lie in root's home folder, and PostgreSQL refuses to run as root.
_AS_NOBODY = ("setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups")
_MAY_READ = ("--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search")


class Roles(NamedTuple):
    primary: Host
    standby: Host
    timeline: int


class Cluster:
    def __init__(self, folder: Path, hosts: list[Host]) -> None:
        self.folder, self.hosts, self.password = folder, hosts, secrets.token_hex(16)
        self.authority, self.client = trustme.CA(), httpx.Client(timeout=0.5, trust_env=False)
        self.authority.cert_pem.write_to_path(folder / "authority.pem")

    def url(self, role: str, hosts: list[Host] | None = None, database: str = "auction") -> str:
        addresses = ",".join(each.address for each in hosts or self.hosts)
        tls = f"sslmode=verify-full&sslrootcert={self.folder / 'authority.pem'}"
        return f"postgresql://{role}:{self.password}@{addresses}/{database}?{tls}"

    def start(self) -> None:
        etcd = ["etcd", "--data-dir", self.folder / "etcd", "--listen-client-urls", _ETCD]
        self._launch("etcd", [*etcd, "--advertise-client-urls", _ETCD])
        wait_for(lambda: self._ask(f"{_ETCD}/health").get("health") == "true", "etcd to start")
        for host in self.hosts:
            self._configure(host)
            self.start_host(host)
        primary = self.healthy().primary
        with psycopg.connect(self.url("postgres", [primary], "postgres"), autocommit=True) as database:
            for role in (OWNER, SERVER_ROLE):
                database.execute(f"CREATE ROLE {role} LOGIN PASSWORD '{self.password}'")
            database.execute(f"CREATE DATABASE auction OWNER {OWNER}")

    def start_host(self, host: Host) -> None:
        patroni = (sys.executable, "-m", "patroni", self.folder / f"{host.name}.yml")
        self._launch(host.name, host.inside(*_AS_NOBODY, *_MAY_READ, *patroni))

    def healthy(self) -> Roles:
        """Once every standby streams, and one of them is the synchronous one that Patroni would promote."""
        return wait_for(self._roles, "the cluster to be whole")

    def await_successor(self, of: Host) -> None:
        others = [each for each in self.hosts if each != of]
        wait_for(lambda: any(self._status(each).get("role") == "primary" for each in others), "a failover")

    def _roles(self) -> Roles | None:
        statuses = {each: self._status(each) for each in self.hosts}
        primaries = [each for each, status in statuses.items() if status.get("role") == "primary"]
        standbys = [each for each, status in statuses.items() if status.get("sync_standby")]
        if len(primaries) != 1 or len(standbys) != 1:
            return None
        status = statuses[primaries[0]]
        streaming = {
            e["application_name"]: e["sync_state"] for e in status.get("replication", ()) if e["state"] == "streaming"
        }
        is_whole = len(streaming) == len(self.hosts) - 1 and streaming.get(standbys[0].name) == "sync"
        return Roles(primaries[0], standbys[0], status["timeline"]) if is_whole else None

    def _status(self, host: Host) -> dict[str, Any]:
        return self._ask(f"http://{host.address}:8008/patroni")

    def _ask(self, url: str) -> dict[str, Any]:
        with suppress(httpx.HTTPError, ValueError):
            return dict(self.client.get(url).json())
        return {}

    def _launch(self, name: str, words: list[Any]) -> None:
        environment = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "LC_ALL": "C.UTF-8"}
        with (self.folder / f"{name}.log").open("ab") as log:
            subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=log, stderr=log, cwd="/", env=environment)

    def _configure(self, host: Host) -> None:
        certificate = host.disk / "server.pem"
        self.authority.issue_cert(host.address).private_key_and_cert_chain_pem.write_to_path(certificate)
        certificate.chmod(0o600)
        shutil.chown(certificate, "nobody")
        tls = {"ssl": "on", "ssl_cert_file": str(certificate), "ssl_key_file": str(certificate)}
        logins = {"superuser": "postgres", "replication": "replicator"}
        configuration = {
            "scope": "drill",
            "name": host.name,
            "etcd3": {"url": _ETCD},
            "restapi": dict.fromkeys(("listen", "connect_address"), f"{host.address}:8008"),
            "watchdog": {"mode": "off"},
            "bootstrap": {"dcs": SETTINGS, "initdb": [{"encoding": "UTF8"}, {"wal-segsize": "2"}, "data-checksums"]},
            "postgresql": {
                **dict.fromkeys(("listen", "connect_address"), f"{host.address}:5432"),
                "data_dir": str(host.disk / "data"),
                "bin_dir": str(POSTGRES and POSTGRES.parent),
                "pgpass": str(host.disk / "pgpass"),
                "basebackup": {"checkpoint": "fast"},
                "authentication": {k: {"username": name, "password": self.password} for k, name in logins.items()},
                "pg_hba": [f"hostssl {database} all samenet scram-sha-256" for database in ("all", "replication")],
                "parameters": {"unix_socket_directories": "", **tls, **_FOR_SMALL_DISKS},
            },
        }
        (self.folder / f"{host.name}.yml").write_text(yaml.safe_dump(configuration))


def wait_for(look: Callable[[], T | None], what: str) -> T:
    deadline = time.monotonic() + _PATIENCE
    while not (found := look()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited in vain for {what}")
        time.sleep(0.3)
    return found
