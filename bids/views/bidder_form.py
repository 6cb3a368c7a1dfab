"""The bidder's form, which the auction's page holds."""

from collections.abc import Sequence
from contextlib import suppress

from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from bids import drafts, warnings
from bids.models import Channel, Draft
from bids.recording import check_admitted, screen
from bids.submitting import submit_bids
from bids.views.entry_steps import Entry
from bids.views.typed_rows import bids_of, typed_form
from engine import Bid
from engine.errors import Refused
from notices.viewers import Viewer
from notices.window.locking import closed


def bidder_entry(request: HttpRequest, viewer: Viewer) -> Entry | HttpResponse:
    """The form's next state, or the way to the receipt."""
    entry, step = Entry(viewer.terms), request.POST.get("step")

    def review(bids: Sequence[Bid]) -> tuple[list[Bid], list[list[str]]]:
        if not viewer.is_ahead_of_close:
            raise closed()
        check_admitted(viewer.actor.institution, viewer.invitation, viewer.barred)
        checked = screen(viewer.auction, viewer.actor.institution, viewer.invitation, bids)
        return checked, warnings.own_warnings(viewer, checked)

    try:
        if step in ("edit", "sign"):
            entry.resume(request)
        elif step:
            entry.read(request)
        else:
            entry.rows = list(map(typed_form, drafts.read_draft(viewer=viewer)["bids"]))
        if step == "check":
            entry.check(review)
        elif step == "draft":
            drafts.save_draft(viewer=viewer, document={"bids": entry.rows})
            entry.note = _("Draft saved. Nothing has been sent, and only your institution sees it.")
        elif step == "sign":
            return _sign(request, viewer, entry)
    except Refused as refusal:
        entry.fail(refusal)
        if step == "sign" and refusal.code in ("wrong_code", "throttled", "not_open", "not_authorised"):
            try:
                entry.check(review)
            except Refused as later:
                entry.fail(later)
    return entry


def _sign(request: HttpRequest, viewer: Viewer, entry: Entry) -> HttpResponse:
    code = request.POST.get("operation_code", "")
    answer = submit_bids(viewer=viewer, bids=entry.bids, operation_code=code, key=entry.key, channel=Channel.WEB)
    # The bids are in: nothing that goes wrong now may read as a refusal.
    with suppress(DatabaseError):
        _clear_sent_draft(viewer, entry.bids)
    return redirect(f"{viewer.auction.path}?receipt={answer['receipt']['payload']['id']}")


def _clear_sent_draft(viewer: Viewer, sent: Sequence[Bid]) -> None:
    """Drop the draft's rows that have just been sent, so that they are not offered again."""
    draft = Draft.objects.filter(invitation=viewer.invitation).first()
    if draft is None:
        return
    offers = {(bid.quote, bid.amount, bid.percent, bid.client) for bid in sent}
    draft.rows = [row for row in draft.rows if _offer_of(row) not in offers]
    draft.save()


def _offer_of(row: dict[str, str]) -> object:
    try:
        bid = bids_of([{name: value for name, value in row.items() if value}])[0]
    except Refused:
        return None
    return bid.quote, bid.amount, bid.percent, bid.client
