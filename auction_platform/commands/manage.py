"""`manage`: Django's own commands, on the installation in `DATA_DIR`. `manage.py` leads here."""

import argparse
import os
import sys
from contextlib import nullcontext
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line
from django.db import Error

from auction_platform.commands.connecting import servers_of, unusable
from auction_platform.stack.folder import running_environment
from auction_platform.startup import SETTINGS, data_folder

# Those that use the database or the broker. The embedded servers are started for these, if they are not running.
_NEED_SERVERS = {
    "clearsessions",
    "createsuperuser",
    "dbshell",
    "dumpdata",
    "inspectdb",
    "loaddata",
    "makemigrations",
    "migrate",
    "optimizemigration",
    "pgtrigger",
    "remove_stale_contenttypes",
    "shell",
    "showmigrations",
    "sqlflush",
    "sqlmigrate",
    "sqlsequencereset",
    "squashmigrations",
}


def run(options: argparse.Namespace) -> None:
    arguments: list[str] = options.rest
    os.environ["DJANGO_SETTINGS_MODULE"] = SETTINGS
    needs_servers = {*arguments[:1]} & _NEED_SERVERS or any(each.startswith("--database") for each in arguments)
    only_asks = {"-h", "--help"} & {*arguments}
    data = data_folder()
    connects = needs_servers and not only_asks
    if connects and not os.environ.get("DATABASE_URL"):
        _warn(arguments[0], data)
    with servers_of(data) if connects else nullcontext():
        try:
            execute_from_command_line(["manage.py", *arguments])
        except (Error, ImproperlyConfigured) as error:
            if "--traceback" in arguments or arguments[:1] == ["shell"]:
                raise
            raise unusable(error) from None


def _warn(command: str, data: Path) -> None:
    """Of what the embedded servers do that a Django developer would not expect."""
    if running_environment(data) is not None:
        return
    if not (data / "postgres").exists():
        then = "" if command == "migrate" else " It has no tables until you run migrate."
        print(f"Creating an empty database in {data}.{then}", file=sys.stderr)
    if command in ("shell", "dbshell") and sys.stdin.isatty():
        print("The servers run until this shell ends. To work beside it, start runserver first.", file=sys.stderr)
