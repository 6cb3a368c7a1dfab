"""What each institution has done in an auction, as far as it takes to know whose page is out of date."""

from collections.abc import Collection
from datetime import datetime

from allocation.book import named
from bids import control_desk, unsent
from bids.desks import desks_of
from bids.models import CaptureSource
from bids.stored_bids import StoredBid, amendments, bids_by, replicated, replicated_up_to
from journal.database import await_standby, fetch
from notices.models import Auction, Window
from notices.viewers import Viewer

_NEW_BIDS = """
    SELECT s.institution_id, max(b.folio) FROM bids_bid b JOIN bids_submission s ON s.id = b.submission_id
    WHERE b.auction_id = %s AND b.folio > %s GROUP BY 1
"""
_ANSWERED = """
    SELECT institution_id, settler_id IS NOT NULL, access_confirmed_at FROM notices_invitation
    WHERE auction_id = %s AND (settler_id IS NOT NULL OR access_confirmed_at IS NOT NULL)
"""


class Activity:
    def __init__(self, auction: Auction) -> None:
        self.auction = auction
        self.last_folio: dict[int, int] = {}
        self.unsent: dict[int, list[object]] = {}
        self.answers: dict[int, tuple[bool, datetime | None]] = {}
        self.bids: dict[int, list[StoredBid]] = {}
        self.amendments = 0

    def look(self) -> None:
        seen = max(self.last_folio.values(), default=0)
        if news := fetch(_NEW_BIDS, [self.auction.pk, seen], prepare=False):
            # A folio that a failover lost would be given again, and never looked at.
            replicated_up_to(self.auction, max(folio for _institution, folio in news))
            for institution, folio in news:
                self.last_folio[institution] = folio
                self.bids.pop(institution, None)
        if (amended := amendments(self.auction)) != self.amendments:
            # One that a failover lost, and another in its place, would leave the count the same.
            await_standby()
            self.bids, self.amendments = {}, amended
        self.answers = {row[0]: row[1:] for row in fetch(_ANSWERED, [self.auction.pk])}
        self.unsent = {}
        for number, source in enumerate(unsent.sources):
            for institution, mark in source.holders(self.auction).items():
                self.unsent.setdefault(institution, []).append((number, mark))

    def own_rows(self, window: Window, institutions: Collection[int]) -> dict[int, list[named.BookBid]]:
        """As `named.own_rows`. Bids that were read before are kept, so that a result has only its awards to read."""
        if unread := [each for each in institutions if each in self.last_folio and each not in self.bids]:
            for stored in replicated(self.auction, bids_by(self.auction, unread)):
                self.bids.setdefault(stored.institution_id, []).append(stored)
        found = [stored for each in institutions for stored in self.bids.get(each, ())]
        return named.rows_by_bidder(self.auction, window, found) if found else {}

    def mark_of(self, institution: int) -> object:
        return (
            self.last_folio.get(institution),
            self.unsent.get(institution),
            self.answers.get(institution),
            self.amendments,
        )


def desk_mark(operator: Viewer) -> object:
    """It changes with what the control desk's page shows, and tells nothing more by when it does."""
    captures = operator.auction.submissions.filter(desk__in=desks_of(operator))
    return (
        control_desk.attendance(viewer=operator),
        captures.count(),
        captures.filter(capture_check=None).count(),
        CaptureSource.objects.filter(submission__in=captures).count(),
        operator.auction.removals.filter(bid__submission__in=captures).count(),
    )
