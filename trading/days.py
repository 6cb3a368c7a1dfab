"""The day that a report, a register or a letter is for."""

from datetime import date, datetime, time, timedelta

from engine.errors import Refused
from formats.times import read_day
from notices.calendar import at
from web.refusals import not_found


def day_at(text: str) -> date:
    try:
        return read_day(text, "day")
    except Refused:
        raise not_found() from None


def bounds_of(day: date) -> tuple[datetime, datetime]:
    """Its first and last instants."""
    return at(day, time()), at(day + timedelta(days=1), time()) - timedelta(microseconds=1)
