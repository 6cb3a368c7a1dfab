"""The bidder's form, which the auction's page holds."""

from collections.abc import Sequence
from contextlib import suppress

from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from bids import drafts, warnings
from bids.models import Channel
from bids.receipts import Accepted
from bids.recording import check_admitted, screen
from bids.refusals import kept_if_refused
from bids.stored_bids import offer_to_json
from bids.submitting import submit_bids
from bids.views import draft_steps
from bids.views.draft_steps import BidderEntry
from bids.views.entry_steps import Entry
from bids.views.resending import or_first_answer, same_as
from bids.views.slips import require_acknowledged
from engine import Bid
from engine.errors import Refused
from notices.viewers import Viewer
from notices.window.locking import closed
from participants.models import Kind, Role

_MENDED_AT_THE_CHECK = ("wrong_code", "throttled", "not_open", "not_authorised", "unacknowledged")


def bidder_entry(request: HttpRequest, viewer: Viewer) -> Entry | HttpResponse:
    """The form's next state, or the way to the receipt."""
    has_clients = viewer.role == Role.SYNDICATE or viewer.actor.institution.kind == Kind.BROKER
    entry = BidderEntry(viewer.terms, has_clients=has_clients)
    entry.draft_seen, entry.draft_told = request.POST.get("draft_seen"), request.POST.get("draft_told")
    step, bidder = request.POST.get("step"), viewer.actor.institution_id

    def review(bids: Sequence[Bid]) -> tuple[list[Bid], list[list[str]]]:
        if not viewer.is_ahead_of_close:
            raise closed()
        check_admitted(viewer.actor.institution, viewer.invitation, viewer.barred)
        checked = screen(viewer.auction, viewer.actor.institution, viewer.invitation, bids)
        return checked, _warnings(viewer, entry, checked)

    def typed() -> Sequence[object]:
        return list(map(offer_to_json, entry.bids)) or entry.rows

    try:
        if step in ("edit", "sign"):
            entry.resume(request)
        elif step == "discard":
            with suppress(Refused):
                entry.read(request)
        elif step:
            entry.read(request)
        else:
            draft_steps.start_from_draft(viewer, entry)
        if step == "check":
            with kept_if_refused(viewer, lambda: bidder if typed() else None, Channel.WEB, entry.key, typed):
                entry.check(request, review)
        elif step in draft_steps.STEPS:
            draft_steps.change_draft(viewer, entry, step)
        elif step == "sign":
            return _sign(request, viewer, entry)
    except Refused as refusal:
        entry.fail(refusal)
        if step == "sign" and refusal.code in _MENDED_AT_THE_CHECK:
            try:
                entry.check(request, review)
            except Refused as later:
                entry.fail(later)
    return entry


def _warnings(viewer: Viewer, entry: BidderEntry, bids: Sequence[Bid]) -> list[list[str]]:
    pairs = zip(warnings.own_warnings(viewer, bids), draft_steps.compare_with_draft(viewer, entry, bids), strict=True)
    return [own + of_draft for own, of_draft in pairs]


def _sign(request: HttpRequest, viewer: Viewer, entry: BidderEntry) -> HttpResponse:
    code = request.POST.get("operation_code", "")

    def send() -> Accepted:
        if viewer.is_ahead_of_close:
            require_acknowledged(request, _warnings(viewer, entry, entry.bids))
        return submit_bids(viewer=viewer, bids=entry.bids, operation_code=code, key=entry.key, channel=Channel.WEB)

    answer = or_first_answer(viewer, entry.key, send, same_as(entry.bids))
    # The bids are in: nothing that goes wrong now may read as a refusal.
    with suppress(DatabaseError, Refused):
        drafts.drop_sent_rows(viewer, entry.bids)
        if entry.superseded and "drops_superseded" in request.POST:
            draft_steps.drop_superseded(viewer, entry)
    return redirect(f"{viewer.auction.path}?receipt={answer['receipt']['payload']['id']}")
