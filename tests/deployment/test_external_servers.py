"""`backup`, `restore`, `check` and the web server, on Debian's PostgreSQL, PgBouncer and Redis."""

import re
import shutil
import zipfile
from contextlib import suppress

import httpx
import psutil
import psycopg
import pytest

from benchmarks.faults import signal_each
from benchmarks.throwaway import free_port
from tests.releases.kept import RELEASES
from tests.support.commands import clean_environment, command_line, run
from tests.support.servers import Servers, needs_debians_servers
from tests.support.waiting import eventually

pytestmark = [pytest.mark.drill, needs_debians_servers]
_BIDS = "SELECT auction_id, folio, quote, amount, received_at, salt FROM bids_bid ORDER BY id"


class Installation:
    """The first release's backup, brought up to date, in the database that an address with no name means."""

    def __init__(self, servers):
        self.database, self.data = (
            servers.postgres("--log_min_error_statement=panic", "--log_error_verbosity=terse"),
            servers.folder / "data",
        )
        self.tls = f"?sslmode=verify-full&sslrootcert={servers.authority}"
        self.database.run("CREATE DATABASE auction")
        self.settings = {
            "DATABASE_URL": self.database.url("") + self.tls,
            "REDIS_URL": f"redis://127.0.0.1:{servers.redis()}",
            "DATA_DIR": str(self.data),
            "EMAIL_HOST": "127.0.0.1",
            "EMAIL_PORT": str(servers.mail().port),
        }
        self.succeed("restore", RELEASES[0].folder / "backup.zip")
        self.succeed("migrate", "--server-role", "auction_server")

    def run(self, *arguments, **changes):
        return run(*arguments, **self.settings | changes)

    def succeed(self, *arguments, **changes):
        done = self.run(*arguments, **changes)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def refusal(self, *arguments, **changes):
        done = self.run(*arguments, **changes)
        assert (done.returncode, "Traceback" in done.stderr) == (2, False), done.stdout + done.stderr
        return done.stderr

    def faults(self, *arguments, **changes):
        """What `check` says has failed."""
        done = self.run("check", *arguments, **changes)
        found = [" ".join(each.split()) for each in re.findall(r"^FAILED +(.*(?:\n +.*)*)", done.stdout, re.M)]
        assert (done.returncode, done.stderr) == (int(bool(found)), ""), done.stdout + done.stderr
        return found

    def serve(self, servers, url):
        port = free_port()
        environment = clean_environment(
            **self.settings | {"DATABASE_URL": url, "PUBLIC_URL": f"http://127.0.0.1:{port}"}
        )
        servers.launch(command_line("web", "--port", port), env=environment)
        client = servers.enter_context(httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60))
        eventually(lambda: is_taking_bids(client), 60)
        return client


def is_taking_bids(client):
    with suppress(httpx.TransportError):
        return client.get("/ready").is_success


@pytest.fixture(scope="module")
def installation():
    with Servers() as servers:
        yield Installation(servers)


def test_an_encrypted_backup_over_tls_is_of_the_right_database_and_restores_into_its_own_version(
    installation, tmp_path
):
    key, other, file, database = tmp_path / "key", tmp_path / "other", tmp_path / "backup", installation.database
    public = re.search(r"age1\w+", installation.succeed("backup-key", key))[0]
    installation.succeed("backup-key", other)
    as_server = {"DATABASE_URL": database.url("", "auction_server") + installation.tls}
    bids = database.run(_BIDS)
    assert f"bids {len(bids)}." in installation.succeed("backup", file, "--encrypt-to", public, **as_server)
    assert (installation.data / "keys" / "secret.key").read_bytes() not in file.read_bytes()

    database.run("CREATE ROLE second LOGIN")
    database.run("CREATE DATABASE second OWNER second")
    there = {"DATABASE_URL": database.url("second", "second") + installation.tls, "DATA_DIR": str(tmp_path / "data")}
    (tmp_path / "cut").write_bytes(file.read_bytes()[:-100])
    assert "--identity" in installation.refusal("restore", file, **there)
    assert "not encrypted to that key" in installation.refusal("restore", file, "--identity", other, **there)
    secret = key.read_text().split()[-1]
    assert secret not in installation.refusal("restore", file, "--identity", secret, **there)
    assert "cannot be decrypted whole" in installation.refusal("restore", tmp_path / "cut", "--identity", key, **there)
    key.write_text(key.read_text().replace("\n", "\r\n"), encoding="utf-16")
    installation.succeed("restore", file, "--identity", key, **there)
    assert (len(bids) > 10, database.run(_BIDS, "second"), installation.faults(**there)) == (True, bids, [])


def test_a_backup_that_lacks_rows_or_is_of_another_database_restores_nothing(installation, tmp_path):
    file, database = tmp_path / "backup", installation.database
    assert "not encrypted" in installation.succeed("backup", file)
    with zipfile.ZipFile(file) as whole:
        members, comment = {name: whole.read(name) for name in whole.namelist()}, whole.comment
    tool = [database.process.args[0].replace("bin/postgres", "bin/pg_dump"), "-Fc", database.url("auction")]
    empty = psutil.Popen(tool, stdout=-1).communicate()[0]
    there = {"DATABASE_URL": database.url("auction"), "DATA_DIR": str(tmp_path / "data")}
    for changed, cause in (
        ({"database.dump": empty}, "some other database"),
        ({"database.dump": members["database.dump"][:100_000]}, "pg_restore failed"),
        ({"rows.json": b'{"bids_bid": 999}'}, "should have 999"),
    ):
        with zipfile.ZipFile(file, "w") as archive:
            archive.comment = comment
            for name, content in (members | changed).items():
                archive.writestr(name, content)
        assert cause in installation.refusal("restore", file, **there)
    tables = database.run("SELECT count(*) FROM pg_tables WHERE schemaname = 'public'", "auction")
    assert (tables, (tmp_path / "data" / "keys").exists()) == ([(0,)], False)


def test_a_backup_that_is_stopped_leaves_no_file(installation, servers, tmp_path):
    with psycopg.connect(installation.database.url()) as blocker:
        blocker.execute("LOCK bids_bid")
        backup = servers.launch(command_line("backup", tmp_path / "b"), env=clean_environment(**installation.settings))
        eventually(lambda: blocker.execute("SELECT FROM pg_locks WHERE NOT granted").rowcount)
        assert [each.suffix for each in tmp_path.iterdir()] == [".partial"]
        backup.terminate()
        assert (backup.wait(30), list(tmp_path.iterdir())) == (1, [])


def test_a_pooler_serves_in_session_mode_and_is_refused_in_transaction_mode(installation, servers):
    client = installation.serve(servers, servers.pgbouncer(installation.database, "session").url())
    assert client.get("/api/v1/time").is_success
    sharing = servers.pgbouncer(installation.database, "transaction").url()
    assert "pool_mode = session" in installation.refusal("worker", DATABASE_URL=sharing)


def test_servers_pass_a_standby_by_and_follow_it_once_it_replaces_a_frozen_primary(installation, servers):
    primary = servers.postgres(standby_of=installation.database)
    primary.run("SELECT pg_promote()")
    standby = servers.postgres(standby_of=primary)
    url = f"postgresql://auction_server@127.0.0.1:{standby.port},127.0.0.1:{primary.port}/postgres"
    (fault,) = installation.faults(DATABASE_URL=url)
    assert "No standby is synchronous" in fault
    (fault,) = installation.faults(DATABASE_URL=standby.url())
    assert "Only standbys answer" in fault
    client = installation.serve(servers, url)
    assert client.get("/api/v1/time").is_success

    head = psutil.Process(primary.process.pid)
    signal_each(frozen := [head, *head.children()], psutil.Process.suspend)
    servers.callback(signal_each, frozen, psutil.Process.resume)
    eventually(lambda: not is_taking_bids(client))
    standby.run("SELECT pg_promote()")
    eventually(lambda: is_taking_bids(client) and client.get("/api/v1/time").is_success)
    signal_each(frozen, psutil.Process.resume)
    (fault,) = installation.faults(DATABASE_URL=url)
    assert "each take writes" in fault


def test_check_sends_a_mail_over_implicit_tls_and_reaches_redis_over_tls(installation, servers):
    inbox, redis = servers.mail(tls=True, password="clave"), servers.redis(tls=True)
    good = {
        "EMAIL_PORT": str(inbox.port),
        "EMAIL_USE_SSL": "1",
        "EMAIL_HOST_USER": "ana",
        "EMAIL_HOST_PASSWORD": "clave",
        "REDIS_URL": f"rediss://127.0.0.1:{redis}/0?ssl_ca_certs={servers.authority}",
    }
    trusting = good | {"SSL_CERT_FILE": str(servers.authority)}
    assert installation.faults("--mail-to", "ana@tests.example", **trusting) == []
    assert [each["To"] for each in inbox.messages] == ["ana@tests.example"]

    on_redis, on_mail = installation.faults(**good | {"REDIS_URL": f"rediss://127.0.0.1:{redis}"})
    assert ("ssl_ca_certs" in on_redis, "certificate" in on_mail) == (True, True)
    another_name = good["REDIS_URL"].replace("127.0.0.1", "localhost")
    on_redis, on_mail = installation.faults(**trusting | {"REDIS_URL": another_name, "EMAIL_HOST_PASSWORD": "otra"})
    assert ("certificate" in on_redis, "EMAIL_HOST_PASSWORD" in on_mail) == (True, True)


def test_celery_itself_refuses_a_certificate_that_nobody_vouches_for(servers):
    from kombu import Connection
    from redis.exceptions import ConnectionError

    from auction_platform.addresses import redis_address

    address = redis_address(f"rediss://127.0.0.1:{servers.redis(tls=True)}")
    with pytest.raises(ConnectionError, match="CERTIFICATE_VERIFY_FAILED"):
        Connection(address.broker_url, ssl=address.broker_tls).transport.establish_connection()


def test_check_names_each_thing_that_is_down_or_unsafe(installation, servers, tmp_path):
    inbox, nobody = servers.mail(), free_port()
    inbox.answers["MAIL"] = "550 5.1.8 Unknown sender"
    down = {"DATABASE_URL": f"postgresql://127.0.0.1:{nobody}", "REDIS_URL": f"redis://127.0.0.1:{nobody}"}
    found = installation.faults(**down, EMAIL_PORT=str(inbox.port))
    assert [name in each for name, each in zip(("DATABASE_URL", "REDIS_URL", "EMAIL_FROM"), found, strict=True)] == [
        True
    ] * 3

    unsafe = servers.postgres("--fsync=off", "--synchronous_standby_names=lost")
    shutil.copytree(installation.data / "keys", tmp_path / "keys")
    found = installation.faults(DATABASE_URL=unsafe.url(), DATA_DIR=str(tmp_path))
    causes = ("fsync is off", "Run migrate", "No standby confirmed")
    assert [cause in each for cause, each in zip(causes, found, strict=True)] == [True] * 3
