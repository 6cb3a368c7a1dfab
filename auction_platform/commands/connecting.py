"""Reaching an installation's database from a command."""

import os
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured
from django.db import Error, connection
from psycopg.errors import InsufficientPrivilege

from auction_platform.stack.folder import running_environment
from auction_platform.stack.supervisor import Stack, stop_on_signals
from auction_platform.startup import set_up_django
from engine.errors import Conflict

GRANT_ADVICE = "Run migrate as the tables' owner, with --server-role and the name of the servers' role."


@contextmanager
def connect(data: Path, *, may_start: bool = True) -> Iterator[None]:
    """Django, set up on the installation's servers."""
    with servers_of(data, may_start=may_start):
        try:
            set_up_django()
            yield
        except (Error, ImproperlyConfigured) as error:
            raise unusable(error) from None
        connection.close()


@contextmanager
def servers_of(data: Path, *, may_start: bool = True) -> Iterator[None]:
    """Point the environment at `DATABASE_URL`, or at the folder's running stack, or at servers started meanwhile."""
    data = data.absolute()
    os.environ["DATA_DIR"] = str(data)
    with ExitStack() as cleanup:
        if not os.environ.get("DATABASE_URL"):
            environment = running_environment(data)
            if environment is None and not may_start:
                raise Conflict("no_database", "Set DATABASE_URL and REDIS_URL, or use serve for the embedded servers.")
            if environment is None:
                stop_on_signals(signal.SIGTERM, signal.SIGHUP, status=1)
                stack = cleanup.enter_context(Stack(data, 8000))
                # Ctrl-C at a shell's prompt is for the shell alone.
                stack.start_servers(own_session=True)
                environment = stack.shared_environment()
            os.environ.update(environment)
        yield


def unusable(error: Exception) -> Conflict:
    cause = str(error).strip().partition("\n")[0]
    if isinstance(error.__cause__, InsufficientPrivilege):
        cause += f". {GRANT_ADVICE}"
    return Conflict("no_database", "The installation cannot be used: {cause}", cause=cause)


def require_installation(data: Path) -> None:
    if not (data / "keys").is_dir():
        raise Conflict(
            "no_installation", "There is no installation in {folder}. Give its folder with --data.", folder=data
        )
