"""Reads whose figures must all be those of one moment, while the gateway goes on committing fills."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

from journal.database import allow_idle


@contextmanager
def at_one_moment() -> Iterator[None]:
    if connection.in_atomic_block:
        yield
        return
    with transaction.atomic():
        connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        allow_idle(120)
        yield
