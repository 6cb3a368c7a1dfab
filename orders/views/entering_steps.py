"""The steps by which a trader enters the ticked orders: check, and sign."""

import uuid
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from bids.models import Channel
from bids.receipts import Accepted
from bids.stored_bids import bids_submitted
from bids.totals import offer_text, totals_of
from bids.views import slips
from bids.views.resending import or_first_answer
from bids.warnings import own_warnings
from engine import Bid, Tranche, schema
from engine.bids import tranche_of
from engine.errors import BadInput, Refused, refuse_all
from engine.exact import plain
from formats.numbers import read_amount, read_quote
from formats.strict_json import load_json
from notices.viewers import Viewer
from orders import entering
from web.actions import page_faults
from web.encoding import to_json

Context = dict[str, Any]
STEPS = ("check_entry", "edit_entry", "enter")


class CheckedBid(NamedTuple):
    bid: Bid
    tranche: Tranche
    shares: entering.Shares
    warnings: list[str]


def entering_step(request: HttpRequest, viewer: Viewer, step: str) -> Context | HttpResponse:
    """The ticks and the parts typed outlast the check step and a refusal."""
    posted = request.POST if step else None
    ticked = [int(text) for text in posted.getlist("order") if text.isdecimal() and len(text) < 10] if posted else []
    parts = {folio: text for folio in ticked if (text := request.POST.get(f"part.{folio}", "").strip())}
    context: Context = {
        "entry_key": (posted and posted.get("key")) or uuid.uuid4().hex,
        "ticked": ticked,
        "parts": parts,
        "entry_quote": posted.get("entry_quote", "").strip() if posted else "",
    }
    try:
        if step == "check_entry":
            context |= _check_step(request, viewer, _document(viewer, ticked, parts, context["entry_quote"]))
        elif step == "enter":
            return _enter(request, viewer, context)
    except Refused as refusal:
        context["entry_faults"], context["status"] = page_faults(refusal)
        for fault in context["entry_faults"]:
            _point_at_order(fault, ticked)
    return context


def _point_at_order(fault: dict[str, str], ticked: list[int]) -> None:
    name, _dot, rest = fault["field"].partition(".")
    index = rest.partition(".")[0]
    fault["detail"] = fault["detail"].removeprefix(f"{fault['field']} ")
    if name == "parts" and index.isdecimal() and int(index) < len(ticked):
        folio = ticked[int(index)]
        fault["field"] = f"order.{folio}"
        if fault["code"] not in ("not_pending", "over_order"):
            fault["label"] = _("Order {folio}").format(folio=folio)
    elif name == "quote":
        fault["field"] = "entry_quote"


def _document(viewer: Viewer, ticked: list[int], parts: dict[int, str], quote: str) -> dict[str, Any]:
    if not ticked:
        raise BadInput("missing_key", "Tick the orders to enter.")
    orders = viewer.auction.orders.filter(member=viewer.actor.institution_id, folio__in=parts)
    currencies = {folio: tranche_of(viewer.terms, t).currency for folio, t in orders.values_list("folio", "ticker")}
    faults: list[Refused] = []

    def typed(text: str | None, read: Any, field: str) -> str | None:
        try:
            return plain(read(text)) if text else None
        except Refused as refusal:
            faults.append(refusal.at(field))
            return None

    amounts = [
        typed(parts.get(folio), partial(read_amount, currency=currencies.get(folio)), f"parts.{index}")
        for index, folio in enumerate(ticked)
    ]
    document = {
        "parts": [{"order": folio, "amount": amount} for folio, amount in zip(ticked, amounts, strict=True)],
        "quote": typed(quote, read_quote, "quote"),
    }
    refuse_all(faults)
    return document


def _checked(viewer: Viewer, document: dict[str, Any]) -> list[CheckedBid]:
    made = entering.check_entry(viewer, entering.read_entry(document | {"by_quote": True}, ""))
    return [
        CheckedBid(bid, tranche_of(viewer.terms, bid.ticker), shares, warnings)
        for (bid, shares), warnings in zip(made, own_warnings(viewer, [bid for bid, _shares in made]), strict=True)
    ]


def _check_step(request: HttpRequest, viewer: Viewer, document: dict[str, Any]) -> Context:
    checked = _checked(viewer, document)
    # With every figure spelt out, since "all that is left" of an order may be another amount by then.
    amounts = {order.folio: amount for each in checked for order, amount in each.shares}
    parts = [{"order": p["order"], "amount": amounts[p["order"]]} for p in entering.read_entry(document, "").parts]
    return {
        "entry_bids": checked,
        "entry_document": to_json({"parts": parts, "quote": document.get("quote")}),
        "entry_count": len(parts),
        "entry_total": totals_of(viewer.terms, (each.bid for each in checked)),
        "entry_slips": slips.to_acknowledge(request, [each.warnings for each in checked]),
    }


def _enter(request: HttpRequest, viewer: Viewer, context: Context) -> HttpResponse:
    shown, key = load_json(request.POST.get("document", "").encode()), context["entry_key"]
    document = schema.record(shown, "", dict.fromkeys(("parts", "quote"), schema.anything))
    signed = document | {"operation_code": request.POST.get("operation_code") or "-", "by_quote": True}

    def send() -> Accepted:
        if viewer.is_ahead_of_close:
            with entering.entry_kept_if_refused(viewer, entering.read_entry(signed, ""), Channel.WEB, key):
                checked = _checked(viewer, document)
            slips.require_acknowledged(request, [each.warnings for each in checked])
        return entering.enter_orders(viewer=viewer, document=signed, key=key, channel=Channel.WEB)

    try:
        answer = or_first_answer(viewer, key, send, partial(entering.is_made_of, document=document))
    except Refused:
        with suppress(Refused):
            context |= _check_step(request, viewer, document) if viewer.is_ahead_of_close else {}
        raise
    bids = [stored.bid for stored in bids_submitted(viewer.auction, UUID(answer["receipt"]["payload"]["id"]))]
    if len(bids) == 1:
        said = _("Entered under the auction's folio {folio}: {offer}.")
        messages.success(request, said.format(folio=bids[0].folio, offer=offer_text(viewer.terms, bids[0])))
    else:
        said = _("Entered as {count} bids, under the auction's folios {first} to {last}: {total}.")
        total = totals_of(viewer.terms, bids)
        messages.success(request, said.format(count=len(bids), first=bids[0].folio, last=bids[-1].folio, total=total))
    return redirect(request.get_full_path())
