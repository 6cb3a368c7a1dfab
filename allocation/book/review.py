"""Taking a bid out before the decision: striking, rejecting a capture, cancelling by agreement, or withdrawing."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from uuid import UUID

from django.utils.translation import gettext_lazy as _

from allocation.book.named import sight
from allocation.book.removing import remove_bid, take_out
from allocation.models import Decision
from bids import capturing
from bids.models import CancellationRefusal, CancellationRequest, Removal
from bids.stored_bids import StoredBid, bid_at, bids_submitted
from engine.errors import Conflict, Forbidden, Refused
from journal import entries
from journal.database import allow_work_on
from notices.admission.codes import check_signature
from notices.mail import bidders_of, operators_of, sellers_of, tell
from notices.models import UNDER_WAY, Auction, Stage, Window
from notices.viewers import Viewer
from notices.window.agreements import agree, positions_on
from notices.window.deadlines import lodging_is_due
from notices.window.locking import locked_window, not_now, save_after_amending, save_and_reconsider, save_window
from participants.access import by
from participants.models import BIDDERS, SELLERS, Role
from web.answers import Agreement
from web.refusals import not_found


@by(*SELLERS)
def strike_bid(*, viewer: Viewer, folio: int, ground: str, reason: str) -> None:
    """Between the seal and the decision. The bid stays in the register, and its bidder is told."""
    if not viewer.is_sealed:
        raise not_now()
    with _reviewing(viewer, folio) as (window, stored, moment):
        # Whoever accepts captures, one that nobody checked must not keep the issuer from deciding.
        holds_up = viewer.role == Role.ISSUER and stored.awaits_check and lodging_is_due(window, moment)
        accepts = stored.desk_id is not None and viewer.role == viewer.rules.captures_accepted_by
        if ground == Removal.Ground.CAPTURE and not (accepts or holds_up):
            raise Forbidden(
                "not_allowed", "Only a captured bid has that ground, for the party that accepts captures."
            ).at("ground")
        remove_bid(viewer.auction, window, stored, Removal.Kind.STRUCK, viewer.actor, reason, ground)
        save_and_reconsider(window, moment)


@by(Role.OPERATOR)
def reject_capture(*, viewer: Viewer, receipt_id: UUID, reason: str) -> None:
    """A second operator takes out a capture that differs from its source, before or after the close.

    Its bids stay in the register as struck, and no longer count towards the bidder's limits.
    """
    auction, submission = viewer.auction, capturing.capture_of_another(viewer, receipt_id)
    with locked_window(auction) as (window, moment):
        _require_undecided(auction, window)
        capturing.require_unresolved(submission, window)
        standing = [stored for stored in bids_submitted(auction, receipt_id) if not stored.removal]
        at_the_desk = operators_of(auction.coordinator_id)
        allow_work_on(20 * len(standing))
        entries.record("capture.rejected", actor=viewer.actor, auction=auction.pk, receipt=receipt_id)
        for stored in standing:
            take_out(auction, window, stored, Removal.Kind.STRUCK, viewer.actor, reason, Removal.Ground.CAPTURE)
        tell(
            auction,
            [*bidders_of(submission.institution_id), *at_the_desk.filter(pk=submission.entered_by_id)],
            _("a capture was rejected"),
            _("The capture under the folios {folios} differs from its source, and no longer stands. Reason: {reason}"),
            _("The right bids must be sent or captured again before the close.")
            if window.is_ahead_of_close(moment)
            else _("The auction has closed, so it cannot be captured again."),
            folios=", ".join(str(stored.folio) for stored in standing[:50]),
            reason=reason,
        )
        save_after_amending(auction, window, moment)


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
        if stored.cancellation_refusal is not None:
            raise _declined()
        if stored.cancellation_reason is None:
            CancellationRequest.objects.create(bid_id=stored.id, reason=reason, person=viewer.actor)
            entries.record("cancellation.asked", actor=viewer.actor, auction=viewer.auction.pk, folio=folio)
            if viewer.rules.live_view != "sealed" or window.stage == Stage.CLOSED:
                tell(
                    viewer.auction,
                    sellers_of(viewer.auction),
                    _("your agreement is needed"),
                    _("A bidder asks to cancel folio {folio}."),
                    _("You can accept or decline on the auction's page."),
                    folio=folio,
                )
                save_window(window)
    return {"agreed": False}


@by(*SELLERS)
def agree_cancellation(*, viewer: Viewer, folio: int) -> Agreement:
    with _reviewing(viewer, folio) as (window, stored, moment):
        reason = _reason_asked(stored)
        agreed = agree(viewer, _matter(folio), "cancel", _("{name} agrees to cancel folio {folio}."), folio=folio)
        if agreed:
            remove_bid(viewer.auction, window, stored, Removal.Kind.CANCELLED, viewer.actor, reason)
        save_and_reconsider(window, moment)
    return {"agreed": agreed}


@by(*SELLERS)
def decline_cancellation(*, viewer: Viewer, folio: int, reason: str) -> None:
    """Either party's refusal is final. The bid stands, and its bidder is told why."""
    auction = viewer.auction
    with _reviewing(viewer, folio) as (window, stored, _moment):
        _reason_asked(stored)
        request = CancellationRequest.objects.get(bid_id=stored.id)
        CancellationRefusal.objects.create(request=request, reason=reason, person=viewer.actor)
        entries.record("cancellation.declined", actor=viewer.actor, auction=auction.pk, folio=folio)
        tell(
            auction,
            [*bidders_of(stored.institution_id), *sellers_of(auction).exclude(role=viewer.role)],
            _("folio {folio} still stands"),
            _("The cancellation of folio {folio} was declined, so the bid still binds its bidder. Reason: {reason}"),
            folio=folio,
            reason=reason,
        )
        save_window(window)


def cancellations_to_answer(viewer: Viewer) -> list[int]:
    """The folios whose request waits for this party."""
    auction = viewer.auction
    if viewer.window.stage not in UNDER_WAY or sight(viewer) == "sealed":
        return []
    return [folio for folio in open_requests(auction) if viewer.role not in positions_on(auction, _matter(folio))]


def open_requests(auction: Auction) -> list[int]:
    asked = CancellationRequest.objects.filter(bid__auction=auction, refusal=None, bid__removal=None)
    return list(asked.order_by("bid__folio").values_list("bid__folio", flat=True))


@by(*BIDDERS)
def withdraw_bid(*, viewer: Viewer, folio: int, operation_code: str) -> None:
    """Only while the auction is suspended."""
    check_signature(viewer, operation_code)
    with _reviewing(viewer, folio) as (window, stored, moment):
        if window.status_at(moment) != "suspended":
            raise not_now()
        remove_bid(viewer.auction, window, stored, Removal.Kind.WITHDRAWN, viewer.actor, "")
        save_after_amending(viewer.auction, window, moment)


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
        _require_undecided(viewer.auction, window)
        if stored.removal:
            raise Conflict("already_done", "That has already been done.")
        yield window, stored, moment


def _require_undecided(auction: Auction, window: Window) -> None:
    if window.stage not in UNDER_WAY or Decision.objects.filter(auction=auction).exists():
        raise not_now()


def _reason_asked(stored: StoredBid) -> str:
    if stored.cancellation_reason is None:
        raise Conflict("not_asked", "The bidder has not asked to cancel this bid.")
    if stored.cancellation_refusal is not None:
        raise _declined()
    return stored.cancellation_reason


def _declined() -> Conflict:
    return Conflict("declined", "The cancellation of this bid was declined, and the bid stands.")


def _matter(folio: int) -> str:
    return f"cancel folio {folio}"
