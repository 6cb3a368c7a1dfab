"""The jobs that an auction's clock sets off. Each is idempotent, and runs in Celery or in a read that finds it late."""

from datetime import datetime, timedelta
from uuid import UUID

from django.utils.translation import gettext_lazy as _

from allocation import mail
from allocation.book import statements
from allocation.book.blind import blind_book_of
from allocation.decision import awarding, lapsing
from allocation.decision.previewing import Proposal
from allocation.models import Decision, Seal
from bids.stored_bids import all_bids, standing
from engine import allocate
from engine.clearing import by_tranche
from engine.insight import proposal
from engine.levels import undecided
from engine.results import summary_to_json
from formats.times import iso
from journal import entries, heartbeats, outbox
from notices.mail import everyone_in, tell
from notices.models import Auction, Stage, Window
from notices.viewers import settled_auction
from notices.window.incidents import open_incident
from notices.window.locking import locked_window, save_window
from proof.statements import digest


def run_due_jobs(auction_id: UUID, runner: str = "read") -> None:
    auction = settled_auction(auction_id)
    with locked_window(auction) as (window, moment):
        if window.due_at is None or window.due_at > moment:
            return
        if window.stage == Stage.LIVE:
            _close(auction, window, runner)
        elif window.stage == Stage.CLOSED:
            decision = Decision.objects.filter(auction=auction).first() or lapsing.decide_for_issuer(
                auction, window, moment
            )
            if decision:
                awarding.award(auction, window, decision, runner)


def _close(auction: Auction, window: Window, runner: str) -> None:
    reachable = open_incident(auction, window.closes_at) is None and heartbeats.was_alive("web", window.closes_at)
    if reachable:
        seal(auction, window, window.closes_at, runner)
    elif reachable is not None:
        window.stage, window.due_at = Stage.HELD, None
        save_window(window)
        entries.record("auction.held", auction=auction.pk, runner=runner)
        tell(
            auction,
            everyone_in(auction),
            _("auction held"),
            _(
                "The platform was failing at the close. No bid gets in and nothing is disclosed until issuer "
                "and coordinator choose to seal, suspend or cancel."
            ),
        )


def seal(auction: Auction, window: Window, decide_from: datetime, runner: str) -> None:
    """Read the book, sign it, and work out the proposal. The caller holds the window's lock."""
    terms, stored_bids = auction.terms, all_bids(auction)
    statements.sign_next(
        auction,
        "seal",
        terms=auction.terms_digest,
        bids=len(stored_bids),
        opens_at=iso(window.first_opens_at),
        closes_at=iso(window.closes_at),
        book=digest(statements.sealed_book(auction, statements.ranked(auction, stored_bids))),
    )
    for stored in stored_bids:
        if stored.removal:
            statements.sign_removal(auction, stored, stored.removal)
    bids = standing(stored_bids)
    books, proposed = by_tranche(terms, bids), proposal(terms, bids)
    result = allocate(terms, bids, proposed)
    Seal.objects.create(
        auction_id=auction.pk,
        blind_book=blind_book_of([(t, undecided(terms, t, books[t.ticker])) for t in terms.tranches], final=False),
        proposal=Proposal(
            decision=proposed.to_json(), tranches=[summary_to_json(terms, each) for each in result.tranches]
        ),
    )
    window.stage = Stage.CLOSED
    window.decide_by = window.due_at = decide_from + timedelta(minutes=float(terms.rules.decision_minutes))
    save_window(window)
    entries.record("auction.sealed", auction=auction.pk, bids=len(stored_bids), runner=runner)
    outbox.announce(mail.SEALED, auction.pk)
