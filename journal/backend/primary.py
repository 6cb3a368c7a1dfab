"""A connection that follows the primary, and never passes off as committed what the standby has not confirmed."""

import threading
import time
from contextlib import suppress
from datetime import datetime
from typing import Any, ClassVar, NoReturn, Self, TypeVar

import psycopg
from psycopg.abc import PQGen
from psycopg.errors import Diagnostic, ReadOnlySqlTransaction

T = TypeVar("T")
# Set once connected, since a pooler refuses them as start-up options.
_SESSION = {
    "synchronous_commit": "on",
    # A cancelled wait for the standby is only a warning.
    "client_min_messages": "warning",
    "lock_timeout": "8s",
    "idle_in_transaction_session_timeout": "6s",
    "default_transaction_isolation": "read committed",
    "jit": "off",
    # So that the server frees the locks of a machine of ours that has gone silent.
    "tcp_keepalives_idle": "5",
    "tcp_keepalives_interval": "2",
    "tcp_keepalives_count": "3",
}
_BEGIN = "SELECT pg_postmaster_start_time(), " + ", ".join(
    f"set_config('{name}', '{value}', false)" for name, value in _SESSION.items()
)
_TIME = psycopg.adapters.types["timestamptz"].oid
_TIME_IN_C: Any = psycopg.adapters.get_loader(_TIME, psycopg.pq.Format.TEXT)
_LOOK_AROUND_AFTER = 2
_FIRST_ANSWER_WITHIN = 5


class PrimaryConnection(psycopg.Connection[Any]):
    """Whatever goes wrong here is an `OperationalError`, on a connection that is then closed.

    A server is known by the instant when it started, which holds behind a proxy or a floating address too.
    """

    _latest_server: ClassVar[datetime | None] = None
    _looking_around: ClassVar[threading.Lock] = threading.Lock()
    _parameters: dict[str, Any]
    _cursors: dict[str, psycopg.Cursor[Any]]
    _is_unconfirmed = False
    server: datetime | None = None

    @classmethod
    def open(cls, parameters: dict[str, Any]) -> Self:
        opened = cls.connect(**parameters, autocommit=True)
        opened._parameters, opened._cursors = parameters, {}
        opened.add_notice_handler(opened._hear)
        opened.server = PrimaryConnection._latest_server = opened.execute(_BEGIN).fetchall()[0][0]
        return opened

    @property
    def is_superseded(self) -> bool:
        """Whether this process has since found another server to be the primary."""
        return self.server is not None and self.server != self._latest_server

    def cursor_of(self, statement: str) -> psycopg.Cursor[Any]:
        """One that is kept for this statement alone, and so remembers how to convert its values."""
        if statement not in self._cursors:
            self._cursors[statement] = self.plain_cursor()
        return self._cursors[statement]

    def plain_cursor(self) -> psycopg.Cursor[Any]:
        """It reads times in C. Django's own reader gives the same, in a session on UTC, but is in Python."""
        cursor = psycopg.Cursor(self)
        cursor.adapters.register_loader(_TIME, _TIME_IN_C)
        return cursor

    def wait(self, gen: PQGen[T], *args: Any, **kwargs: Any) -> T:
        """Every exchange with the server passes through here."""
        try:
            result = super().wait(self._watched(gen), *args, **kwargs)
        except ReadOnlySqlTransaction:
            self._give_up("the server is a standby, and takes no writes")
        if self._is_unconfirmed:
            self._give_up("the synchronous standby did not confirm the commit")
        return result

    def _hear(self, notice: Diagnostic) -> None:
        # By where it comes from, since its text follows the server's language.
        self._is_unconfirmed |= notice.source_function == "SyncRepWaitForLSN"

    def _watched(self, exchange: PQGen[T]) -> PQGen[T]:
        """A frozen server's machine still answers keepalives, so a long wait checks that it is still the primary.

        There is no plain time limit: a commit that is abandoned while it waits for the standby keeps its place on the
        server, and the retries would soon take every place.
        """
        since = time.monotonic()
        try:
            awaited = next(exchange)
            while True:
                ready = yield awaited
                if not ready and time.monotonic() > since + self._patience:
                    self._look_around()
                    since = time.monotonic()
                awaited = exchange.send(ready)
        except StopIteration as done:
            result: T = done.value
            return result

    @property
    def _patience(self) -> int:
        return _LOOK_AROUND_AFTER if self.server else _FIRST_ANSWER_WITHIN

    def _look_around(self) -> None:
        if self.server is None:
            self._give_up("the server took the connection, and then did not answer")
        if self._looking_around.acquire(blocking=False):
            try:
                with suppress(psycopg.Error):
                    self.open(self._parameters).close()
            finally:
                self._looking_around.release()
        if self.is_superseded:
            self._give_up("another server has become the primary")

    def _give_up(self, cause: str) -> NoReturn:
        self._is_unconfirmed = False
        self.close()
        raise psycopg.OperationalError(cause)
