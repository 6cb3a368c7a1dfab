"""The steps by which a desk takes orders: type, check, and record or sign."""

import re
import uuid
from contextlib import suppress
from typing import Any, NamedTuple, cast

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from rest_framework.exceptions import ValidationError
from rest_framework.serializers import ChoiceField

from bids.stored_bids import offer_to_json
from bids.totals import totals_of
from bids.views import slips
from bids.warnings import usual_ranges, warnings_for
from engine import Bid, Tranche
from engine.bids import tranche_of
from engine.errors import BadInput, Refused
from formats.display import figure
from formats.strict_json import load_json
from notices.viewers import Viewer
from orders import mandated, taking
from orders.mandates import mandate_of
from orders.models import Order
from orders.progress import Progress, progress_of
from orders.views import previews
from orders.views.order_grid import OrderGrid
from web.encoding import to_json
from web.fields import Moment
from web.forms import Fields, inputs_of, read_form

Context = dict[str, Any]
_RECORDING = ("sign", "take", "record")
STEPS = ("check", "spread", "edit", *_RECORDING)


class CheckedOrder(NamedTuple):
    order: Order
    offer: Bid
    tranche: Tranche
    warnings: list[str]


def _shared_fields() -> Fields:
    return {
        "route": ChoiceField(Order.Route.choices, label=_("Instruction")),
        "channel": ChoiceField(Order.Channel.choices, label=_("Channel")),
        "instructed_at": Moment(label=_("Received at"), required=False, help_text=_("Empty: now.")),
    }


def taking_step(request: HttpRequest, viewer: Viewer, step: str) -> Context | HttpResponse:
    """What the form shows next, or the way back to the list once the orders are recorded."""
    grid, declared = OrderGrid(viewer.terms), _shared_fields()
    context: Context = {"entry": grid, "key": request.POST.get("key") or uuid.uuid4().hex}
    typed = {name: text for name in declared if step and (text := request.POST.get(name))}
    try:
        if step in ("check", "spread"):
            grid.read(request)
        elif step:
            document = load_json(request.POST.get("document", "").encode())
            grid.resume(request, cast(Any, taking.read_instructions(document, "")), typed)
        if step == "check":
            document = grid.document(
                viewer.actor.institution, load_json(to_json(read_form(request, declared)).encode())
            )
            context |= _check_step(request, viewer, document)
        elif step in _RECORDING:
            return _record(request, viewer, document, context)
    except (Refused, ValidationError) as error:
        grid.fail(error)
        if not viewer.is_ahead_of_close:
            context["lost"] = [_in_a_line(row) for row in grid.rows]
    values = {"route": Order.Route.BOOK, "channel": Order.Channel.PHONE, **typed}
    # The label of a row's fault says which row it is, and must not give way to the input's.
    faults = [fault.copy() if "label" in fault else fault for fault in grid.faults]
    return context | {"inputs": inputs_of(declared, values, faults), "kept": typed}


def _in_a_line(row: dict[str, str]) -> str:
    amount = row.get("amount", "")
    parts = row.get("contract"), row.get("quote"), figure(amount) if amount.isdecimal() else amount
    return " · ".join(filter(None, (*parts, row.get("percent") and f"{row['percent']}%")))


def _checked(viewer: Viewer, document: object) -> tuple[list[Progress], list[list[str]]]:
    """The new orders, and the warnings of each."""
    new, usual = [Progress(order) for order in taking.check_orders(viewer, document)], usual_ranges(viewer)

    def identity(each: Progress) -> object:
        return each.order.contract, each.order.ticker, each.order.quote, each.amount, each.order.percent

    earlier = progress_of(viewer.auction, viewer.window, viewer.actor.institution_id)
    seen, warnings = {identity(each) for each in earlier if each.is_pending or each.placed}, []
    for each in new:
        repeats = [str(_("That contract already has an identical order."))] if identity(each) in seen else []
        warnings.append([*warnings_for(viewer.terms, each.remainder, usual), *repeats])
        seen.add(identity(each))
    return new, warnings


def _check_step(request: HttpRequest, viewer: Viewer, document: object) -> Context:
    """The new orders, and the earlier ones that a signature would send along with them."""
    terms, (new, warnings) = viewer.terms, _checked(viewer, document)
    to_book = [each for each in new if each.order.route == Order.Route.BOOK]
    is_mandated = mandate_of(viewer.auction, viewer.actor.institution_id) is not None
    may_sign = bool(to_book) and not is_mandated and viewer.actor.may_sign
    earlier, usual = mandated.released_by_signing(viewer) if may_sign else [], usual_ranges(viewer)

    def row(each: Progress, said: list[str]) -> CheckedOrder:
        return CheckedOrder(each.order, each.remainder, tranche_of(terms, each.order.ticker), said)

    return {
        "document": to_json(document),
        "checked": list(map(row, new, warnings)),
        "slips": slips.to_acknowledge(request, warnings),
        "earlier": [row(p, [*previews.taken_back(p), *warnings_for(terms, p.remainder, usual)]) for p in earlier],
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


def _record(request: HttpRequest, viewer: Viewer, document: object, context: Context) -> HttpResponse:
    posted, key = request.POST, context["key"]
    code, sending = posted.get("operation_code", ""), {"viewer": viewer, "document": document, "key": key}
    signs = posted["step"] == "sign" or (posted["step"] == "take" and bool(code))
    try:
        _require_ready(request, viewer, document, key, lacks_code=signs and not code)
        if signs:
            plan = posted.get("plan") or mandated.Signing(in_force=False, orders=[]).plan
            taken = taking.take_and_sign(**sending, operation_code=code, plan=plan)["orders"]
        else:
            taken = taking.take_as_shown(**sending, was_mandated="mandated" in posted)["orders"]
    except Refused:
        with suppress(Refused):
            context |= _check_step(request, viewer, document)
        raise
    earlier = map(int, re.findall(r"[0-9]{1,9}", posted.get("earlier", "") if signs else ""))
    said, is_waiting = previews.outcome(viewer, {*earlier, *(row["folio"] for row in taken)})
    recorded = _("Order {first} is recorded.") if len(taken) == 1 else _("Orders {first} to {last} are recorded.")
    (messages.warning if is_waiting else messages.success)(
        request, f"{recorded.format(first=taken[0]['folio'], last=taken[-1]['folio'])} {said}"
    )
    return redirect(request.get_full_path())


def _require_ready(request: HttpRequest, viewer: Viewer, document: object, key: str, *, lacks_code: bool) -> None:
    """A form that is sent again needs neither: its orders are in, and would be warned of as their own twins."""
    try:
        if lacks_code:
            raise BadInput("missing_key", "Give the code, or record the orders without signing.").at("operation_code")
        slips.require_acknowledged(request, _checked(viewer, document)[1])
    except Refused:
        if not taking.is_taken(viewer, key):
            raise
