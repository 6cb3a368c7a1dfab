"""The session, the part of it in which each type can be sent, and when an order lapses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import NamedTuple
from zoneinfo import ZoneInfo

from engine.errors import Refused
from exchange.tickets import LASTING, Ticket

LOCAL, NEW_YORK = ZoneInfo("America/Mexico_City"), ZoneInfo("America/New_York")
DAY = timedelta(days=1)
Calendar = Callable[[date], bool]


class Window(NamedTuple):
    """Orders can be sent from `opens` to `closes`. What is left of them lapses at `ends`."""

    day: date
    opens: datetime
    closes: datetime
    ends: datetime


@dataclass(frozen=True)
class Hours:
    """`summer` holds while the United States keeps summer time. `profile` weighs equal parts of a session by volume."""

    usual: tuple[time, time] = (time(8, 30), time(15))
    summer: tuple[time, time] = (time(7, 30), time(14))
    closing_minutes: int = 20
    after_close_minutes: int = 10
    profile: Sequence[int] = (10, 8, 7, 6, 5, 5, 5, 5, 5, 6, 7, 9, 22)
    always_open: bool = False

    def window(self, day: date, name: str = "session") -> Window:
        if self.always_open:
            midnight = datetime.combine(day, time(), LOCAL)
            return Window(day, midnight, midnight + DAY, midnight + DAY)
        is_summer = datetime.combine(day, time(12), NEW_YORK).dst()
        opens, closes = (datetime.combine(day, each, LOCAL) for each in (self.summer if is_summer else self.usual))
        sampling = closes - timedelta(minutes=self.closing_minutes)
        ends = closes + timedelta(minutes=self.after_close_minutes)
        times = {
            "session": (opens, closes, closes),
            "closing_book": (opens, closes, ends),
            "last_minutes": (sampling, closes, closes),
            "after_close": (closes, ends, ends),
            "average": (opens, sampling, ends),
        }
        return Window(day, *times[name])

    def next_window(self, moment: datetime, name: str, is_business_day: Calendar) -> Window:
        """The one that is open, or else the next to open."""
        day = moment.astimezone(LOCAL).date()
        while not ((self.always_open or is_business_day(day)) and moment < self.window(day, name).closes):
            day += DAY
        return self.window(day, name)

    def volume_by(self, day: date, moment: datetime) -> Fraction:
        """The share of that day's volume that has usually traded by then."""
        session = self.window(day)
        parts = len(self.profile) * share_of_time(session.opens, session.closes, moment)
        whole, part = divmod(parts, 1)
        return (sum(self.profile[:whole]) + part * sum(self.profile[whole : whole + 1])) / sum(self.profile)

    def lifetime(self, ticket: Ticket, moment: datetime, is_business_day: Calendar, longest: int) -> Window:
        """From when an order received at that moment can be sent, to when it lapses: `longest` days at most."""
        first = self.next_window(moment, ticket.rule.window, is_business_day)
        if ticket.until:
            if not max(moment, first.opens) < ticket.until <= first.closes:
                raise Refused(
                    "outside_session",
                    "The time must be still ahead, and within the session of {day}, from {opens} to {closes}.",
                    day=f"{first.day:%d/%m/%Y}",
                    opens=f"{first.opens:%H:%M}",
                    closes="24:00" if self.always_open else f"{first.closes:%H:%M}",
                ).at("until")
            return first._replace(ends=ticket.until)
        if ticket.validity not in LASTING:
            return first
        latest = max(first.day, moment.astimezone(LOCAL).date() + longest * DAY)
        day = ticket.last_day or latest
        if not first.day <= day <= latest:
            raise Refused(
                "bad_last_day",
                "The last day must be from {first} to {last}.",
                first=f"{first.day:%d/%m/%Y}",
                last=f"{latest:%d/%m/%Y}",
            ).at("last_day")
        while not (self.always_open or is_business_day(day)):
            day -= DAY
        return first._replace(ends=self.window(day, ticket.rule.window).ends)


def share_of_time(start: datetime, end: datetime, moment: datetime) -> Fraction:
    """From 0 at the start to 1 at the end, and no further either way."""
    if moment >= end:
        return Fraction(1)
    step = timedelta(microseconds=1)
    return Fraction(max(0, (moment - start) // step), max(1, (end - start) // step))


def first_after(moment: datetime, hour: time) -> datetime:
    same_day = datetime.combine(moment.astimezone(LOCAL).date(), hour, LOCAL)
    return same_day if moment < same_day else same_day + DAY
