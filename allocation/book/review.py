"""Taking a bid out before the decision: striking it, cancelling it by agreement, or withdrawing it in a suspension."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from django.utils.translation import gettext_lazy as _

from allocation.book import statements
from allocation.book.named import sight
from allocation.models import Decision
from bids.models import CancellationRequest, Removal
from bids.stored_bids import StoredBid, bid_at
from engine.errors import Conflict, Forbidden, Refused
from journal import entries
from notices.admission.codes import check_signature
from notices.mail import bidders_of, sellers_of, tell
from notices.models import Stage, Window
from notices.viewers import Viewer
from notices.window.agreements import agree
from notices.window.locking import locked_window, not_now, save_window
from participants.access import by
from participants.models import BIDDERS, SELLERS
from web.answers import Agreement
from web.refusals import not_found


@by(*SELLERS)
def strike_bid(*, viewer: Viewer, folio: int, ground: str, reason: str) -> None:
    """Between the seal and the decision. The bid stays in the register, and its bidder is told."""
    if not viewer.is_sealed:
        raise not_now()
    with _reviewing(viewer, folio) as (window, stored, _moment):
        if ground == Removal.Ground.CAPTURE and (
            stored.desk_id is None or viewer.role != viewer.rules.captures_accepted_by
        ):
            raise Forbidden(
                "not_allowed", "Only a captured bid has that ground, for the party that accepts captures."
            ).at("ground")
        _remove(viewer, window, stored, Removal.Kind.STRUCK, reason, ground)


@by(*BIDDERS)
def ask_cancellation(*, viewer: Viewer, folio: int, reason: str, operation_code: str) -> Agreement:
    """Ask to cancel a mistaken bid, before any preliminary book is out. It stands until issuer and coordinator
    agree.
    """
    if not viewer.rules.cancellation:
        raise Refused("not_allowed", "These rules allow no cancellation.")
    check_signature(viewer, operation_code)
    with _reviewing(viewer, folio) as (window, stored, _moment):
        if window.stage == Stage.CLOSED and viewer.rules.preliminary_book:
            raise Conflict("too_late", "A cancellation must be asked for before the preliminary book comes out.")
        if stored.cancellation_reason is None:
            CancellationRequest.objects.create(bid_id=stored.id, reason=reason, person=viewer.actor)
            entries.record("cancellation.asked", actor=viewer.actor, auction=viewer.auction.pk, folio=folio)
            if viewer.rules.live_view != "sealed" or window.stage == Stage.CLOSED:
                tell(
                    viewer.auction,
                    sellers_of(viewer.auction),
                    _("your agreement is needed"),
                    _("A bidder asks to cancel a bid."),
                )
                save_window(window)
    return {"agreed": False}


@by(*SELLERS)
def agree_cancellation(*, viewer: Viewer, folio: int) -> Agreement:
    with _reviewing(viewer, folio) as (window, stored, _moment):
        if stored.cancellation_reason is None:
            raise Conflict("not_asked", "The bidder has not asked to cancel this bid.")
        agreed = agree(viewer, cancellation_matter(folio), "cancel")
        if agreed:
            _remove(viewer, window, stored, Removal.Kind.CANCELLED, stored.cancellation_reason)
        else:
            save_window(window)
    return {"agreed": agreed}


@by(*BIDDERS)
def withdraw_bid(*, viewer: Viewer, folio: int, operation_code: str) -> None:
    """Only while the auction is suspended."""
    check_signature(viewer, operation_code)
    with _reviewing(viewer, folio) as (window, stored, moment):
        if window.status_at(moment) != "suspended":
            raise not_now()
        _remove(viewer, window, stored, Removal.Kind.WITHDRAWN, "")


def cancellation_matter(folio: int) -> str:
    return f"cancel folio {folio}"


def bid_for(viewer: Viewer, folio: int) -> StoredBid:
    stored = bid_at(viewer.auction, folio) if folio < 2**31 else None
    if stored is None or (
        stored.institution_id != viewer.actor.institution_id if viewer.is_bidder else sight(viewer) == "sealed"
    ):
        raise not_found()
    return stored


@contextmanager
def _reviewing(viewer: Viewer, folio: int) -> Iterator[tuple[Window, StoredBid, datetime]]:
    with locked_window(viewer.auction) as (window, moment):
        stored = bid_for(viewer, folio)
        if (
            window.stage not in (Stage.LIVE, Stage.HELD, Stage.CLOSED)
            or Decision.objects.filter(auction=viewer.auction).exists()
        ):
            raise not_now()
        if stored.removal:
            raise Conflict("already_done", "That has already been done.")
        yield window, stored, moment


def _remove(
    viewer: Viewer, window: Window, stored: StoredBid, kind: Removal.Kind, reason: str, ground: str = ""
) -> None:
    auction = viewer.auction
    auction.removals.create(bid_id=stored.id, kind=kind, ground=ground, reason=reason, person=viewer.actor)
    if window.stage == Stage.CLOSED:
        statements.sign_removal(auction, stored, kind.value)
    entries.record(f"bid.{kind}", actor=viewer.actor, auction=auction.pk, folio=stored.folio, ground=ground)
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
    save_window(window)
