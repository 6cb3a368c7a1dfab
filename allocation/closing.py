"""The jobs that an auction's clock sets off. Each is idempotent, and runs in Celery or in a read that finds it late."""

from datetime import datetime, timedelta
from uuid import UUID

from django.utils.translation import gettext_lazy as _

from allocation import awarding, chain, follow_up, lapsing
from allocation.blind_books import blind_book_of
from allocation.models import Decision, Seal
from bids.lines import all_lines, standing
from engine import allocate
from engine.clearing import by_tranche
from engine.insight import proposal
from engine.levels import undecided
from engine.results import summary_to_json
from journal import entries, heartbeats, outbox
from notices.incidents import open_incident
from notices.models import Auction, Stage, Window
from notices.telling import everyone_in, tell
from notices.viewers import settled_auction
from notices.windows import locked_window, save_window
from proof.statements import digest
from web.encoding import iso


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
    terms, lines = auction.terms, all_lines(auction)
    chain.sign_next(
        auction,
        "seal",
        terms=auction.terms_digest,
        bids=len(lines),
        opens_at=iso(window.first_opens_at),
        closes_at=iso(window.closes_at),
        book=digest(chain.sealed_book(auction, chain.ranked(auction, lines))),
    )
    for line in lines:
        if line.removal:
            chain.sign_removal(auction, line, line.removal)
    bids = standing(lines)
    books, proposed = by_tranche(terms, bids), proposal(terms, bids)
    result = allocate(terms, bids, proposed)
    Seal.objects.create(
        auction_id=auction.pk,
        blind_book=blind_book_of([(t, undecided(terms, t, books[t.ticker])) for t in terms.tranches], final=False),
        proposal={
            "decision": proposed.to_json(),
            "tranches": [summary_to_json(terms, each) for each in result.tranches],
        },
    )
    window.stage = Stage.CLOSED
    window.decide_by = window.due_at = decide_from + timedelta(minutes=float(terms.rules.decision_minutes))
    save_window(window)
    entries.record("auction.sealed", auction=auction.pk, bids=len(lines), runner=runner)
    outbox.announce(follow_up.SEALED, auction.pk)
