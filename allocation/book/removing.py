"""The one way out of the book. The caller holds the window's lock, and saves it."""

from django.utils.translation import gettext_lazy as _

from allocation.book import statements
from bids.models import Removal
from bids.stored_bids import StoredBid
from journal import entries
from notices.mail import bidders_of, tell
from notices.models import Auction, Stage, Window
from participants.models import Person


def remove_bid(
    auction: Auction,
    window: Window,
    stored: StoredBid,
    kind: Removal.Kind,
    person: Person | None,
    reason: str,
    ground: str = "",
) -> None:
    take_out(auction, window, stored, kind, person, reason, ground)
    tell(
        auction,
        bidders_of(stored.institution_id),
        _("folio {folio} no longer stands"),
        _("Folio {folio}: {kind}."),
        "{reason}",
        folio=stored.folio,
        kind=kind.label,
        reason=reason,
    )


def take_out(
    auction: Auction,
    window: Window,
    stored: StoredBid,
    kind: Removal.Kind,
    person: Person | None,
    reason: str,
    ground: str,
) -> None:
    """For a caller that tells the bidder of several at once."""
    auction.removals.create(bid_id=stored.id, kind=kind, ground=ground, reason=reason, person=person)
    if window.stage == Stage.CLOSED:
        statements.sign_removal(auction, stored, kind.value)
    entries.record(f"bid.{kind}", actor=person, auction=auction.pk, folio=stored.folio, ground=ground)
