"""What no `due_at` sets off: warnings before the close, and what has changed around a decision that is awaited."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from allocation.decision import approvals, clock
from allocation.models import Intent
from bids.unsent import unsent_in
from formats.times import iso
from journal import entries
from journal.database import now
from notices.mail import bidders_of, is_news, sellers_of, tell
from notices.models import UNDER_WAY, Announcement, Consent, Stage, Window
from notices.viewers import catch_up, settled_auction
from notices.window.incidents import announce_silences
from notices.window.locking import locked_window, save_and_reconsider
from participants.models import Role

_BEFORE_THE_CLOSE = timedelta(minutes=15)
_FALLEN = _("The lodged decision no longer holds: someone who gave it has lost the authority. Lodge it again.")


def warn() -> None:
    moment = now()
    _count_outages(moment)
    _warn_of_unsent(moment)
    _tell_of_fallen_lodgings()
    announce_silences()


def _count_outages(moment: datetime) -> None:
    """So that pages show the later deadline as soon as the web servers are back."""
    for auction_id in clock.with_an_uncounted_outage(moment):
        with locked_window(settled_auction(auction_id)) as (window, locked_at):
            save_and_reconsider(window, locked_at)
        catch_up(auction_id)


def _warn_of_unsent(moment: datetime) -> None:
    """Once for each close: a quarter of an hour before it, or halfway through a shorter window."""
    near = Window.objects.filter(stage=Stage.LIVE, closes_at__range=(moment, moment + _BEFORE_THE_CLOSE))
    windows = [each for each in near if moment - each.opens_at >= each.closes_at - moment]
    told = set(Announcement.objects.filter(auction__in=[each.pk for each in windows]).values_list("auction", "matter"))
    for window in windows:
        matter = f"close {iso(window.closes_at)}"
        if (window.pk, matter) not in told:
            _warn_bidders(window, matter)


@transaction.atomic
def _warn_bidders(window: Window, matter: str) -> None:
    auction = settled_auction(window.pk)
    for institution, unsent in unsent_in(auction, window).items() if is_news(auction, matter) else ():
        tell(
            auction,
            bidders_of(institution),
            _("not sent yet"),
            _("The auction closes at {closes}. This is not in it, and lapses then unless it is sent:"),
            *(format_lazy("    {}", each) for each in unsent),
            closes=window.closes_at,
        )


def _tell_of_fallen_lodgings() -> None:
    since = {"person__authority_ended_at__gte": F("recorded_at")}
    approver_left = Consent.objects.filter(auction=OuterRef("auction"), **since)
    lodged = Intent.objects.filter(lodged=True, auction__window__stage__in=UNDER_WAY)
    for auction_id in set(lodged.filter(Q(**since) | Exists(approver_left)).values_list("auction", flat=True)):
        auction = settled_auction(auction_id)
        fallen = approvals.lodgings(auction).fallen
        if fallen and not auction.announcements.filter(matter=(matter := f"fallen {fallen.pk}")).exists():
            with locked_window(auction) as (window, moment):
                if is_news(auction, matter):
                    entries.record("decision.fell", auction=auction.pk)
                    tell(auction, sellers_of(auction).filter(role=Role.ISSUER), _("nothing is lodged"), _FALLEN)
                    save_and_reconsider(window, moment)
