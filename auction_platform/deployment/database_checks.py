"""The database, its standbys and their clocks. Nothing here changes a row."""

import threading
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import psycopg
from django.db import Error, connection
from psycopg.conninfo import conninfo_attempts
from psycopg.errors import InsufficientPrivilege

from auction_platform.commands.connecting import GRANT_ADVICE
from auction_platform.deployment import starting
from auction_platform.deployment.findings import FAILED, OK, WARNING, Finding, first_line
from engine.errors import Refused
from journal import guards, heartbeats
from journal.database import await_standby, fetch
from journal.keys import check_keys

_OLDEST_VERSION = 150000
_COMMIT_WITHIN = 3
_CLOCKS_WITHIN = 1
_LOOPBACK = ("127.", "::1")


class Host(NamedTuple):
    """`ahead` is by how many seconds its clock is ahead of this machine's."""

    name: str
    is_primary: bool
    started_at: object
    ahead: float


def everything(*, is_embedded: bool) -> Iterator[Finding]:
    hosts: list[Host] = []
    try:
        attempts = conninfo_attempts(connection.get_connection_params())
    except psycopg.Error:
        advice = "Correct the host in DATABASE_URL. Write any of / ? # @ in its password as %2F %3F %23 %40."
        # The name is not quoted: with such a password, it is a part of that.
        yield Finding(FAILED, "database", f"The host's name is not known. {advice}")
        return
    unreachable = []
    for attempt in attempts:
        try:
            hosts.append(_visit(attempt))
        except psycopg.Error as error:
            unreachable.append(f"{_name(attempt)} cannot be used: {first_line(error).rpartition('failed: ')[2]}.")
    primaries = list({each.started_at: each for each in hosts if each.is_primary}.values())
    for text in unreachable:
        advice = "A failover cannot go there until it is back." if primaries else "Start it, or correct DATABASE_URL."
        if "password" in text:
            advice = "Correct the user and the password in DATABASE_URL, or set it with migrate and SERVER_PASSWORD."
        yield Finding(WARNING if primaries else FAILED, "database", f"{text} {advice}")
    if len(primaries) > 1:
        names = " and ".join(each.name for each in primaries)
        yield Finding(FAILED, "database", f"{names} each take writes, so the book could split. Stop all but one.")
    elif hosts and not primaries:
        yield Finding(FAILED, "database", "Only standbys answer. Name every host in DATABASE_URL, or promote one.")
    elif primaries:
        try:
            yield from _server(primaries[0])
            yield from _installation(is_embedded)
            yield from _replication(len({each.started_at for each in hosts}) + len(unreachable) > 1)
        except Error as error:
            advice = GRANT_ADVICE if isinstance(error.__cause__, InsufficientPrivilege) else "See the server's log."
            yield Finding(FAILED, "database", f"{first_line(error)}. {advice}")
        yield from _clocks(primaries[0], hosts)


def _name(attempt: dict[str, Any]) -> str:
    host = str(attempt.get("host") or attempt.get("hostaddr") or "the local socket")
    return host if host.startswith("/") else f"{host}:{attempt.get('port') or 5432}"


def _visit(attempt: dict[str, Any]) -> Host:
    with psycopg.connect(**attempt | {"target_session_attrs": "any"}, autocommit=True) as host:
        asked = time.time()
        is_primary, started_at, clock = host.execute(
            "SELECT current_setting('transaction_read_only') = 'off', pg_postmaster_start_time(), clock_timestamp()"
        ).fetchall()[0]
        return Host(_name(attempt), is_primary, started_at, clock.timestamp() - (asked + time.time()) / 2)


def _setting(name: str) -> str:
    return str(fetch("SELECT current_setting(%s)", [name], prepare=False)[0][0])


def _server(primary: Host) -> Iterator[Finding]:
    version, info = _setting("server_version").split()[0], connection.connection.info
    if info.server_version < _OLDEST_VERSION:
        yield Finding(FAILED, "database", f"PostgreSQL {version} is too old. Use 15 or later.")
    else:
        yield Finding(
            OK, "database", f"PostgreSQL {version} at {primary.name}, database {info.dbname}, as {info.user}."
        )
    for name in ("fsync", "full_page_writes"):
        if _setting(name) != "on":
            yield Finding(FAILED, "database", f"{name} is off, so a power cut can lose bids. Set {name} = on.")
    for name, wanted in (
        ("log_min_error_statement", "panic"),
        ("log_error_verbosity", "terse"),
        ("log_statement", "none"),
    ):
        if _setting(name) != wanted and (name, _setting(name)) != ("log_statement", "ddl"):
            yield Finding(WARNING, "database", f"The server's log could quote a bid. Set {name} = {wanted}.")
    if info.hostaddr and not info.hostaddr.startswith(_LOOPBACK) and not info.pgconn.ssl_in_use:
        yield Finding(WARNING, "database", "Bids cross the network in clear. Add sslmode=verify-full to DATABASE_URL.")


def _installation(is_embedded: bool) -> Iterator[Finding]:
    try:
        starting.require_own_session()
        starting.require_migrated()
        check_keys()
    except Refused as refusal:
        yield Finding(FAILED, "database", str(refusal))
        return
    yield Finding(OK, "database", "It is up to date, and these are its keys.")
    if guards.is_a_trigger_off():
        yield Finding(FAILED, "database", "A trigger is disabled. Run manage pgtrigger enable, as the tables' owner.")
    if guards.owns_tables() and not is_embedded:
        advice = "Run migrate --server-role auction_server, and give the servers that role."
        yield Finding(WARNING, "database", f"This role owns the tables, and could drop their triggers. {advice}")
    for kind in ("web", "worker", "beat"):
        if not heartbeats.alive_now(kind):
            yield Finding(WARNING, "processes", f"No {kind} process is at work. Start one, or see its log.")


def _replication(has_other_hosts: bool) -> Iterator[Finding]:
    standbys = _setting("synchronous_standby_names")
    if not standbys:
        risk = "a failover" if has_other_hosts else "the loss of this disk"
        yield Finding(
            FAILED if has_other_hosts else WARNING,
            "replication",
            f"No standby is synchronous, so {risk} would lose bids that have receipts. Set synchronous_standby_names, "
            "or Patroni's synchronous_mode.",
        )
        return
    began, impatience = time.monotonic(), threading.Timer(_COMMIT_WITHIN, connection.connection.cancel)
    impatience.start()
    try:
        await_standby()
    except Error:
        text = f"No standby confirmed a commit in {_COMMIT_WITHIN} s, so no bid can be taken. Bring back {standbys}."
        yield Finding(FAILED, "replication", text)
    else:
        yield Finding(
            OK, "replication", f"{standbys} confirmed a commit in {1000 * (time.monotonic() - began):.0f} ms."
        )
    finally:
        impatience.cancel()


def _clocks(primary: Host, hosts: list[Host]) -> Iterator[Finding]:
    for each in hosts:
        if abs(each.ahead - primary.ahead) > _CLOCKS_WITHIN:
            yield Finding(
                FAILED,
                "clock",
                f"{each.name} is {_gap(each.ahead - primary.ahead)} the primary, so a failover would move every close. "
                "Synchronise both, with chrony or the like.",
            )
    if abs(primary.ahead) > _CLOCKS_WITHIN:
        yield Finding(
            WARNING,
            "clock",
            f"The database's clock, which rules the close, is {_gap(primary.ahead)} this machine's. Synchronise "
            "whichever is wrong.",
        )
    else:
        yield Finding(OK, "clock", f"The database's clock is within {_CLOCKS_WITHIN} s of this machine's.")


def _gap(seconds: float) -> str:
    return f"{abs(seconds):.1f} s {'ahead of' if seconds > 0 else 'behind'}"
