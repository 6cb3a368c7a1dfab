from typing import Any

from django.core.management.commands import migrate
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from journal.keys import install_keys


class Command(migrate.Command):
    help = "Updates the database's schema, and gives a new database its keys."

    def handle(self, *args: Any, **options: Any) -> None:
        super().handle(*args, **options)
        if any(options[name] for name in ("plan", "check_unapplied", "prune", "fake")):
            return
        executor = MigrationExecutor(connection)
        if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
            install_keys()
