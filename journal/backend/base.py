from typing import Any

from django.db.backends.postgresql import base
from psycopg import IsolationLevel

from journal.backend.primary import PrimaryConnection


class DatabaseWrapper(base.DatabaseWrapper):
    def get_new_connection(self, conn_params: dict[str, Any]) -> PrimaryConnection:
        self.isolation_level = IsolationLevel.READ_COMMITTED
        return PrimaryConnection.open(conn_params)
