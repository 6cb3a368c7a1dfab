import os
from typing import Any

from django.conf import settings
from pgtrigger.management.commands import pgtrigger

from auction_platform.commands.real_data import refuse_on_real_data
from journal import guards


class Command(pgtrigger.Command):
    help = "Lists and manages the triggers, which hold the close and keep records from being changed."

    def handle(self, *args: Any, **options: Any) -> None:
        if (name := options["method"].__name__) in ("disable", "uninstall", "prune"):
            refuse_on_real_data(f"pgtrigger {name}", settings.DATA_DIR, os.environ["DATABASE_URL"])
        super().handle(*args, **options)
        if name == "install":
            guards.install()
