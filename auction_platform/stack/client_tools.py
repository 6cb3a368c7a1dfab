"""The bundled pg_dump, pg_restore and psql, made to reach the very database that the platform uses."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import psutil
import psycopg
from psycopg.conninfo import make_conninfo

from auction_platform.addresses import database_parameters
from auction_platform.stack.postgres import BINARIES

_BUNDLED_VERSION = 180000


class Tool(NamedTuple):
    command: list[str]
    environment: dict[str, str]


def offline_tool(name: str, *arguments: str) -> Tool:
    return Tool([str(BINARIES / name), *arguments], dict(os.environ))


def connected_tool(name: str, *arguments: str, overrides: Mapping[str, str] | None = None) -> Tool:
    """To work on `DATABASE_URL`."""
    target = database_parameters(os.environ["DATABASE_URL"]) | dict(overrides or {})
    # The password goes by the environment, where other users of the machine cannot read it.
    secret = {"PGPASSWORD": target.pop("password")} if "password" in target else {}
    command, environment = offline_tool(name, *arguments, f"--dbname={make_conninfo('', **target)}")
    return Tool(command, environment | secret | _with_our_libpq())


def _with_our_libpq() -> dict[str, str]:
    """The tools' own libpq has no TLS. psycopg's has, and with it an address means the same to both."""
    loaded = (Path(each.path) for each in psutil.Process().memory_maps())
    ours = next((path for path in loaded if path.name.startswith("libpq")), None)
    if ours is None or psycopg.pq.version() < _BUNDLED_VERSION:
        return {}
    # By its name and its folder, since a path to preload cannot hold a space.
    folders = os.pathsep.join(filter(None, [str(ours.parent), os.environ.get("LD_LIBRARY_PATH")]))
    return {"LD_PRELOAD": ours.name, "LD_LIBRARY_PATH": folders}
