"""Telling, once and in time, of a settling bank that is missing and of a payment that is overdue.

Before the result it goes by invitation, to those who bid and those who did not alike, so it tells nobody who has bid.
"""

from datetime import datetime, time, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from allocation.after.settlement import is_past_settlement, positions_of
from allocation.after.settlers import has_paid, signatories_of
from allocation.models import Outcome
from journal.database import allow_idle, now
from notices.calendar import add_business_days, at, day_of
from notices.mail import bidders_of, is_news, sellers_of, tell
from notices.models import Auction, Invitation, Stage
from participants.models import SETTLING_KINDS, Role

_BEFORE_THE_CLOSE = timedelta(hours=2)
_MORNING = time(9)
_FOLLOWED_FOR = timedelta(days=31)
_MOST_NAMED = 50


def still_without_a_settler(auction: Auction, **only: object) -> list[Invitation]:
    """Those that need a bank and have none that has accepted: all who are invited, or after the result the winners."""
    if not auction.terms.rules.funds_name_settler:
        return []
    lacking = auction.invitations.filter(settler_accepted_at=None, **only).exclude(institution__kind__in=SETTLING_KINDS)
    lacking = lacking.select_related("institution").order_by("institution__name")
    if not Outcome.objects.filter(auction=auction).exists():
        return list(lacking.filter(withdrawn=False))
    winners = auction.bids.filter(award__awarded__gt=0).values("submission__institution")
    return [each for each in lacking.filter(institution__in=winners) if not has_paid(auction, each.institution_id)]


def overdue_in(auction: Auction, moment: datetime) -> list[str]:
    """The institutions' names."""
    positions = positions_of(auction, auction.window, moment).values() if is_past_settlement(auction, moment) else ()
    return sorted(each["name"] for each in positions if each["overdue"])


def recently_allocated(auctions: QuerySet[Auction]) -> QuerySet[Auction]:
    return auctions.filter(window__stage=Stage.ALLOCATED, window__closes_at__gt=now() - _FOLLOWED_FOR)


def chase() -> None:
    moment, auctions = now(), Auction.objects.select_related("window")
    closing = auctions.filter(window__stage=Stage.LIVE, window__closes_at__range=(moment, moment + _BEFORE_THE_CLOSE))
    for auction in closing.filter(document__rules__funds_name_settler=True):
        _once(auction, "settlers before the close")
    for auction in recently_allocated(auctions.filter(practice=False)):
        if auction.terms.rules.funds_name_settler and _is_eve_of_settlement(auction, moment):
            _once(auction, "settlers before settlement")
        if is_past_settlement(auction, moment) and moment >= at(day_of(moment), _MORNING):
            _once(auction, "overdue")


def _is_eve_of_settlement(auction: Auction, moment: datetime) -> bool:
    due = auction.online_terms.settlement_date
    return due is not None and day_of(moment) <= due and moment >= at(add_business_days(due, -1), _MORNING)


def _once(auction: Auction, matter: str) -> None:
    if not auction.announcements.filter(matter=matter).exists():
        with transaction.atomic():
            if is_news(auction, matter):
                allow_idle(60)
                (_tell_of_overdue if matter == "overdue" else _tell_of_missing_settlers)(auction)


def _tell_of_missing_settlers(auction: Auction) -> None:
    found = still_without_a_settler(auction)
    for each in found:
        said = _(
            "Whatever you win is settled through a bank or a broker, and none has accepted yet. See the auction's page."
        )
        tell(auction, bidders_of(each.institution_id), _("no bank settles for you yet"), said)
        if each.settler_id and each.settler_was_asked:
            said = _("{name} is still waiting for you to accept or decline to settle for it.")
            tell(
                auction, signatories_of(each.settler_id), _("you are asked to settle"), said, name=each.institution.name
            )
    said = _("No bank or broker has accepted to settle for these invited institutions: {names}.")
    _tell_the_coordinator(auction, _("settling banks are missing"), said, [each.institution.name for each in found])


def _tell_of_overdue(auction: Auction) -> None:
    said = _("The settlement day has passed, and the full payment of these is not marked: {names}.")
    _tell_the_coordinator(auction, _("payments are overdue"), said, overdue_in(auction, now()))


def _tell_the_coordinator(auction: Auction, subject: object, said: object, names: list[str]) -> None:
    if names:
        listed = "; ".join(names[:_MOST_NAMED]) + ("…" if names[_MOST_NAMED:] else "")
        tell(auction, sellers_of(auction).filter(role=Role.COORDINATOR), subject, said, names=listed)
