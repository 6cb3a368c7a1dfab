import os
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from auction_platform.commands.administering import invite_administrator


class Command(BaseCommand):
    help = (
        "Adds an administrator, and prints a link to set a password. Nobody passes every check, as a superuser would."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--username")
        parser.add_argument("--email")
        parser.add_argument("--noinput", "--no-input", action="store_false", dest="interactive")

    def handle(self, *_: object, **options: Any) -> None:
        if not settings.KEYS_DIR.is_dir():
            raise CommandError(f"There is no installation in {settings.DATA_DIR}. Run migrate first.")
        try:
            username, email = (options[name] or _ask(name, options["interactive"]) for name in ("username", "email"))
        except EOFError:
            raise CommandError("Give --username and --email.") from None
        self.stdout.write(invite_administrator(username, email))


def _ask(name: str, interactive: bool) -> str:
    if given := os.environ.get(f"DJANGO_SUPERUSER_{name.upper()}"):
        return given
    if not interactive:
        raise EOFError
    return input(f"{name.capitalize()}: ").strip()
