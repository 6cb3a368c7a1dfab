"""What each institution has done in an auction, as far as it takes to know whose page is out of date."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple

from django.db.models import Count, Q

from allocation.book import named
from allocation.book.awards import award_reader
from allocation.book.named import BookBid
from bids import control_desk, unsent
from bids.desks import desks_of
from bids.models import CaptureSource
from bids.stored_bids import StoredBid, amendments, bids_by, replicated, replicated_up_to
from bids.totals import Totals, totals_of
from engine import Terms
from journal.database import await_standby, fetch
from journal.models import Entry
from notices.admission.invitations import uninvited
from notices.models import FINISHED, Auction, Stage, Window
from notices.viewers import Viewer
from notices.window.incidents import open_incident
from participants.models import Role

_NEW_BIDS = """
    SELECT s.institution_id, max(b.folio) FROM bids_bid b JOIN bids_submission s ON s.id = b.submission_id
    WHERE b.auction_id = %s AND b.folio > %s GROUP BY 1
"""
# None of these tells of a bid.
_SHOWN_TO_SELLERS = (
    "invitation.made",
    "invitation.withdrawn",
    "invitation.allowed",
    "auditor.appointed",
    "auditor.removed",
    "document.filed",
)
_SHOWN_TO_THE_COORDINATOR = (
    "settler.named",
    "settler.accepted",
    "settler.declined",
    "line.shared",
    "placement.described",
)
_ANSWERED = """
    SELECT institution_id, settler_id IS NOT NULL, settler_accepted_at IS NOT NULL, access_confirmed_at
    FROM notices_invitation
    WHERE auction_id = %s AND (settler_id IS NOT NULL OR access_confirmed_at IS NOT NULL)
"""


class Asked(NamedTuple):
    """What a bidder's standing bids come to. `levels` are their tickers and quotes, with tabs between."""

    number: int = 0
    totals: Totals = Totals((), False)
    levels: str = ""


class OwnBids(NamedTuple):
    rows: Sequence[BookBid] = ()
    asked: Asked = Asked()


def own_bids_of(terms: Terms, rows: Sequence[BookBid]) -> OwnBids:
    standing = [row for row in rows if row["state"] == "standing"]
    levels = "\t".join({f"{row['ticker']} {row['quote']}": None for row in standing if not row.get("is_option")})
    return OwnBids(rows, Asked(len(standing), totals_of(terms, map(named.offer_in, standing)), levels))


class Activity:
    def __init__(self, auction: Auction) -> None:
        self.auction = auction
        self.last_folio: dict[int, int] = {}
        self.unsent: dict[int, list[object]] = {}
        self.answers: dict[int, tuple[bool, bool, datetime | None]] = {}
        # Each institution's bids, and all that can be said of them without their awards.
        self.bids: dict[int, tuple[list[StoredBid], OwnBids]] = {}
        self.amendments, self.is_cancelled = 0, False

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

    def own_bids(self, window: Window, institutions: Collection[int]) -> dict[int, OwnBids]:
        """The rows are those of `named.own_rows`. They are kept, so that a result has only the awards to add."""
        if self.is_cancelled != (window.stage == Stage.CANCELLED):
            self.bids, self.is_cancelled = {}, not self.is_cancelled
        self._read(window, [each for each in institutions if each in self.last_folio and each not in self.bids])
        kept = {each: self.bids[each] for each in institutions if each in self.bids}
        if window.stage not in FINISHED or not kept:
            return {each: own for each, (_found, own) in kept.items()}
        award_of = award_reader(self.auction, [stored for found, _own in kept.values() for stored in found])
        awarded = {
            each: OwnBids([{**row, **award_of(stored)} for stored, row in zip(found, rows, strict=True)], asked)
            for each, (found, (rows, asked)) in kept.items()
        }
        for each, more in named.own_take_ups(self.auction, window, kept).items():
            awarded[each] = own_bids_of(self.auction.terms, [*awarded[each].rows, *more])
        return awarded

    def _read(self, window: Window, institutions: list[int]) -> None:
        grouped: dict[int, list[StoredBid]] = {}
        for stored in replicated(self.auction, bids_by(self.auction, institutions)) if institutions else ():
            grouped.setdefault(stored.institution_id, []).append(stored)
        for each, found in grouped.items():
            rows = [named.own_row(self.auction, window, stored) for stored in found]
            self.bids[each] = found, own_bids_of(self.auction.terms, rows)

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


def sellers_marks(auction: Auction, moment: datetime) -> dict[str, object]:
    """By role. Each changes with what that seller's page shows beside the window and the book, which have versions."""
    incident = open_incident(auction, moment)
    is_past_limit = bool(incident and incident.is_past_limit(moment))
    counts = Entry.objects.filter(auction=auction.pk).aggregate(
        both=Count("pk", filter=Q(kind__in=_SHOWN_TO_SELLERS)),
        own=Count("pk", filter=Q(kind__in=_SHOWN_TO_THE_COORDINATOR)),
    )
    return {Role.ISSUER: (counts["both"], is_past_limit), Role.COORDINATOR: (counts, is_past_limit)}


def directory_marks(auction: Auction) -> dict[str, object]:
    """By role: what that seller's page shows of the institutions, which may change from outside the auction."""
    invited = auction.invitations.order_by("pk")
    names = list(invited.values_list("institution__name", flat=True))
    return {
        Role.ISSUER: names,
        Role.COORDINATOR: (
            names,
            list(invited.values_list("institution__kind", "settler__name")),
            list(auction.coordinator.shared_lines.order_by("pk").values_list("institution", "amount")),
            list(uninvited(auction).values_list("pk", "name")),
        ),
    }
