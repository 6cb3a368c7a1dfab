"""Bank business days in Mexico City."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import TypedDict

import holidays
from django.db import transaction

from formats.times import MEXICO_CITY
from journal import entries
from notices.models import CalendarDay
from participants.access import by
from participants.models import Person, Role

# What lapses at the end of a day is warned of this long before.
SINCE_NOON = timedelta(hours=12)


class CalendarRow(TypedDict):
    day: date
    is_open: bool
    reason: str


def day_of(moment: datetime) -> date:
    return moment.astimezone(MEXICO_CITY).date()


def at(day: date, hour: time) -> datetime:
    return datetime.combine(day, hour, MEXICO_CITY)


def is_business_day(day: date) -> bool:
    corrected = CalendarDay.objects.filter(day=day).first()
    return corrected.is_open if corrected else _is_usually_open(day)


def add_business_days(day: date, count: int) -> date:
    step = timedelta(days=1 if count > 0 else -1)
    for _ in range(abs(count)):
        day += step
        while not is_business_day(day):
            day += step
    return day


def business_day_from(day: date) -> date:
    return day if is_business_day(day) else add_business_days(day, 1)


def business_days_for(days: Sequence[date], *, earlier: bool) -> list[date]:
    """Each day itself, or else the nearest business day before or after it."""
    corrected = dict(CalendarDay.objects.values_list("day", "is_open"))

    def moved(day: date) -> date:
        while not corrected.get(day, _is_usually_open(day)):
            day += timedelta(days=-1 if earlier else 1)
        return day

    return list(map(moved, days))


def on_a_business_day(moment: datetime) -> datetime:
    """The moment itself, or else the same hour of the next business day."""
    return at(business_day_from(day_of(moment)), moment.astimezone(MEXICO_CITY).time())


def end_of_next_business_day(moment: datetime) -> datetime:
    return at(add_business_days(day_of(moment), 1), time(23, 59, 59))


@by(*Role)
def list_days(*, actor: Person, year: int) -> list[CalendarRow]:
    """The year's bank holidays, and the administrator's corrections."""
    days: dict[date, CalendarRow] = {
        day: {"day": day, "is_open": False, "reason": name} for day, name in _holidays(year).items()
    }
    for each in CalendarDay.objects.filter(day__year=year):
        days[each.day] = {"day": each.day, "is_open": each.is_open, "reason": each.reason}
    return [days[day] for day in sorted(days)]


@by(Role.ADMINISTRATOR)
@transaction.atomic
def correct_day(*, actor: Person, day: date, reason: str, is_open: bool | None = None) -> None:
    """Left out, `is_open` stays as an earlier correction of that day set it, and is otherwise false."""
    if is_open is None:
        is_open = CalendarDay.objects.filter(day=day, is_open=True).exists()
    CalendarDay.objects.update_or_create(day=day, defaults={"is_open": is_open, "reason": reason})
    entries.record("calendar.corrected", actor=actor, day=day, is_open=is_open, reason=reason)


def _is_usually_open(day: date) -> bool:
    return day.weekday() < 5 and day not in _holidays(day.year)


@cache
def _holidays(year: int) -> dict[date, str]:
    return dict(holidays.financial_holidays("XMEX", years=year, language="es"))
