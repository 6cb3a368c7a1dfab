"""Reading the series, and doubting a figure that strays from one."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Annotated, Any, NamedTuple, TypedDict

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from engine.coupons import compounded_rate
from engine.exact import plain
from formats.series import OVERNIGHT, SERIES, UDI
from formats.times import day as day_text
from notices.calendar import add_business_days, business_days_for
from notices.models import ReferenceValue
from participants.access import by
from participants.models import Person, Role
from web.lazy_rows import LazyRows

# CETES have a value once a week, and a holiday may put it off.
FRESH = timedelta(days=10)
COMPARABLE = timedelta(days=400)


class DayValueRow(TypedDict):
    series: Annotated[str, tuple(SERIES)]
    day: date
    value: Decimal
    source: Annotated[str, tuple(ReferenceValue.Source.values)]
    recorded_at: datetime


class Accrual(NamedTuple):
    """The last `projected` days repeat the latest rate, since theirs are not out yet. Without a rate, a day lacks."""

    rate: Decimal | None
    projected: int = 0
    lacking: date | None = None


def holding(**only: Any) -> QuerySet[ReferenceValue]:
    """The latest record of each day, from the last day back."""
    return ReferenceValue.objects.filter(**only).order_by("-day", "series", "-id").distinct("day", "series")


def values_of(series: str, first: date, last: date) -> dict[date, Decimal]:
    return dict(holding(series=series, day__range=(first, last)).values_list("day", "value"))


def on_day(series: str, day: date) -> ReferenceValue | None:
    return holding(series=series, day=day).first()


def latest(series: str | None, day: date) -> ReferenceValue | None:
    """As of that day, unless it is stale."""
    return holding(series=series, day__range=(day - FRESH, day)).first() if series else None


@by(*Role)
def list_values(
    *, actor: Person, series: str = "", since: date = date.min, until: date = date.max
) -> LazyRows[DayValueRow]:
    """The value that holds for each day, with its source, from the last day back. Rates are in percent."""
    found = holding(day__range=(since, until), **({"series": series} if series else {}))
    return LazyRows(found, _row)


def _row(each: ReferenceValue) -> DayValueRow:
    return {
        "series": each.series,
        "day": each.day,
        "value": each.value,
        "source": each.source,
        "recorded_at": each.recorded_at,
    }


def accrued_overnight(settlement: date, days: int, today: date) -> Accrual:
    """Over the days before settlement. One without business repeats the business day before it."""
    accrued = [settlement - timedelta(days=back) for back in range(days, 0, -1)]
    fixings = business_days_for(accrued, earlier=True)
    known = values_of(OVERNIGHT, min(fixings[0], today) - FRESH, settlement)
    # A day's rate comes out on the next business day.
    not_out = add_business_days(today, -1)
    if lacking := [each for each in fixings if each not in known and (each < not_out or not known)]:
        return Accrual(None, lacking=lacking[0])
    rates = [known.get(each, known[max(known)]) for each in fixings]
    return Accrual(compounded_rate(rates), sum(each not in known for each in fixings))


def doubt_of(series: str | None, day: date, value: Decimal) -> str | None:
    """Why a figure that someone gave for that day looks like a slip, if it does."""
    if series is None:
        return None
    known = values_of(series, day - COMPARABLE, day + COMPARABLE)
    return doubt_among(series, day, value, sorted(known), known)


def doubt_among(
    series: str, day: date, value: Decimal, days: Sequence[date], known: Mapping[date, Decimal]
) -> str | None:
    """Against the nearest of `days`, which are in order. The further that is, the more the series may have moved."""
    place, names = bisect_left(days, day), {"series": SERIES[series].title, "value": plain(value)}
    nearest = min(days[max(place - 1, 0) : place + 1], key=lambda each: abs(each - day), default=None)
    if nearest is None or abs(nearest - day) > COMPARABLE:
        is_a_fraction = series != UDI and abs(value) < Decimal("0.5")
        return _("{series}: {value} is read in percent. Is it a fraction?").format(**names) if is_a_fraction else None
    apart, other = abs((nearest - day).days), known[nearest]
    allowed = other * (20 + 5 * apart) / 10_000 if series == UDI else Decimal(50 + apart) / 100
    if abs(value - other) <= allowed:
        return None
    said = _("{series}: {value} is far from {other}, its value on {day}.")
    return said.format(**names, other=plain(other), day=day_text(nearest))


def source_text(found: ReferenceValue) -> str:
    said = _("{series} on {day}: {value} ({source}).")
    source = ReferenceValue.Source(found.source).label
    return said.format(
        series=SERIES[found.series].title, day=day_text(found.day), value=plain(found.value), source=source
    )
