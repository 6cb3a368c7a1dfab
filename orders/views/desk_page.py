"""The syndicate desk's page for one auction: taking orders, and entering them."""

import re
import uuid
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from rest_framework.exceptions import ValidationError
from rest_framework.serializers import ChoiceField

from allocation.book import named
from bids.models import Channel
from bids.recording import screen
from bids.stored_bids import bids_submitted, offer_to_json
from bids.totals import offer_text, totals_of
from bids.unsent import unsent_by
from bids.views.resending import or_first_answer
from bids.views.typed_rows import posted_sheet
from bids.warnings import warnings_for
from engine import Bid, schema
from engine.bids import tranche_of
from engine.errors import BadInput, Refused
from engine.exact import plain
from formats.display import figure
from formats.numbers import read_amount, read_quote
from formats.strict_json import load_json
from notices.documents import term_sheet
from notices.labels import QUOTE_HEADINGS
from notices.viewers import Viewer, viewer_as_is
from notices.window.incidents import open_incident
from orders import entering, listing, mandated, sheets, taking
from orders.mandates import mandate_of, why_it_fell
from orders.models import Order
from orders.progress import Progress
from orders.states import STATES
from orders.views import previews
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
    "removals": named.STATES,
    "channels": dict(Order.Channel.choices),
    "routes": dict(Order.Route.choices),
}
Context = dict[str, Any]


class CheckedOrder(NamedTuple):
    order: Order
    offer: Bid
    currency: str
    warnings: list[str]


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
    orders, member_id = listing.list_orders(viewer=viewer), viewer.actor.institution_id
    context.setdefault("mandated", mandate_of(viewer.auction, member_id) is not None)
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
            **_selection(request, (row["folio"] for row in orders)),
            "mandate_fell": "" if context["mandated"] else why_it_fell(viewer.auction, member_id),
            "page": page_of(request, orders),
            "unsent": unsent_by(viewer.auction, viewer.window, member_id),
            "incident": open_incident(viewer.auction, viewer.now),
            "pending": sum(row["may_change"] for row in orders),
            "declaration": term_sheet.declaration(),
            "contracts": viewer.actor.institution.contracts.select_related("client").order_by("number")[:2000],
        },
        status=status,
    )


def _selection(request: HttpRequest, folios: Iterable[int]) -> Context:
    """The orders ticked and the parts typed, which outlast the check step and a refusal."""
    posted = set(request.POST.getlist("order"))
    ticked = [folio for folio in folios if str(folio) in posted]
    return {"ticked": ticked, "parts": {folio: text for folio in ticked if (text := request.POST.get(f"part.{folio}"))}}


def _is_offered(viewer: Viewer, name: str) -> bool:
    return {"ticker": len(viewer.terms.tranches) > 1, "percent": viewer.rules.percent_step is not None}.get(name, True)


def _check(request: HttpRequest, viewer: Viewer, context: Context) -> None:
    typed = load_json(to_json(read_form(request, order_fields())).encode())
    sheet = posted_sheet(request, viewer.terms, needs=("contract",))
    if sheet and typed.keys() & {"contract", "quote", "amount", "percent"}:
        raise BadInput("ambiguous_input", "Type one order or give a sheet, not both.").at("contract")
    if sheet:
        context |= {
            "sheet_rows": [row[0] for row in sheet.rows],
            "skipped": [row[0] for row in sheet.cancelled + sheet.totals],
        }
    _show_orders(request, viewer, {"orders": sheets.orders_of(sheet, typed) if sheet else [typed]}, context)


def _show_orders(request: HttpRequest, viewer: Viewer, document: Any, context: Context) -> None:
    """The new orders, and the earlier ones that a signature would send along with them."""
    terms, new = viewer.terms, [Progress(order) for order in taking.check_orders(viewer, document)]
    usual = {each.quote_type: each for each in viewer.actor.institution.usual_ranges.all()}
    to_book = [each for each in new if each.order.route == Order.Route.BOOK]
    is_mandated = mandate_of(viewer.auction, viewer.actor.institution_id) is not None
    may_sign = bool(to_book) and not is_mandated and viewer.actor.may_sign
    earlier = mandated.released_by_signing(viewer) if may_sign else []

    def row(each: Progress) -> CheckedOrder:
        bid = each.remainder
        warnings = [*previews.taken_back(each), *warnings_for(terms, bid, usual)]
        return CheckedOrder(each.order, bid, tranche_of(terms, bid.ticker).currency, warnings)

    context |= {
        "kept": {name: request.POST[name] for name in (*order_fields(), "pasted") if request.POST.get(name)},
        "document": to_json(document),
        "checked": list(map(row, new)),
        "earlier": list(map(row, earlier)),
        "earlier_folios": " ".join(str(each.order.folio) for each in earlier),
        "unsent_here": to_json([offer_to_json(each.remainder) for each in new]),
        "total": totals_of(terms, (each.remainder for each in new)),
        "bound_count": len(earlier + to_book),
        "bound": totals_of(terms, (each.remainder for each in earlier + to_book)),
        "to_book": bool(to_book),
        "mandated": is_mandated,
        "may_sign": may_sign,
        "plan": mandated.Signing(is_mandated, earlier).plan,
    }


def _take(request: HttpRequest, viewer: Viewer, context: Context) -> HttpResponse:
    posted = request.POST
    document, code = load_json(posted.get("document", "").encode()), posted.get("operation_code", "")
    sending = {"viewer": viewer, "document": document, "key": context["key"]}
    signs = posted["step"] == "sign" or (posted["step"] == "take" and bool(code))
    try:
        if signs and not code and not taking.is_taken(viewer, context["key"]):
            raise BadInput("missing_key", "Give the code, or record the orders without signing.").at("operation_code")
        if signs:
            plan = posted.get("plan") or mandated.Signing(in_force=False, orders=[]).plan
            taken = taking.take_and_sign(**sending, operation_code=code, plan=plan)["orders"]
        else:
            taken = taking.take_as_shown(**sending, was_mandated="mandated" in posted)["orders"]
    except Refused:
        context["lost"] = _lost(viewer, document)
        with suppress(Refused):
            _show_orders(request, viewer, document, context)
        raise
    earlier = map(int, re.findall(r"[0-9]{1,9}", posted.get("earlier", "") if signs else ""))
    said, is_waiting = previews.outcome(viewer, {*earlier, *(row["folio"] for row in taken)})
    recorded = _("Order {first} is recorded.") if len(taken) == 1 else _("Orders {first} to {last} are recorded.")
    (messages.warning if is_waiting else messages.success)(
        request, f"{recorded.format(first=taken[0]['folio'], last=taken[-1]['folio'])} {said}"
    )
    return redirect("orders", viewer.auction.pk)


def _lost(viewer: Viewer, document: object) -> list[str]:
    """Orders that came too late, so that the page can list what was not recorded."""
    if viewer.is_ahead_of_close:
        return []
    return [
        f"{each['contract']} · {figure(each['quote'])} · {figure(each.get('amount'))}"
        for each in taking.read_instructions(document, "")
    ]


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
        # With every figure spelt out, since "all that is left" of an order may be another amount by then.
        "document": to_json({"parts": [{"order": o.folio, "amount": n} for o, n in shares], "quote": checked.quote}),
        "entry_total": totals_of(viewer.terms, [checked]),
        "warnings": list(warnings_for(viewer.terms, checked)),
    }


def _enter(request: HttpRequest, viewer: Viewer, context: Context) -> HttpResponse:
    document = schema.record(
        load_json(request.POST.get("document", "").encode()), "", dict.fromkeys(("parts", "quote"), schema.anything)
    )
    try:
        signed = document | {"operation_code": request.POST.get("operation_code") or "-"}
        send = partial(entering.enter_orders, viewer=viewer, document=signed, key=context["key"], channel=Channel.WEB)
        answer = or_first_answer(viewer, context["key"], send, partial(entering.is_made_of, document=document))
    except Refused:
        if viewer.is_ahead_of_close:
            _show_entry(viewer, document, context)
        raise
    (bid,) = (stored.bid for stored in bids_submitted(viewer.auction, UUID(answer["receipt"]["payload"]["id"])))
    said = _("Entered under the auction's folio {folio}: {offer}.")
    messages.success(request, said.format(folio=bid.folio, offer=offer_text(viewer.terms, bid)))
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


_STEPS = {
    "check": _check,
    **dict.fromkeys(("sign", "take", "record"), _take),
    "check_entry": _check_entry,
    "enter": _enter,
}
