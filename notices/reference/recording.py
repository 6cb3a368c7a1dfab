"""Values that the administrator types or imports. They serve every coordinator, so none of those can set one."""

from bisect import insort
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple, TypedDict

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils.translation import gettext as _

from engine.errors import BadInput, Conflict, Refused
from engine.exact import plain
from formats.series import SERIES, UDI, check_value
from formats.series_sheets import DayValue, read_series_sheet
from formats.times import day as day_text
from journal import entries
from journal.database import allow_work_on, lock_name, now
from notices.calendar import day_of
from notices.models import ReferenceValue
from notices.reference.values import COMPARABLE, doubt_among, values_of
from participants.access import by
from participants.models import Person, Role
from web import plans

LOCK = "reference values"
# The UDI is published for about a fortnight ahead.
UDI_AHEAD = timedelta(days=31)
_FIRST_DAY = date(1995, 1, 1)


class RecordedValues(TypedDict):
    recorded: int
    unchanged: int


class Planned(NamedTuple):
    """The values that are new or that correct another, and what is doubted of them."""

    changes: list[DayValue]
    unchanged: int
    doubts: list[str]

    @property
    def name(self) -> str:
        return plans.name_of(self.changes, len(self.doubts))


@by(Role.ADMINISTRATOR)
def record_value(*, actor: Person, series: str, day: date, value: Decimal, plan: str = "") -> RecordedValues:
    """One that strays from its series, or corrects another, is `questioned`, with a `plan` that confirms it."""
    return _record(actor, [typed_value(series, day, value)], ReferenceValue.Source.TYPED, plan)


@by(Role.ADMINISTRATOR)
def import_values(*, actor: Person, sheet: UploadedFile, plan: str = "") -> RecordedValues:
    """From a sheet as the SIE downloads it, all or none. Its values are questioned as typed ones are."""
    return _record(actor, read_series_sheet(sheet.read()).values, ReferenceValue.Source.SHEET, plan)


def typed_value(series: str, day: date, value: Decimal) -> DayValue:
    try:
        return DayValue(series, day, check_value(series, value))
    except Refused as refusal:
        raise refusal.at("value") from None


def plan_values(given: Sequence[DayValue]) -> Planned:
    """They come in the order of their days. Each is compared with those before it, unless they were doubted."""
    changes, doubts, today = [], [], day_of(now())
    for series in SERIES:
        own = [each for each in given if each.series == series]
        for each in own[:1] + own[-1:]:
            _check_day(each, today)
        known = values_of(series, own[0].day - COMPARABLE, own[-1].day + COMPARABLE) if own else {}
        days = sorted(known)
        for each in (each for each in own if known.get(each.day) != each.value):
            changes.append(each)
            if each.day in known:
                said = _("{series}: {value} replaces {other}.")
                doubt: str | None = said.format(
                    series=SERIES[series].title, value=plain(each.value), other=plain(known[each.day])
                )
            elif series != UDI and each.day.weekday() > 4:
                doubt = _("{series} has no value at a weekend.").format(series=SERIES[series].title)
            else:
                doubt = doubt_among(series, each.day, each.value, days, known)
            if doubt:
                doubts.append(f"{day_text(each.day)} · {doubt}")
            else:
                insort(days, each.day)
                known[each.day] = each.value
    return Planned(changes, len(given) - len(changes), doubts)


def _check_day(given: DayValue, today: date) -> None:
    if not _FIRST_DAY <= given.day <= (today + UDI_AHEAD if given.series == UDI else today):
        raise BadInput(
            "bad_date",
            "{series} has no published value for {day}. Check the date.",
            series=SERIES[given.series].title,
            day=day_text(given.day),
        ).at("day")


@transaction.atomic
def _record(actor: Person, given: Sequence[DayValue], source: str, plan: str) -> RecordedValues:
    lock_name(LOCK)
    allow_work_on(len(given))
    planned = plan_values(given)
    plans.require_plan(plan, planned.name)
    if planned.doubts and not plan:
        raise Conflict(
            "questioned",
            "Nothing was recorded. Values questioned: {count}. {first} To confirm, send it again with the plan {plan}",
            count=len(planned.doubts),
            first=planned.doubts[0],
            plan=planned.name,
        )
    ReferenceValue.objects.bulk_create(
        ReferenceValue(**each._asdict(), source=source, person=actor) for each in planned.changes
    )
    entries.record("references.recorded", actor=actor, source=source, values=len(planned.changes))
    return {"recorded": len(planned.changes), "unchanged": planned.unchanged}
