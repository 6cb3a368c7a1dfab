"""What no process agrees to start without."""

from contextlib import closing

from django.conf import settings
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from engine.errors import Conflict
from journal import guards
from journal.backend.primary import PrimaryConnection
from journal.database import fetch
from journal.keys import check_keys
from trading.market import market


def check_before_serving() -> None:
    require_own_session()
    # While developing, a new migration waits until it is asked for.
    if not settings.RELOAD:
        require_migrated()
    check_keys()
    if settings.TRADING:
        market()


def require_own_session() -> None:
    """A pooler in transaction mode lends one server's session to both of two idle connections."""
    ours = fetch("SELECT pg_backend_pid()", prepare=False)
    with closing(PrimaryConnection.open(connection.get_connection_params())) as other:
        is_shared = other.execute("SELECT pg_backend_pid()").fetchall() == ours
    if is_shared:
        raise Conflict(
            "pooler",
            "DATABASE_URL leads to a pooler in transaction mode, which loses the settings that make commits durable. "
            "Set pool_mode = session, or connect to PostgreSQL itself.",
        )


def require_migrated() -> None:
    known = MigrationLoader(connection)
    if known.graph.nodes.keys() - known.applied_migrations.keys() or not guards.are_in_place():
        raise Conflict("not_migrated", "The database is not up to date. Run migrate first, as the tables' owner.")
