"""Keeps a developer's commands away from an installation that people rely on."""

from pathlib import Path

import psycopg
from psycopg.conninfo import make_conninfo

from auction_platform.addresses import database_parameters
from auction_platform.commands.connecting import unusable
from auction_platform.stack import postgres
from auction_platform.stack.folder import is_demo, runtime_of
from engine.errors import Conflict


def refuse_on_real_data(command: str, data: Path, database_url: str) -> None:
    """Data is real if it holds an auction, unless it lies in the demo's folder or in one that its owner has marked."""
    runtime, mark = runtime_of(data), data / "is-development"
    in_the_folder = runtime is not None and database_url == postgres.url(runtime)
    if (in_the_folder and (is_demo(data) or mark.exists())) or not _holds_auctions(database_url):
        return
    advice = f"If none is real, create {mark}." if in_the_folder else "Unset DATABASE_URL to work on a folder's own."
    raise Conflict(
        "real_data",
        "{command} is not safe on real data, and this database has auctions. {advice}",
        command=command,
        advice=advice,
    )


def _holds_auctions(database_url: str) -> bool:
    """In plain SQL, since the schema may be at any migration, or at none."""
    try:
        with psycopg.connect(make_conninfo("", **database_parameters(database_url))) as database:
            return database.execute("SELECT FROM notices_auction LIMIT 1").rowcount > 0
    except psycopg.errors.UndefinedTable:
        return False
    except psycopg.Error as error:
        raise unusable(error) from None
