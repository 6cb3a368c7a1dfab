"""The syndicate desk's page for one auction: taking orders, and entering them."""

import uuid
from collections import Counter
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from rest_framework.exceptions import ValidationError
from rest_framework.serializers import ChoiceField

from bids.models import Channel, Removal
from bids.recording import screen
from bids.views.typed_rows import posted_sheet
from bids.warnings import warnings_for
from engine import Bid, schema
from engine.bids import tranche_of
from engine.errors import BadInput, Refused
from engine.exact import plain
from formats.numbers import read_amount, read_quote
from formats.strict_json import load_json
from notices.documents import term_sheet
from notices.labels import QUOTE_HEADINGS
from notices.viewers import Viewer, viewer_as_is
from orders import entering, listing, sheets, taking
from orders.models import Order
from orders.progress import STATES, has_mandate
from participants.access import forbidden
from participants.models import Role
from participants.views.authentication import actor_of
from web.actions import page_faults
from web.encoding import to_json
from web.fields import Amount, Moment, Percent, Quote, Text
from web.forms import Faults, Fields, inputs_of, read_form
from web.paging import page_of

LABELS = {
    "states": STATES,
    "removals": dict(Removal.Kind.choices),
    "channels": dict(Order.Channel.choices),
    "routes": dict(Order.Route.choices),
}
Context = dict[str, Any]


def order_fields() -> Fields:
    """None is required here, since a sheet may supply it."""
    return {
        "contract": Text(label=_("Contract"), required=False),
        "instructed_by": Text(label=_("Instructed by"), required=False),
        "ticker": Text(label=_("Tranche"), required=False),
        "quote": Quote(label=_("Quote"), required=False),
        "amount": Amount(label=_("Amount"), required=False),
        "percent": Percent(label=_("Percent"), required=False),
        "route": ChoiceField(Order.Route.choices, label=_("Instruction")),
        "channel": ChoiceField(Order.Channel.choices, label=_("Channel")),
        "instructed_at": Moment(label=_("Received at"), required=False, help_text=_("Empty: now.")),
    }


@login_required
def orders_page(request: HttpRequest, auction_id: UUID) -> HttpResponse:
    viewer = viewer_as_is(actor_of(request), auction_id)
    if viewer.role != Role.SYNDICATE:
        raise forbidden()
    step = request.POST.get("step", "")
    context: Context = {"key": request.POST.get("key") or uuid.uuid4().hex, "sheet_rows": []}
    faults: Faults = []
    status = 200
    try:
        if step in _STEPS and (response := _STEPS[step](request, viewer, context)):
            return response
    except (Refused, ValidationError) as error:
        faults, status = page_faults(error)
        _label(faults, context["sheet_rows"])
    declared = {name: field for name, field in order_fields().items() if _is_offered(viewer, name)}
    if len(kinds := {each.quote_type for each in viewer.terms.tranches}) == 1:
        declared["quote"].label = QUOTE_HEADINGS[kinds.pop()]
    typed = {"route": Order.Route.BOOK, "channel": Order.Channel.PHONE, **request.POST.dict()}
    tickers = {"ticker": [(each.ticker, each.ticker) for each in viewer.terms.tranches]}
    orders = listing.list_orders(viewer=viewer)
    return render(
        request,
        "orders/desk.html",
        context
        | LABELS
        | {
            "viewer": viewer,
            "faults": faults,
            "inputs": inputs_of(declared, typed, faults, tickers),
            "typed": typed,
            "page": page_of(request, orders),
            "mandated": has_mandate(viewer.auction, viewer.actor.institution_id),
            "pending": sum(row["may_change"] for row in orders),
            "declaration": term_sheet.declaration(),
            "contracts": viewer.actor.institution.contracts.select_related("client").order_by("number")[:2000],
        },
        status=status,
    )


def _is_offered(viewer: Viewer, name: str) -> bool:
    return {"ticker": len(viewer.terms.tranches) > 1, "percent": viewer.rules.percent_step is not None}.get(name, True)


def _check(request: HttpRequest, viewer: Viewer, context: Context) -> None:
    typed = load_json(to_json(read_form(request, order_fields())).encode())
    sheet = posted_sheet(request, viewer.terms, needs=("contract",))
    if sheet and typed.keys() & {"contract", "quote", "amount", "percent"}:
        raise BadInput("ambiguous_input", "Type one order or give a sheet, not both.").at("contract")
    if sheet:
        context |= {"sheet_rows": [row[0] for row in sheet.rows], "skipped": [row[0] for row in sheet.skipped]}
    _show_orders(request, viewer, {"orders": sheets.orders_of(sheet, typed) if sheet else [typed]}, context)


def _show_orders(request: HttpRequest, viewer: Viewer, document: Any, context: Context) -> None:
    orders = taking.check_orders(viewer, document)
    usual = {each.quote_type: each for each in viewer.actor.institution.usual_ranges.all()}
    currencies = {each.ticker: each.currency for each in viewer.terms.tranches}
    totals: Counter[str] = Counter()
    for order in orders:
        totals[currencies[order.ticker]] += int(order.amount or 0)
    context |= {
        "kept": {name: request.POST[name] for name in (*order_fields(), "pasted") if request.POST.get(name)},
        "document": to_json(document),
        "totals": dict(totals),
        "to_book": any(order.route == Order.Route.BOOK for order in orders),
        "checked": [
            (
                o,
                currencies[o.ticker],
                list(warnings_for(viewer.terms, Bid(0, "", o.quote, o.amount, o.percent, o.ticker), usual)),
            )
            for o in orders
        ],
    }


def _take(request: HttpRequest, viewer: Viewer, context: Context) -> HttpResponse:
    document = load_json(request.POST.get("document", "").encode())
    is_retry = viewer.auction.orders.filter(member=viewer.actor.institution_id, key=context["key"]).exists()
    if not is_retry and (code := request.POST.get("operation_code")):
        _show_orders(request, viewer, document, context)
        entering.sign_mandate(viewer=viewer, operation_code=code)
    taken = taking.take_orders(viewer=viewer, document=document, key=context["key"])["orders"]
    entered = sum(row["state"] == "entered" for row in taken)
    (messages.warning if any(r["route"] == "book" and r["state"] != "entered" for r in taken) else messages.success)(
        request,
        _("Orders recorded: {count}, folios {first} to {last}. Entered in the auction: {entered}.").format(
            count=len(taken), first=taken[0]["folio"], last=taken[-1]["folio"], entered=entered
        ),
    )
    return redirect("orders", viewer.auction.pk)


def _check_entry(request: HttpRequest, viewer: Viewer, context: Context) -> None:
    def typed(name: str, read: Any) -> str | None:
        return plain(read(text)) if (text := request.POST.get(name, "").strip()) else None

    parts = [{"order": folio, "amount": typed(f"part.{folio}", read_amount)} for folio in request.POST.getlist("order")]
    _show_entry(viewer, {"parts": parts, "quote": typed("entry_quote", read_quote)}, context)


def _show_entry(viewer: Viewer, document: Any, context: Context) -> None:
    bid, shares = entering.combine(viewer, entering.read_entry(document, ""))
    checked = screen(viewer.auction, viewer.actor.institution, viewer.invitation, [bid])[0]
    context |= {
        "entry_bid": checked,
        "currency": tranche_of(viewer.terms, checked.ticker).currency,
        "entry_shares": shares,
        "document": to_json(document),
        "warnings": list(warnings_for(viewer.terms, checked)),
    }


def _enter(request: HttpRequest, viewer: Viewer, context: Context) -> HttpResponse:
    document = schema.record(
        load_json(request.POST.get("document", "").encode()), "", dict.fromkeys(("parts", "quote"), schema.anything)
    )
    try:
        signed = document | {"operation_code": request.POST.get("operation_code") or "-"}
        answer = entering.enter_orders(viewer=viewer, document=signed, key=context["key"], channel=Channel.WEB)
    except Refused:
        _show_entry(viewer, document, context)
        raise
    messages.success(request, _("Entered under the auction's folio {folio}.").format(folio=answer["bids"][0]["folio"]))
    return redirect("orders", viewer.auction.pk)


def _label(faults: Faults, sheet_rows: list[int]) -> None:
    for fault in faults:
        parts = fault["field"].split(".")
        if len(parts) == 3 and parts[0] == "orders":
            fault["detail"] = fault["detail"].removeprefix(f"{fault['field']} ")
            fault["field"] = "sheet" if sheet_rows else parts[2]
            if sheet_rows:
                column = order_fields().get(parts[2])
                fault["label"] = _("Sheet row {number}").format(number=sheet_rows[int(parts[1])]) + (
                    f" ({column.label})" if column else ""
                )


_STEPS = {"check": _check, "take": _take, "check_entry": _check_entry, "enter": _enter}
