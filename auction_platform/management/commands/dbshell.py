import subprocess
import sys
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from auction_platform.stack.client_tools import connected_tool


class Command(BaseCommand):
    help = "Runs the bundled psql on the installation's database. Arguments after -- go to psql."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("parameters", nargs="*")

    def handle(self, *_: object, **options: Any) -> None:
        command, environment = connected_tool("psql", *options["parameters"])
        with subprocess.Popen(command, env=environment) as psql:
            while psql.returncode is None:
                try:
                    psql.wait()
                except KeyboardInterrupt:
                    continue  # It cancels psql's query, and psql goes on.
        sys.exit(psql.returncode)
