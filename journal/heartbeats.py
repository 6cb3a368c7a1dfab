"""Evidence of which processes were alive, and when."""

import logging
import threading
from datetime import datetime, timedelta

from django.db import Error, connection

from journal.database import fetch, now
from journal.models import Heartbeat

log = logging.getLogger(__name__)
PERIOD = 0.4
SLACK = timedelta(seconds=1)
BREAK = timedelta(seconds=3)

_EXTEND = (
    "UPDATE journal_heartbeat SET until = clock_timestamp() WHERE id = %s AND until > clock_timestamp() - %s "
    "RETURNING id"
)
_BEGIN = (
    "INSERT INTO journal_heartbeat (kind, since, until) VALUES (%s, clock_timestamp(), clock_timestamp()) RETURNING id"
)


def beat_until(stop: threading.Event, kind: str) -> None:
    stretch = None
    while not stop.is_set():
        try:
            stretch = ((stretch and fetch(_EXTEND, [stretch, BREAK])) or fetch(_BEGIN, [kind]))[0][0]
        except Error as error:
            if stretch:
                log.warning("No heartbeat: %s", type(error).__name__)
            stretch = None
            connection.close()
        stop.wait(PERIOD)
    connection.close()


def start_beating(kind: str) -> threading.Event:
    """Beat in the background until the returned event is set."""
    stop = threading.Event()
    threading.Thread(target=beat_until, args=(stop, kind), name="heartbeat", daemon=True).start()
    return stop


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
