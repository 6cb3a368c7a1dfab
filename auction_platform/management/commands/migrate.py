import os
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.management.commands import migrate
from django.db import connection
from django.db.migrations import Migration
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import pre_migrate

from auction_platform.commands.real_data import refuse_on_real_data
from bids.models import Tally
from journal import guards
from journal.keys import install_keys


class Command(migrate.Command):
    help = "Updates the database's schema and the triggers' guards, and gives a new database its keys."

    def handle(self, *args: Any, **options: Any) -> None:
        def check(plan: list[tuple[Migration, bool]], **_: object) -> None:
            if options["fake"] or any(backwards for _migration, backwards in plan):
                command = "migrate --fake" if options["fake"] else "Undoing a migration"
                refuse_on_real_data(command, settings.DATA_DIR, os.environ["DATABASE_URL"])

        sender = apps.get_app_config("journal")
        pre_migrate.connect(check, sender)
        try:
            super().handle(*args, **options)
        finally:
            pre_migrate.disconnect(check, sender)
        if any(options[name] for name in ("plan", "check_unapplied", "prune", "fake")):
            return
        executor = MigrationExecutor(connection)
        if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
            if guards.owns_tables():
                guards.install()
            install_keys()
            # Another version may have counted otherwise. Each is recounted when needed.
            Tally.objects.all().delete()
