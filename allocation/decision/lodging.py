"""What a lodged decision comes to on the book as it stands."""

from typing import NamedTuple

import engine
from allocation.decision.underwriting import commitments
from allocation.models import Intent
from bids.stored_bids import StoredBid, all_bids, standing
from engine.choosing import within_commitments
from notices.models import Auction


class Outlook(NamedTuple):
    """`blocking` has the bids of each unchecked capture that would win something."""

    decision: engine.Decision
    blocking: list[StoredBid]


def outlook(auction: Auction, lodged: Intent) -> Outlook:
    terms, stored_bids = auction.terms, all_bids(auction)
    bids, unchecked = standing(stored_bids), [stored for stored in stored_bids if stored.awaits_check]
    decision = within_commitments(terms, bids, engine.parse_decision(terms, lodged.decision), commitments(auction))
    if not unchecked:
        return Outlook(decision, [])
    result = engine.allocate(terms, bids, decision)
    winners = {award.bid.folio for tranche in result.tranches for award in tranche.awards if award.awarded}
    captures = {stored.submission for stored in unchecked if stored.folio in winners}
    return Outlook(decision, [stored for stored in unchecked if stored.submission in captures])
