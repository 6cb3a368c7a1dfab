"""The database's clock, and prepared statements for the few paths where the ORM costs too much."""

import select
from collections.abc import Sequence
from datetime import datetime
from functools import cache
from typing import Any, TypeVar

from django.db import connection, connections, models
from django.db.models.base import ModelState

M = TypeVar("M", bound=models.Model)
_MOST_REMEMBERED = 10_000
_replicated: dict[tuple[object, object], int] = {}


def now() -> datetime:
    """The one clock that rules every window."""
    moment: datetime = fetch("SELECT clock_timestamp()")[0][0]
    return moment


def fetch(sql: str, params: Sequence[object] = (), *, prepare: bool = True) -> list[tuple[Any, ...]]:
    database = connections["default"]
    database.ensure_connection()
    with database.wrap_database_errors:
        cursor = database.connection.cursor_of(sql) if prepare else database.connection.plain_cursor()
        rows: list[tuple[Any, ...]] = cursor.execute(sql, params, prepare=prepare).fetchall()
    return rows


def columns(model: type[models.Model], alias: str) -> str:
    return ", ".join(f'{alias}."{field.column}"' for field in model._meta.concrete_fields)


def take(model: type[M], row: Sequence[Any]) -> tuple[M, Sequence[Any]]:
    """An instance from the front of a row that was selected with `columns`, and the rest of the row.

    It is restored as a pickled one would be, which skips the work of `Model.__init__`.
    """
    names, instance, state = _attributes(model), model.__new__(model), ModelState()
    state.db, state.adding = "default", False
    vars(instance).update(zip(names, row, strict=False), _state=state)
    return instance, row[len(names) :]


@cache
def _attributes(model: type[models.Model]) -> list[str]:
    return [field.attname for field in model._meta.concrete_fields]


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
