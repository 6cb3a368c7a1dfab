"""A venue's order session: its numbers, its daily reset, and whether it can be trusted with an order now."""

import time
from collections.abc import Callable, Mapping
from datetime import date, datetime, timedelta

from django.db import transaction

from exchange.hours import LOCAL
from journal.database import fetch
from trading import rows
from trading.gateway.engine import FixSession, Pairs, build, log
from trading.gateway.throttle import Throttle
from trading.market import Venue
from trading.models import Child, Gap, Line, Report

Fields = dict[int, str]
SLOW_AFTER, _CATCH_UP_FOR = 5, 30
_REPORTS = ("8", "9", "3", "j")


class Link:
    """Orders wait, after a logon or a gap, until the venue has echoed a test request: it has then read all before it.

    `keep` is called with the reports that have come, inside the transaction that stores the numbers.
    """

    def __init__(self, name: str, venue: Venue, today: datetime, keep: Callable[["Link", list[Fields]], None]) -> None:
        self.name, self.venue, self.keep = name, venue, keep
        self.row = next(iter(rows.load(Line, "WHERE venue = %s", name)), None) or Line(venue=name)
        self.throttle, self.today = Throttle(venue.messages_per_second), self._day_of(today)
        self.inbox: list[Fields] = []
        self.unanswered: dict[str, float] = {}
        self.doubted_at = self.tested_at = time.monotonic()
        self.is_in_step = self.is_slow = self.is_resetting = self.has_echoed = False
        self.needs_review, self.reset_for = False, self.row.reset_for
        # A reset would lose the reports that came while nobody listened, so for a while logons go without it.
        has_orders = Child.objects.filter(venue=name, outcome="").exists()
        self.catches_up_until = time.monotonic() + _CATCH_UP_FOR * has_orders
        self.row.state = "down"
        rows.save([self.row])
        self.session = FixSession(venue.orders, venue.dialect, self, (self.row.next_in, self.row.next_out))

    @property
    def state(self) -> str:
        if not self.session.is_logged_on:
            return "down"
        return "joining" if not self.is_in_step else "slow" if self.is_slow else "up"

    @property
    def is_due_a_reset(self) -> bool:
        return self.reset_for > self.row.reset_for or self.row.day != self.today

    def poll(self) -> bool:
        """Whether reports came. They are committed before this returns."""
        for _ in range(20):
            before = len(self.inbox)
            self.session.poll()
            if len(self.inbox) == before:
                break
        has_heard = bool(self.inbox)
        if has_heard:
            self._commit(*self.session.numbers)
        self._test()
        return has_heard

    def look_at_clock(self, moment: datetime, has_feed: bool) -> None:
        self.today, self.row.seen_at, self.row.has_feed = self._day_of(moment), moment, has_feed
        self.reset_for = fetch("SELECT coalesce(max(id), 0) FROM trading_reset WHERE venue = %s", [self.name])[0][0]
        self._commit(*self.session.numbers)
        if self.is_due_a_reset and self.is_in_step and not self.unanswered:
            self.is_in_step = False
            self.session.log_out()

    def send(self, message: object, number: int, answer_to: str) -> None:
        """Its number is committed already."""
        if self.session.numbers[1] != number:
            raise RuntimeError("A message would leave under another number than the one on record.")
        if wait := self.throttle.wait(time.monotonic()):
            time.sleep(wait)
        self.session.send(message)
        self.throttle.count(time.monotonic())
        if answer_to:
            self.unanswered[answer_to] = time.monotonic()

    def hear(self, pairs: Pairs) -> None:
        fields = dict(reversed(pairs))
        if fields[35] in _REPORTS:
            self.inbox.append(fields)
            self.unanswered.pop(fields.get(11, ""), None)
        if fields[35] == "A":
            self._doubt()
            self.needs_review = True
            if self.is_resetting:
                self.row.day, self.row.reset_for, self.is_resetting = self.today, self.reset_for, False
        elif fields[35] == "3":
            self.unanswered.clear()
        elif fields[35] == "5":
            self._note_logout(fields)
        elif fields[35] == "0" and fields.get(112, "").isdecimal():
            self._hear_echo(int(fields[112]) / 10**6)

    def before_sending(self, pairs: Pairs) -> Mapping[int, str]:
        fields, more = dict(pairs), {}
        next_in, next_out = self.session.numbers
        if fields[35] == "4":
            self._doubt()
            Gap.objects.create(venue=self.name, series=self.row.series, first=fields[34], last=int(fields[36]) - 1)
            return {}
        if fields[35] == "A":
            more = dict(self.venue.dialect.logon)
            self.is_resetting = self.is_due_a_reset and time.monotonic() > self.catches_up_until
            if self.is_resetting:
                more[141], next_in, next_out = "Y", 1, 1
                self.row.series += 1
                self.row.next_out = 1
        elif fields[35] == "5":
            self._note_logout(fields)
        elif fields[35] == "3":
            log.warning("A message from %s could not be read", self.name)
            Report.objects.create(venue=self.name, fields=fields, fault="unreadable")
            self._doubt()
            self.needs_review = True
        self._commit(next_in, next_out, taking=1)
        return more

    def on_disconnect(self) -> None:
        if self.is_in_step:
            self.catches_up_until = time.monotonic() + _CATCH_UP_FOR
        self._doubt()
        self.unanswered.clear()

    def take_number(self, planned: int) -> int:
        """For a message that follows `planned` others. The caller saves the row."""
        number = self.session.numbers[1] + planned
        self._note_numbers(self.row.next_in, number, 1)
        return number

    def _commit(self, next_in: int, next_out: int, taking: int = 0) -> None:
        with transaction.atomic():
            reports, self.inbox = self.inbox, []
            if reports:
                self.keep(self, reports)
            self._note_numbers(next_in, next_out, taking)
            self.row.state = self.state
            rows.save([self.row])

    def _note_numbers(self, next_in: int, next_out: int, taking: int) -> None:
        # The venue has started the numbers again by itself.
        self.row.series += next_out < self.row.next_out
        self.row.next_in, self.row.next_out = next_in, next_out + taking

    def _note_logout(self, fields: Fields) -> None:
        self.row.trouble, self.catches_up_until = fields.get(58, self.row.trouble)[:200], 0

    def _doubt(self) -> None:
        self.is_in_step, self.has_echoed, self.doubted_at, self.tested_at = False, False, time.monotonic(), 0

    def _test(self) -> None:
        moment = time.monotonic()
        if self.unanswered and moment > next(iter(self.unanswered.values())) + SLOW_AFTER and not self.is_slow:
            self.is_slow, self.doubted_at = True, moment
        if self.state in ("joining", "slow") and moment > self.tested_at + 1:
            self.tested_at = moment
            self.session.send(build("1", [(112, f"{moment * 10**6 + 1:.0f}")]))

    def _hear_echo(self, sent_at: float) -> None:
        if sent_at >= self.doubted_at and (self.is_slow or not self.is_in_step):
            self.is_in_step = self.has_echoed = True
            self.is_slow, self.row.trouble = time.monotonic() > sent_at + SLOW_AFTER, ""
            self.unanswered = {name: at for name, at in self.unanswered.items() if at > sent_at}

    def _day_of(self, moment: datetime) -> date:
        hour = self.venue.reset_at
        return (moment.astimezone(LOCAL) - timedelta(hours=hour.hour, minutes=hour.minute)).date()
