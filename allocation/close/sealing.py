"""Sealing the book."""

from datetime import datetime

from allocation import mail
from allocation.book import statements
from allocation.book.blind import blind_book_of
from allocation.decision import clock
from allocation.decision.previewing import Proposal
from allocation.models import Seal
from bids.stored_bids import all_bids, standing
from engine import allocate
from engine.clearing import by_tranche
from engine.insight import proposal
from engine.levels import undecided
from engine.results import summary_to_json
from formats.times import iso
from journal import entries, outbox
from notices.models import Auction, Stage, Window
from notices.window.locking import save_window
from proof.statements import digest


def seal(auction: Auction, window: Window, decide_from: datetime, moment: datetime, runner: str) -> None:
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
    clock.start(auction, window, decide_from, moment)
    save_window(window)
    entries.record("auction.sealed", auction=auction.pk, bids=len(stored_bids), runner=runner)
    outbox.announce(mail.SEALED, auction.pk)
