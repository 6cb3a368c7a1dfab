"""Reaching an installation's database from a command."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured
from django.db import Error, connection

from auction_platform.stack.folder import running_environment
from auction_platform.stack.supervisor import Stack
from auction_platform.startup import set_up_django
from engine.errors import Conflict


@contextmanager
def connect(data: Path, *, may_start: bool = True) -> Iterator[None]:
    """Set Django up on `DATABASE_URL`, or on the folder's running stack, or on its database started for the
    occasion.
    """
    data = data.absolute()
    os.environ["DATA_DIR"] = str(data)
    with ExitStack() as cleanup:
        if not os.environ.get("DATABASE_URL"):
            environment = running_environment(data)
            if environment is None and not may_start:
                raise Conflict("no_database", "Set DATABASE_URL and REDIS_URL, or use serve for the embedded servers.")
            if environment is None:
                stack = cleanup.enter_context(Stack(data, 8000))
                stack.start_servers()
                environment = stack.shared_environment()
            os.environ.update(environment)
        try:
            set_up_django()
            yield
        except (Error, ImproperlyConfigured) as error:
            raise Conflict(
                "no_database", "The installation cannot be used: {cause}", cause=str(error).strip().partition("\n")[0]
            ) from None
        connection.close()


def require_installation(data: Path) -> None:
    if not (data / "keys").is_dir():
        raise Conflict(
            "no_installation", "There is no installation in {folder}. Give its folder with --data.", folder=data
        )
