"""The blotter, an order's page, and the pages around them."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _
from rest_framework.exceptions import ValidationError

from engine.errors import Refused
from exchange.tickets import IMMEDIATE, TYPES
from formats.display import figure
from formats.times import minute
from journal.database import now
from notices.calendar import day_of
from participants.models import Person
from participants.views.authentication import actor_of
from trading import (
    controls,
    execution,
    instruments,
    labels,
    letters,
    listing,
    loans,
    methods,
    previewing,
    trail,
    venues,
)
from trading.access import is_trader, order_at
from trading.days import day_at
from trading.market import market
from trading.registers import details_of
from trading.snapshots import at_one_moment
from trading.views import fields, forms
from web import searching
from web.actions import Facts, page_faults
from web.fields import flag
from web.forms import Fields, form_class, inputs_of
from web.paging import page_of

_FILTERS = {"open": _("Still open"), "desk": _("At the desk"), "held": _("On hold"), "traded": _("With trades")}
_SEARCHED = ("instrument__symbol", "client_name", "contract_number", "folio")
_WATCHED, _ROUTINGS_ON_A_PAGE = 40, 20
_PREVIEW: Fields = {
    "symbol": fields.symbol(),
    "side": fields.one_of(labels.SIDES, _("Side")),
    "quantity": fields.Shares(label=_("Shares")),
    "price": fields.Price(label=_("Limit price")),
    "validity": fields.one_of({name: labels.VALIDITIES[name] for name in ("day", *IMMEDIATE)}, _("Validity")),
    "volume_priority": flag(_("Volume priority")),
}


def _page(request: HttpRequest, name: str, **context: Any) -> HttpResponse:
    shared = {"labels": labels, "is_simulated": market().simulated, "today": str(day_of(now()))}
    return render(request, f"trading/{name}.html", shared | context)


def _desk(actor: Person) -> dict[str, Any]:
    return {"controls": controls.describe_controls(actor=actor), "is_trader": is_trader(actor)}


@login_required
def blotter(request: HttpRequest) -> HttpResponse:
    actor, shown = actor_of(request), request.GET.get("show", "")
    wanted = searching.matching(searching.words_in(request), *_SEARCHED)
    page = page_of(request, listing.list_orders(actor=actor, show=shown, matching=wanted), 50)
    if not listing.is_inside(actor):
        return _page(request, "client_orders", page=page, has_method=methods.in_force(actor.institution_id))
    securities = instruments.list_instruments(actor=actor)
    symbol = request.GET.get("symbol") or next((each["symbol"] for each in securities), "")
    filters = [(name, text, name == shown) for name, text in _FILTERS.items()]
    watched = sorted(sorted(securities, key=lambda each: -each["volume"])[:_WATCHED], key=lambda each: each["symbol"])
    context = _desk(actor) | forms.market_context(actor, symbol)
    return _page(request, "blotter", page=page, filters=filters, securities=watched, **context)


@login_required
@at_one_moment()
def order_page(request: HttpRequest, folio: int) -> HttpResponse:
    actor = actor_of(request)
    order = listing.describe_order(actor=actor, folio=folio)
    context: dict[str, Any] = {
        "order": order,
        "details": details_of(order_at(actor, folio)),
        "days": sorted({each["day"] for each in order["fills"] + order["cancelled_fills"]}),
        "may_spread": order["accounts_until"] and now() < order["accounts_until"],
        "is_open": order["left"] and order["state"] != "cancelling",
    }
    if listing.is_inside(actor):
        history = trail.describe_trail(actor=actor, folio=folio)
        context |= _desk(actor) | forms.market_context(actor, order["symbol"])
        context |= {"trail": history, "plan": _plan_facts(history["plan"], history["limit"]) if history["plan"] else []}
        context["suits_algorithms"] = TYPES[order["type"]].suits_algorithms and order["validity"] not in IMMEDIATE
        context["page"] = page_of(request, trail.list_routings(actor=actor, folio=folio), _ROUTINGS_ON_A_PAGE)
    return _page(request, "order", **context)


def _plan_facts(plan: dict[str, Any], limit: Decimal | None) -> Facts:
    stated = [
        (_("Algorithm"), labels.ALGORITHMS[plan["name"]]),
        (_("Limit price"), limit and figure(limit)),
        (_("Starts"), minute(datetime.fromisoformat(plan["starts"]))),
        (_("Ends"), plan["ends"] and minute(datetime.fromisoformat(plan["ends"]))),
        (_("Percent"), plan["percent"] and f"{plan['percent']}%"),
        (_("Slices"), plan["slices"] and figure(plan["slices"])),
        (_("Urgency"), labels.URGENCIES.get(plan["urgency"])),
    ]
    return [(name, value) for name, value in stated if value]


@login_required
def routing_page(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    versions = methods.list_methods(actor=actor)
    typed = {name: value for name in _PREVIEW if (value := request.GET.get(name))}
    preview, faults, status = None, list[Any](), 200
    try:
        if typed:
            form = form_class("Preview", _PREVIEW)(data=typed, context={"typed": True})
            form.is_valid(raise_exception=True)
            preview = previewing.preview(actor, **form.validated_data)
    except (Refused, ValidationError) as error:
        faults, status = page_faults(error)
    response = _page(
        request,
        "routing",
        versions=versions,
        in_force=next((each for each in versions if each["approved_at"]), None),
        probabilities=methods.list_probabilities(actor=actor),
        venue_names=list(market().venues),
        inputs=inputs_of(_PREVIEW, {"validity": "day"} | typed, faults, forms.ticket_choices(actor)),
        faults=faults,
        preview=preview,
        **_desk(actor),
    )
    response.status_code = status
    return response


def method_page(request: HttpRequest, firm: str) -> HttpResponse:
    return _page(request, "method", method=methods.public_methods(firm=firm))


@login_required
def controls_page(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    desk = _desk(actor)
    values = ((each.label, desk["controls"][name]) for name, each in fields.controls().items())
    facts = [(label, value if isinstance(value, str) else figure(value)) for label, value in values]
    return _page(request, "controls", facts=facts, loans=loans.list_loans(actor=actor), **desk)


@login_required
def day_page(request: HttpRequest) -> HttpResponse:
    actor, day = actor_of(request), day_at(request.GET.get("day") or str(day_of(now())))
    report = execution.execution_report(actor=actor, day=str(day))
    sent = letters.list_letters(actor=actor, day=str(day))
    page = page_of(request, report["orders"])
    return _page(request, "day", day=str(day), report=report, page=page, letters=sent, **_desk(actor))


@login_required
def venues_page(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    page = page_of(request, venues.list_faults(actor=actor), 50)
    securities = instruments.list_instruments(actor=actor)
    return _page(request, "venues", page=page, venues=venues.list_venues(actor=actor), securities=securities)
