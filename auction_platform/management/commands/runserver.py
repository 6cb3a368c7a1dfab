import argparse
import os
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from auction_platform.cli import port_number
from auction_platform.commands import running


class Command(BaseCommand):
    help = "Starts everything on loopback, sockets and Celery included, and reloads when the source changes."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("addrport", nargs="?", default="8000", help="a port, or 127.0.0.1:port (default: 8000)")
        parser.add_argument("--noreload", action="store_false", dest="reload")

    def handle(self, *_: object, **options: Any) -> None:
        host, _colon, port = options["addrport"].rpartition(":")
        if host not in ("", "127.0.0.1", "localhost"):
            raise CommandError(
                "runserver listens on loopback only. For other machines, put a proxy before ./run serve."
            )
        try:
            chosen = argparse.Namespace(data=settings.DATA_DIR, port=port_number(port), reload=options["reload"])
        except argparse.ArgumentTypeError as error:
            raise CommandError(error) from None
        # An https address would redirect every request away from this server.
        os.environ.pop("PUBLIC_URL", None)
        if running.is_demo(settings.DATA_DIR):
            running.demo(chosen)
        else:
            self.stderr.write("For sample people, auctions and a mailbox, run ./run demo --reload instead.", str)
            running.serve(chosen)
