import argparse
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from auction_platform.checkout import IS_CLONE
from auction_platform.cli import port_number
from auction_platform.commands import running
from auction_platform.stack.folder import is_demo
from engine.errors import Conflict

# The stack's own advice names flags that this command does not have.
_OWN_ADVICE = {
    "in_use": "{folder} is in use by another run or an open shell. Stop that one, or set another DATA_DIR.",
    "port_taken": "Port {port} is already in use, or not allowed. Give another after runserver.",
}


class Command(BaseCommand):
    help = "Starts everything on loopback, sockets and Celery included, and reloads when the source changes."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("addrport", nargs="?", default="8000", help="a port, or 127.0.0.1:port (default: 8000)")
        parser.add_argument("--noreload", action="store_false", dest="reload")

    def handle(self, *_: object, **options: Any) -> None:
        if options["reload"] and not IS_CLONE:
            raise CommandError("Reloading needs a clone of the repository. Add --noreload.")
        host, _colon, port = options["addrport"].rpartition(":")
        if host not in ("", "127.0.0.1", "localhost"):
            raise CommandError(
                "runserver listens on loopback only. For other machines, put a proxy before ./run serve."
            )
        try:
            chosen = argparse.Namespace(data=settings.DATA_DIR, port=port_number(port), reload=options["reload"])
        except argparse.ArgumentTypeError as error:
            raise CommandError(error) from None
        try:
            (running.demo if is_demo(settings.DATA_DIR) else running.develop)(chosen)
        except Conflict as refusal:
            if refusal.code not in _OWN_ADVICE:
                raise
            raise CommandError(_OWN_ADVICE[refusal.code].format(folder=settings.DATA_DIR, port=port)) from None
