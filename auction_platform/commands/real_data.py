"""Keeps a developer's commands away from an installation that people rely on."""

from pathlib import Path

import psycopg

from auction_platform.commands.connecting import unusable
from auction_platform.stack.folder import is_demo, running_environment
from engine.errors import Conflict


def refuse_on_real_data(command: str, data: Path, database_url: str) -> None:
    """Data is real if it holds an auction, unless it is the demo's or its owner has marked the folder."""
    in_the_demo = is_demo(data) and (running_environment(data) or {}).get("DATABASE_URL") == database_url
    mark = data / "is-development"
    if not (in_the_demo or mark.exists()) and _holds_auctions(database_url):
        raise Conflict(
            "real_data",
            "{command} is not safe on real data, and this installation has auctions. If none is real, create {file}.",
            command=command,
            file=mark,
        )


def _holds_auctions(database_url: str) -> bool:
    """In plain SQL, since the schema may be at any migration, or at none."""
    try:
        with psycopg.connect(database_url) as database:
            return database.execute("SELECT FROM notices_auction LIMIT 1").rowcount > 0
    except psycopg.errors.UndefinedTable:
        return False
    except psycopg.Error as error:
        raise unusable(error) from None
