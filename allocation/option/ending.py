"""Opening the option with the awards, and signing what was taken up. The caller holds the window's lock."""

from datetime import datetime, timedelta
from fractions import Fraction

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from allocation import mail
from allocation.book import statements
from allocation.book.take_ups import listed_for_proof
from allocation.models import Outcome
from allocation.option.capturing import reject, unchecked_take_ups
from allocation.option.rights import rights_in
from engine.exact import half_up, plain
from formats.times import iso
from journal import entries, outbox
from journal.database import allow_work_on
from notices.mail import is_news, operators_of, tell
from notices.models import Auction, Window
from notices.planning import programmes
from notices.planning.scheduling import maturity_of
from notices.terms.udi import settlement_terms
from notices.window.locking import save_window
from proof.book import taken_entries
from proof.option import closing_time
from proof.statements import digest

# A capture in the option's last minute still has to be checked.
TIME_TO_CHECK = timedelta(minutes=30)


def open_option(auction: Auction, window: Window) -> None:
    """The programme keeps room for all that the winners may take. The caller saves the window."""
    terms = auction.terms
    if terms.rules.option_minutes:
        awards = auction.statements.latest("sequence").signed["payload"]
        window.option_closes_at = window.due_at = closing_time(terms, awards)
        pesos = (terms.convert(int(each["entitlement"]), each["currency"], "MXN") for each in rights_in(auction))
        programmes.reserve_for_option(auction, sum(pesos, Fraction(0)))


def close_option(auction: Auction, window: Window, moment: datetime, runner: str) -> None:
    assert window.option_closes_at
    unchecked, checked_by = list(unchecked_take_ups(auction=auction)), window.option_closes_at + TIME_TO_CHECK
    if unchecked and moment < checked_by:
        if is_news(auction, "take-ups to check"):
            said = _("The option has closed. A captured take-up that is not checked by {deadline} is rejected.")
            desks = operators_of(*(each.desk_id for each in unchecked if each.desk_id))
            tell(auction, desks, _("captures to check"), said, deadline=checked_by)
        window.due_at = checked_by
    else:
        with translation.override(settings.LANGUAGE_CODE):
            reason = str(_("No second operator checked the capture in time."))
        for each in unchecked:
            reject(auction, each, None, reason)
        _sign(auction, window.option_closes_at)
        window.due_at = None
        entries.record("option.closed", auction=auction.pk, runner=runner)
        outbox.announce(mail.OPTION_CLOSED, auction.pk)
    save_window(window)


def _sign(auction: Auction, closes_at: datetime) -> None:
    terms = settlement_terms(auction)
    allow_work_on(auction.take_ups.count())
    listed = [entry for entry, _stored in listed_for_proof(auction, terms)]
    taken = taken_entries(terms, listed)
    statements.sign_next(
        auction,
        "option",
        closes_at=iso(closes_at),
        tranches=taken,
        take_ups=digest(listed),
        settlement_udi_value=plain(terms.settlement_udi_value),
    )
    programmes.release(auction)
    decided = Outcome.objects.values_list("tranches", flat=True).get(auction=auction)
    for tranche, issue, more in zip(terms.tranches, decided, taken, strict=True):
        # The difference of two rounded totals, as for a rescission.
        before, after = (
            half_up(terms.convert(int(issue["issued"]) + amount, tranche.currency, "MXN"), 2)
            for amount in (0, int(more["taken"]))
        )
        programmes.record_issue(auction, pesos=after - before, matures_on=maturity_of(auction, tranche))
