from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import IntegerField

from engine import schema
from exchange.probabilities import LEAST_MONTHS
from formats.exports import XLSX_TYPE
from participants.models import Person
from trading import controls, execution, instruments, letters, loans, methods, previewing, registers, statistics, venues
from trading.views import fields, forms, order_routes, pages, setting_reviews
from trading.views.fields import OPTIONAL, Shares
from trading.views.scopes import IN_PUBLIC, IN_TRADING, acting, reading
from web.actions import Link
from web.endpoints import Endpoint, sheet_endpoints
from web.fields import Amount, Day, Lines, Text, Upload, flag, reason
from web.lanes import Lane, page
from web.printed import Printed


def _latest_method(actor: Person) -> dict[str, Any]:
    for latest in methods.list_methods(actor=actor):
        return {"criteria": [f"{e['name']}: {e['weight']}" for e in latest["criteria"]], "months": latest["months"]}
    return {}


_PRINTED = [
    Printed(
        scope=IN_TRADING,
        name="exchange_register",
        path="days/<slug:day>/register",
        build=registers.register_document,
        file_name="registro-de-bolsa",
        page_lane=Lane.EXPORTS,
    ),
    Printed(
        scope=IN_TRADING,
        name="exchange_letter",
        path="days/<slug:day>/letters/<int:client_id>",
        build=letters.client_letter,
        file_name="confirmacion",
    ),
]

_MARKET = [
    reading("instruments", "instruments", instruments.list_instruments),
    acting(
        "save_instrument",
        "instruments",
        instruments.save_instrument,
        title=_("Save a security"),
        done=_("{symbol} is saved."),
        then="venues",
        choices=forms.venue_choices,
        review=setting_reviews.security,
        initial=lambda _actor: {"is_liquid": True, "is_active": True},
        fields={
            "symbol": fields.symbol(),
            **fields.security(),
        },
    ),
    reading("exchange_books", "books", instruments.list_books, fields={"symbol": fields.symbol()}),
    reading("venues", "venues", venues.list_venues),
    reading("venue_faults", "venues/faults", venues.list_faults),
    acting(
        "reset_numbers",
        "venues/reset",
        venues.reset_numbers,
        title=_("Reset the sequence numbers"),
        done=_("The gateway will log on afresh."),
        explanation=_(
            "Agree it with the exchange first. Trades that it has not reported yet are worked out from its totals."
        ),
        then="venues",
        grave=True,
        choices=forms.venue_choices,
        fields={"venue": Text(label=_("Exchange"))},
    ),
]

_CONTROLS = [
    reading("trading_controls", "controls", controls.describe_controls),
    acting(
        "set_trading_controls",
        "controls",
        controls.set_controls,
        title=_("Change the limits"),
        done=_("The limits are saved."),
        then="trading_controls",
        initial=lambda actor: controls.describe_controls(actor=actor),
        review=setting_reviews.limits,
        fields=fields.controls(),
    ),
    acting(
        "set_contract_limits",
        "controls/contracts",
        controls.set_contract_limits,
        title=_("Set a contract's limits"),
        done=_("The limits are saved."),
        explanation=_("Where one is left empty, the firm's own holds."),
        review=setting_reviews.contract_limits,
        then="trading_controls",
        choices=forms.ticket_choices,
        fields={
            "contract": Text(label=_("Contract"), max_length=40),
            "order_limit": Amount(label=_("Limit for one order (MXN)"), **OPTIONAL),
            "contract_limit": Amount(label=_("Daily limit for a contract (MXN)"), **OPTIONAL),
        },
    ),
    acting(
        "halt_trading",
        "halt",
        controls.halt,
        title=_("Halt sending"),
        done=_("Sending is halted. Only cancellations go out."),
        explanation=_(
            "No new order of your firm's goes to an exchange until sending is resumed. Orders are still taken."
        ),
        grave=True,
        fields={"reason": reason(), "withdraws": flag(_("Also withdraw what is at the exchanges, until then"))},
    ),
    acting(
        "resume_trading",
        "resumption",
        controls.resume,
        title=_("Resume sending"),
        done=_("Sending is resumed."),
        explanation=_("Every order that is on hold goes out at once, in folio order."),
    ),
    reading("loans", "loans", loans.list_loans),
    acting(
        "record_loan",
        "loans",
        loans.record_loan,
        status=201,
        title=_("Record a securities loan"),
        done=_("The loan is on record."),
        review=setting_reviews.loan,
        then="trading_controls",
        choices=forms.ticket_choices,
        fields={
            "contract": Text(
                label=_("Contract"), help_text=_("Left empty, the firm's own account."), max_length=40, required=False
            ),
            "symbol": fields.symbol(),
            "quantity": Shares(label=_("Shares")),
            "last_day": Day(label=_("Last day")),
            "reference": Text(label=_("Loan's reference"), max_length=60),
            "corrects": flag(_("It corrects the loan with this reference")),
        },
    ),
]

_ROUTING = [
    reading(
        "preview_routing",
        "routing/preview",
        previewing.preview_routing,
        method="POST",
        document=schema.shape_of(previewing.read_question),
    ),
    reading("routing_methods", "routing/methods", methods.list_methods),
    acting(
        "propose_method",
        "routing/methods",
        methods.propose_method,
        status=201,
        title=_("Propose weights"),
        done=_("Version {version} awaits a second person's approval."),
        then="routing",
        initial=_latest_method,
        fields={
            "criteria": Lines(
                label=_("Criteria and weights"), help_text=_("Thirteen lines, as in «Volumen operado: 12».")
            ),
            "months": IntegerField(
                label=_("Months of statistics"), min_value=LEAST_MONTHS, max_value=24, default=LEAST_MONTHS
            ),
        },
    ),
    acting(
        "approve_method",
        "routing/methods/<int:version>/approval",
        methods.approve_method,
        lane=Lane.IMPORTS,
        title=_("Approve the weights"),
        done=_("Version {version} is published, and in force."),
        then="routing",
        facts=setting_reviews.method,
    ),
    reading("routing_probabilities", "routing/probabilities", methods.list_probabilities),
    acting(
        "import_statistics",
        "routing/statistics",
        statistics.import_statistics,
        lane=Lane.IMPORTS,
        title=_("Import statistics"),
        done=_("Rows saved: {saved:,}. Securities with probabilities of their own: {estimated:,}."),
        explanation=_("One row for each day, security and exchange. It replaces the same row of an earlier sheet."),
        then="routing",
        review=setting_reviews.statistics_read,
        links=lambda _actor: [Link(_("Download an empty sheet"), reverse("api:statistics_template"), True)],
        fields={"sheet": Upload(label=_("File"))},
    ),
    reading(
        "statistics_template",
        "routing/template.xlsx",
        statistics.statistics_template,
        lane=Lane.EXPORTS,
        file=XLSX_TYPE,
    ),
    Endpoint(
        scope=IN_PUBLIC, name="public_method", path="method/<slug:firm>", call=methods.public_methods, public=True
    ),
]

_DAYS = [
    reading("best_execution", "days/<slug:day>/execution", execution.execution_report),
    *sheet_endpoints(IN_TRADING, "best_execution", "days/<slug:day>/execution", execution.export_execution),
    *sheet_endpoints(IN_TRADING, "exchange_orders", "days/<slug:day>/orders", registers.export_orders),
    *sheet_endpoints(IN_TRADING, "allotments", "days/<slug:day>/allocations", registers.export_allotments),
    reading("exchange_letters", "days/<slug:day>/letters", letters.list_letters),
    acting(
        "mail_exchange_letters",
        "letters",
        letters.mail_letters_now,
        lane=Lane.EXPORTS,
        title=_("Mail the letters now"),
        done=_("Letters queued: {mailed}."),
        explanation=_("They go by themselves after the close. A client who trades again gets a corrected one."),
        then="trading_day",
    ),
    *(each.endpoint for each in _PRINTED),
]

ENDPOINTS = [*order_routes.ENDPOINTS, *_MARKET, *_CONTROLS, *_ROUTING, *_DAYS]
PAGES = [
    page("trading", pages.blotter, "blotter"),
    page("trading/orders/<int:folio>", pages.order_page, "exchange_order"),
    page("trading/routing", pages.routing_page, "routing"),
    page("trading/method/<slug:firm>", pages.method_page, "public_method"),
    page("trading/controls", pages.controls_page, "trading_controls"),
    page("trading/day", pages.day_page, "trading_day"),
    page("trading/venues", pages.venues_page, "venues"),
    *(each.pattern for each in _PRINTED),
]
