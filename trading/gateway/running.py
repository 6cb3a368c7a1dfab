"""The gateway's loop. On any error it ends, and whoever supervises it starts it again from the database."""

import select
import time
from typing import NoReturn

from django.db import connection

from journal import heartbeats
from journal.database import fetch, now
from trading.gateway.dispatching import dispatch
from trading.gateway.engine import log
from trading.gateway.feeds import open_feed
from trading.gateway.links import Link
from trading.gateway.recovering import recover
from trading.gateway.reports import keep_reports
from trading.gateway.tape import Tape
from trading.market import market
from trading.parents import CHANNEL, wake_works

# The lock belongs to the connection that makes every commit, so a gateway that has lost it can send nothing more.
_TAKE_OVER = "SELECT pg_try_advisory_lock(hashtextextended('trading gateway', 0))"
# A frozen gateway loses its connection, and so the lock. Every statement is by key, and is planned once: a plan that
# was made while a table was still small must not go on reading all of it.
_SETTINGS = {"idle_session_timeout": "10s", "plan_cache_mode": "force_generic_plan", "enable_seqscan": "off"}
_NEXT_DUE = (
    "SELECT extract(epoch FROM min(due_at) - clock_timestamp())::float FROM trading_work WHERE due_at IS NOT NULL"
)
# The engine's sockets cannot be waited on, so they are polled: often while orders move, and seldom otherwise.
_BUSY_PAUSE, _IDLE_PAUSE, _BUSY_FOR = 0.001, 0.02, 0.25
_WRITES_QUOTES_EVERY = 0.2


def run() -> NoReturn:
    """A second gateway waits here until the first is gone."""
    heartbeats.beat_after_work("gateway")
    market()
    while not fetch(_TAKE_OVER)[0][0]:
        heartbeats.note_work("gateway")
        time.sleep(0.25)
    for setting in _SETTINGS.items():
        fetch("SELECT set_config(%s, %s, false)", setting)
    gateway = Gateway()
    log.info("gateway started")
    while True:
        gateway.step()


class Gateway:
    def __init__(self) -> None:
        self.database = connection.connection
        self.database.add_notify_handler(self._hear_call)
        self.database.execute(f"LISTEN {CHANNEL}")
        self.tape = Tape({name: open_feed(venue.feed) for name, venue in market().venues.items()})
        self.links = {
            name: Link(name, venue, now(), lambda link, reports: keep_reports(link, reports, self.tape))
            for name, venue in market().venues.items()
        }
        self.due_at = self.busy_until = self.ticks_at = self.writes_at = self.blocked_until = 0.0

    def step(self) -> None:
        if self.blocked_until <= time.monotonic() >= self.due_at:
            self._dispatch()
        for link in self.links.values():
            if link.poll():
                self._plan_dispatch()
            if link.has_echoed:
                recover(link)
                self.tape.has_more_to_show, self.ticks_at = True, 0
        self.tape.poll()
        if self.tape.has_more_to_show:
            self.tape.has_more_to_show, self.due_at = False, 0
            wake_works("hold ->> 'code' = 'no_venue'")
        if time.monotonic() >= self.ticks_at:
            self._tick()
        if time.monotonic() >= self.writes_at:
            self.writes_at = time.monotonic() + _WRITES_QUOTES_EVERY
            self.tape.write_out()
        self._pause()

    def _hear_call(self, _notice: object = None) -> None:
        self.due_at = 0

    def _dispatch(self) -> None:
        self.due_at = float("inf")
        if not dispatch(self.links, self.tape):
            self.blocked_until = time.monotonic() + 0.02
        self._plan_dispatch()

    def _plan_dispatch(self) -> None:
        wait = fetch(_NEXT_DUE)[0][0]
        self.due_at = min(self.due_at, time.monotonic() + (60 if wait is None else max(wait, _BUSY_PAUSE)))
        if any(link.unanswered for link in self.links.values()):
            self.busy_until = time.monotonic() + _BUSY_FOR

    def _tick(self) -> None:
        self.ticks_at, moment = time.monotonic() + 1, now()
        self.tape.follow_instruments()
        for name, link in self.links.items():
            link.look_at_clock(moment, self.tape.feeds[name].is_up)
        self._plan_dispatch()
        heartbeats.note_work("gateway")

    def _pause(self) -> None:
        moment = time.monotonic()
        longest = _BUSY_PAUSE if moment < self.busy_until else _IDLE_PAUSE
        if select.select([self.database], [], [], max(0, min(longest, max(self.due_at, self.blocked_until) - moment)))[
            0
        ]:
            # Reading is what delivers a notification.
            self.database.pgconn.consume_input()
            while self.database.pgconn.notifies():
                self._hear_call()
