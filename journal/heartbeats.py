"""Evidence of which processes were at work, and when.

Each beat is a commit. A web server beats while its bids move. A worker, and beat, do so only after a sweep.
"""

import logging
import math
import threading
import time
from collections.abc import Callable
from datetime import datetime, timedelta

from django.db import Error, connection

from journal.database import drop_dead_connection, fetch, now
from journal.models import Heartbeat

log = logging.getLogger(__name__)
PERIOD = 0.4
SLACK = timedelta(seconds=1)
BREAK = timedelta(seconds=3)

_EXTEND = (
    "UPDATE journal_heartbeat SET until = clock_timestamp() WHERE id = %s AND kind = %s "
    "AND until > clock_timestamp() - %s RETURNING id"
)
_BEGIN = (
    "INSERT INTO journal_heartbeat (kind, since, until) VALUES (%s, clock_timestamp(), clock_timestamp()) RETURNING id"
)


class Heart:
    """This process's heartbeat, in the background until `stop` is set."""

    def __init__(self, kind: str, is_at_work: Callable[[], bool]) -> None:
        self.kind, self.is_at_work = kind, is_at_work
        self.stop = threading.Event()
        self.stretch: int | None = None
        self.committed_at = -math.inf
        _hearts[kind] = self
        threading.Thread(target=self._keep_beating, name="heartbeat", daemon=True).start()

    def _keep_beating(self) -> None:
        while not self.stop.is_set():
            if self.is_at_work():
                self._beat()
            self.stop.wait(PERIOD)
        connection.close()

    def _beat(self) -> None:
        try:
            drop_dead_connection()
            extended = self.stretch and fetch(_EXTEND, [self.stretch, self.kind, BREAK])
            self.stretch, self.committed_at = (extended or fetch(_BEGIN, [self.kind]))[0][0], time.monotonic()
        except Error as error:
            if self.stretch:
                log.warning("No heartbeat: %s", type(error).__name__)
            self.stretch, self.committed_at = None, -math.inf
            connection.close()


_hearts: dict[str, Heart] = {}
_worked_at: dict[str, float] = {}


def note_work(kind: str) -> None:
    _worked_at[kind] = time.monotonic()


def beat_after_work(kind: str) -> None:
    """Beat once for each new `note_work`, and otherwise not at all."""
    Heart(kind, lambda: time.monotonic() - _worked_at.pop(kind, -math.inf) < BREAK.total_seconds())


def has_stopped(kind: str) -> bool:
    """Whether this process's own heartbeat fails or hangs. It asks nothing of the database."""
    return kind in _hearts and time.monotonic() - _hearts[kind].committed_at > BREAK.total_seconds()


def was_alive(kind: str, moment: datetime) -> bool | None:
    """Whether a process of this kind was alive then; None while a slow heartbeat may still say that it was."""
    if Heartbeat.objects.filter(kind=kind, since__lte=moment, until__gte=moment - SLACK).exists():
        return True
    return False if now() > moment + BREAK else None


def outages(kind: str, since: datetime, moment: datetime) -> list[tuple[datetime, datetime | None]]:
    """The stretches between the two in which no process of this kind was alive. One that still lasts has no end."""
    beats = Heartbeat.objects.filter(kind=kind, until__gte=since - BREAK, since__lte=moment).order_by("since")
    found: list[tuple[datetime, datetime | None]] = []
    reached = since
    for began, until in beats.values_list("since", "until"):
        if began - reached > BREAK:
            found.append((reached, began))
        reached = max(reached, until)
    return [*found, (reached, None)] if moment - reached > BREAK else found


def alive_now(kind: str) -> int:
    return Heartbeat.objects.filter(kind=kind, until__gt=now() - BREAK).count()


def forget_old_heartbeats() -> None:
    """Only the web servers' are evidence of anything."""
    Heartbeat.objects.exclude(kind="web").filter(until__lt=now() - timedelta(days=1)).delete()
