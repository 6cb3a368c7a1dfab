"""Barring a bidder from a coordinator's auctions for a period."""

from datetime import date
from typing import TypedDict

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from engine.errors import BadInput
from journal import entries
from journal.mail import queue_mail
from notices.admission.lines import recheck_bids_of
from notices.mail import bidders_of
from notices.models import Bar
from participants.access import by, institution_named
from participants.models import Person, Role
from web.answers import Created
from web.refusals import not_found


class Ban(TypedDict):
    id: int
    first_day: date
    last_day: date
    reason: str
    name: str
    slug: str


@by(Role.COORDINATOR)
@transaction.atomic
def bar_bidder(*, actor: Person, institution: str, first_day: date, last_day: date, reason: str) -> Created:
    if last_day < first_day:
        raise BadInput("bad_range", "The last day cannot come before the first.").at("last_day")
    bidder = institution_named(institution)
    bar = bidder.bars.create(coordinator=actor.institution, first_day=first_day, last_day=last_day, reason=reason)
    recheck_bids_of(bidder, actor.institution)
    entries.record("bidder.barred", actor=actor, institution=institution, first=first_day, last=last_day, reason=reason)
    queue_mail(
        bidders_of(bidder.pk),
        _("Barred from bidding"),
        _("{coordinator} has barred you from its auctions from {first} to {last}. Reason: {reason}"),
        coordinator=actor.institution.name,
        first=f"{first_day:%d/%m/%Y}",
        last=f"{last_day:%d/%m/%Y}",
        reason=reason,
    )
    return {"id": bar.pk}


@by(Role.COORDINATOR)
@transaction.atomic
def lift_bar(*, actor: Person, bar_id: int) -> None:
    bar = bar_at(actor, bar_id)
    entries.record("bar.lifted", actor=actor, institution=bar.institution.slug)
    bar.delete()


def bar_at(actor: Person, bar_id: int) -> Bar:
    bar = Bar.objects.filter(pk=bar_id, coordinator=actor.institution).first()
    if bar is None:
        raise not_found()
    return bar


@by(Role.COORDINATOR)
def list_bars(*, actor: Person) -> list[Ban]:
    bars = Bar.objects.filter(coordinator=actor.institution).select_related("institution").order_by("-last_day", "id")
    return [
        {
            "id": each.pk,
            "first_day": each.first_day,
            "last_day": each.last_day,
            "reason": each.reason,
            "name": each.institution.name,
            "slug": each.institution.slug,
        }
        for each in bars
    ]
