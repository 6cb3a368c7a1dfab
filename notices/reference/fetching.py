"""Keeping the series up to date from the SIE. Only the worker asks it, and nothing else waits for the answer."""

import logging
from datetime import datetime, timedelta
from typing import Annotated, TypedDict

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from formats.series_sheets import DayValue
from journal.database import allow_work_on, lock_name, now
from notices.calendar import day_of
from notices.models import ReferenceFetch, ReferenceValue
from notices.reference import sie
from notices.reference.recording import LOCK, UDI_AHEAD
from notices.reference.values import COMPARABLE, FRESH, holding
from participants.access import by
from participants.models import Person, Role

log = logging.getLogger(__name__)
FAILURES = {
    "token": _("The SIE refused the token."),
    "rate_limit": _("The SIE's limit of requests was passed."),
    "unreachable": _("The SIE did not answer."),
    "bad_answer": _("The SIE's answer could not be read, and none of it was kept."),
}
_EVERY = timedelta(hours=1)
_AFTER_A_FAILURE = timedelta(minutes=5)
_LONGEST_WAIT = timedelta(days=1)


class FetchStatus(TypedDict):
    """Nothing is fetched unless a token is set. `failure` is that of the last try."""

    has_token: bool
    fetched_at: datetime | None
    next_at: datetime | None
    failure: Annotated[str, tuple(FAILURES)] | None


@by(Role.ADMINISTRATOR, Role.COORDINATOR)
def fetch_status(*, actor: Person) -> FetchStatus:
    """How fetching from Banco de México's SIE is going."""
    state = ReferenceFetch.objects.first()
    if state is None:
        return {"has_token": bool(settings.SIE_TOKEN), "fetched_at": None, "next_at": None, "failure": None}
    return {
        "has_token": bool(settings.SIE_TOKEN),
        "fetched_at": state.fetched_at,
        "next_at": state.due_at if settings.SIE_TOKEN else None,
        "failure": state.failure or None if settings.SIE_TOKEN else None,
    }


def fetch_if_due() -> None:
    if not settings.SIE_TOKEN:
        return
    moment, row = now(), ReferenceFetch.objects.filter(pk=1)
    state, _new = ReferenceFetch.objects.get_or_create(pk=1, defaults={"due_at": moment})
    # One worker takes the turn. If it dies meanwhile, the turn comes again.
    if not row.filter(due_at__lte=moment).update(due_at=moment + _AFTER_A_FAILURE):
        return
    today = day_of(moment)
    first = day_of(state.fetched_at) - FRESH if state.fetched_at else today - COMPARABLE
    try:
        found = sie.fetch_values(settings.SIE_URL, settings.SIE_TOKEN, first, today + UDI_AHEAD)
    except sie.SieFailure as failure:
        log.warning("Nothing was fetched from the SIE: %s", failure.cause)
        wait = max(_AFTER_A_FAILURE, timedelta(seconds=failure.wait_seconds or 0))
        row.update(failure=failure.cause, due_at=now() + min(wait, _LONGEST_WAIT))
    else:
        _keep(found)
        row.update(failure="", fetched_at=moment, due_at=moment + _EVERY)


@transaction.atomic
def _keep(found: list[DayValue]) -> None:
    """Only what the service had not said before, so that the administrator's correction of it stays."""
    lock_name(LOCK)
    allow_work_on(len(found))
    source = ReferenceValue.Source.SIE
    said = holding(source=source, day__in={each.day for each in found}).values_list("series", "day", "value")
    news = sorted(set(found) - set(map(DayValue._make, said)))
    ReferenceValue.objects.bulk_create(ReferenceValue(**each._asdict(), source=source) for each in news)
