"""Servers of a test's own, on loopback: Debian's PostgreSQL, PgBouncer and Redis, and a mail server."""

import asyncio
import os
import shutil
import signal
import socket
import ssl
import subprocess
import tempfile
from contextlib import ExitStack, suppress
from email import message_from_bytes, policy
from pathlib import Path

import psycopg
import pytest
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from benchmarks.cluster.patroni import POSTGRES
from benchmarks.throwaway import free_port
from tests.support.waiting import eventually

PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
needs_debians_servers = pytest.mark.skipif(
    not (POSTGRES and PGBOUNCER and shutil.which("redis-server")),
    reason="needs Debian's postgresql, pgbouncer and redis-server",
)


def is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True


class Servers(ExitStack):
    """`authority` is the file of the one that signed their certificate, which names 127.0.0.1 alone."""

    def __init__(self):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
        self.authority, self.certificate = self.folder / "authority.pem", self.folder / "server.pem"
        issuer = trustme.CA()
        issuer.cert_pem.write_to_path(self.authority)
        issuer.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(self.certificate)
        self.certificate.chmod(0o600)
        self.as_user = {"cwd": self.folder} | ({"user": "nobody"} if os.geteuid() == 0 else {})
        for path in (self.folder, self.certificate) if os.geteuid() == 0 else ():
            shutil.chown(path, "nobody")

    def launch(self, command, stop=signal.SIGTERM, **options):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = subprocess.Popen(list(map(str, command)), **quiet, **options)
        self.callback(process.wait, 60)
        self.callback(process.send_signal, stop)
        return process

    def postgres(self, *arguments, standby_of=None):
        """Its superuser is `auction`. It takes TLS, and trusts anyone."""
        port = free_port()
        if standby_of:
            make = ["pg_basebackup", "-d", standby_of.url(), "-R", "-c", "fast"]
        else:
            make = ["initdb", "-U", "auction", "-E", "UTF8", "--no-locale"]
        making = [POSTGRES.with_name(make[0]), *make[1:], "-N", "-D", f"db{port}"]
        subprocess.run(making, check=True, capture_output=True, **self.as_user)
        tls = ["-l", f"--ssl_cert_file={self.certificate}", f"--ssl_key_file={self.certificate}"]
        serving = [POSTGRES, "-D", f"db{port}", "-p", port, "-k", "", "-h", "127.0.0.1", *tls, *arguments]
        database = Database(port, self.launch(serving, signal.SIGQUIT, **self.as_user))
        eventually(database.answers)
        return database

    def pgbouncer(self, database, mode):
        port = free_port()
        (self.folder / "users.txt").write_text('"auction" ""\n')
        (self.folder / f"{port}.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={database.port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
            f"listen_port = {port}\nunix_socket_dir =\nauth_type = trust\nauth_file = users.txt\npool_mode = {mode}\n"
        )
        pooler = Database(port, self.launch([PGBOUNCER, f"{port}.ini"], **self.as_user))
        eventually(pooler.answers)
        return pooler

    def redis(self, *command, tls=False):
        port = free_port()
        files = ["--tls-cert-file", self.certificate, "--tls-key-file", self.certificate, "--tls-auth-clients", "no"]
        listening = ["--port", 0, "--tls-port", port, *files] if tls else ["--port", port]
        self.launch([*(command or ["redis-server", "--save", ""]), *listening, "--bind", "127.0.0.1"], cwd=self.folder)
        eventually(lambda: is_listening(port))
        return port

    def mail(self, *, tls=False, password=None):
        inbox, options = Inbox(), {}
        if tls:
            options["ssl_context"] = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            options["ssl_context"].load_cert_chain(self.certificate)
        if password:
            options["auth_require_tls"] = False
            options["authenticator"] = lambda *given: AuthResult(
                success=given[-1].password == password.encode(), handled=False
            )
        server = Controller(inbox, "127.0.0.1", inbox.port, server_hostname="localhost", **options)
        server.start()
        self.callback(server.stop)
        return inbox


class Database:
    def __init__(self, port, process):
        self.port, self.process = port, process

    def url(self, name="postgres", user="auction"):
        return f"postgresql://{user}@127.0.0.1:{self.port}/{name}"

    def answers(self):
        with suppress(psycopg.OperationalError):
            return self.run("SELECT 1")

    def run(self, statement, name="postgres"):
        with psycopg.connect(self.url(name), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None


class Inbox:
    """`answers` replace its own, by command. It keeps a message at once, and answers `delay` seconds later."""

    def __init__(self):
        self.port, self.messages, self.answers, self.delay = free_port(), [], {}, 0

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        return self.answers.get("MAIL", "250 OK")

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.answers.get("RCPT", "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        await asyncio.sleep(self.delay)
        return self.answers.get("DATA", "250 OK")

    async def handle_QUIT(self, server, session, envelope):
        if "QUIT" in self.answers:
            server.transport.abort()
        return "221 Bye"
