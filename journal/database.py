"""The database's clock, and prepared statements for the few paths where the ORM costs too much."""

import select
from collections.abc import Sequence
from datetime import datetime
from typing import Any, TypeVar

import psycopg
from django.db import connection, models

M = TypeVar("M", bound=models.Model)
_MOST_REMEMBERED = 10_000
_replicated: dict[tuple[object, object], int] = {}


def now() -> datetime:
    """The one clock that rules every window."""
    moment: datetime = fetch("SELECT clock_timestamp()")[0][0]
    return moment


def fetch(sql: str, params: Sequence[object] = (), *, prepare: bool = True) -> list[tuple[Any, ...]]:
    connection.ensure_connection()
    with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
        return cursor.execute(sql, params, prepare=prepare).fetchall()


def columns(model: type[models.Model], alias: str) -> str:
    return ", ".join(f'{alias}."{field.column}"' for field in model._meta.concrete_fields)


def take(model: type[M], row: Sequence[Any]) -> tuple[M, Sequence[Any]]:
    """An instance from the front of a row that was selected with `columns`, and the rest of the row."""
    width = len(model._meta.concrete_fields)
    return model.from_db("default", (), row[:width]), row[width:]


def lock_name(name: str) -> None:
    """Hold a lock on a name until the transaction ends."""
    fetch("SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [name])


def allow_idle(seconds: float) -> None:
    """Let this transaction work for longer between statements before the database takes it for frozen and ends it."""
    fetch("SELECT set_config('idle_in_transaction_session_timeout', %s, true)", [f"{seconds:.0f}s"])


def allow_work_on(rows: int) -> None:
    if connection.in_atomic_block:
        allow_idle(6 + rows / 200)


def await_standby() -> None:
    """Make this commit wait until the synchronous standby, if there is one, has all that could be read so far.

    A commit whose own wait was cancelled, or cut short by a restart, can be read although a failover would lose it.
    """
    fetch("SELECT pg_logical_emit_message(true, 'auction-platform', ''::text)")


def require_replicated(subject: object, version: int) -> None:
    """`await_standby`, once in this process for each version of something whose versions commit in order."""
    key = (subject, connection.connection.server)
    if _replicated.get(key, 0) < version:
        await_standby()
        if len(_replicated) > _MOST_REMEMBERED:
            _replicated.clear()
        if not connection.in_atomic_block:
            _replicated[key] = version


def drop_dead_connection() -> None:
    """An idle connection has nothing to read unless the server has ended it. This costs no round trip."""
    raw = connection.connection
    if raw is None:
        return
    if not (raw.closed or raw.is_superseded):
        watch = select.poll()
        watch.register(raw.fileno(), select.POLLIN)
        if not watch.poll(0):
            return
    connection.close()
