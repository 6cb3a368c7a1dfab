"""Taking an order, changing it, and working it at the desk."""

from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import IntegerField

from exchange.algorithms import MOST_SLICES
from formats.exports import XLSX_TYPE
from trading import amending, desk, labels, listing, order_sheets, releasing, taking, trail
from trading.views import fields, forms, reviews
from trading.views.fields import OPTIONAL, Price, Shares, one_of
from trading.views.scopes import IN_TRADING, acting, reading
from web.actions import Action, Link
from web.fields import Lines, Moment, Percent, Plan, Text, Upload, flag
from web.lanes import Lane

_TICKET: dict[str, Any] = {"template": "trading/ticket.html", "review_template": "trading/ticket_checked.html"}


def _on_order(name: str, path: str, call: Any, **declared: Any) -> Action:
    usual: dict[str, Any] = {"facts": reviews.order, "page_of": "exchange_order"}
    return acting(name, f"orders/<int:folio>/{path}", call, **usual | declared)


def _in_market(name: str, path: str, call: Any, **declared: Any) -> Action:
    return _on_order(name, path, call, context=forms.beside_order, **_TICKET, **declared)


_TAKING = [
    reading(
        "exchange_orders",
        "orders",
        listing.list_orders,
        fields={"show": one_of({name: name for name in listing.FILTERS}, _("Show"), required=False)},
    ),
    Action(
        scope=IN_TRADING,
        name="take_exchange_order",
        path="orders",
        call=taking.take_order,
        status=201,
        keyed=True,
        title=_("New exchange order"),
        done=_("Order {folio} is taken."),
        **_TICKET,
        context=forms.beside_ticket,
        choices=forms.ticket_choices,
        initial=lambda _actor: {"route": "book", "type": "limit"},
        review=reviews.ticket,
        knows_key=taking.is_taken,
        leads_to=forms.to_order,
        fields={
            "contract": Text(label=_("Contract"), max_length=40, required=False),
            **fields.instruction(),
            "route": one_of(labels.ROUTES, _("Instruction")),
            "symbol": fields.symbol(),
            "side": one_of(labels.SIDES, _("Side")),
            "quantity": Shares(label=_("Shares")),
            "type": one_of(labels.TYPES, _("Order type")),
            **fields.details(),
            "instructed_at": Moment(label=_("Instructed at, if earlier"), **OPTIONAL),
            "note": Text(label=_("Note"), required=False),
            "own_account": flag(_("For the firm's own account, with no contract")),
        },
    ),
    Action(
        scope=IN_TRADING,
        name="import_exchange_orders",
        path="orders/import",
        call=taking.import_orders,
        status=201,
        keyed=True,
        lane=Lane.IMPORTS,
        title=_("Exchange orders from a sheet"),
        done=_("Orders taken: {count}, under folios {first_folio} to {last_folio}."),
        explanation=_("All are taken, or none. The choices here stand for the cells that a row leaves empty."),
        review=reviews.sheet,
        knows_key=taking.is_taken,
        links=lambda _actor: [Link(_("Download an empty sheet"), reverse("api:exchange_order_template"), True)],
        fields={
            "sheet": Upload(label=_("File")),
            "channel": one_of(labels.CHANNELS, _("Channel"), required=False),
            "route": one_of(labels.ROUTES, _("Instruction"), required=False),
        },
    ),
    reading(
        "exchange_order_template",
        "orders/template.xlsx",
        order_sheets.order_template,
        lane=Lane.EXPORTS,
        file=XLSX_TYPE,
    ),
    reading("exchange_order", "orders/<int:folio>", listing.describe_order),
    reading("exchange_order_trail", "orders/<int:folio>/trail", trail.describe_trail),
    reading("exchange_order_routings", "orders/<int:folio>/routings", trail.list_routings),
]

_AMENDING = [
    _in_market(
        "change_exchange_order",
        "change",
        amending.change_order,
        title=_("Change the order"),
        done=_("The order is changed, and stands under folio {folio}."),
        initial=forms.terms_now,
        review=reviews.change,
        leads_to=forms.to_order,
        fields={
            **fields.instruction(),
            "quantity": Shares(label=_("Total shares"), help_text=_("With those that have traded."), required=False),
            "type": one_of(labels.TYPES, _("Order type"), required=False),
            **fields.details(),
            "route": one_of(labels.ROUTES, _("Instruction"), required=False),
            "seen_quantity": Shares(label=_("Until now"), required=False, style={"hidden": True}),
        },
    ),
    _on_order(
        "cancel_exchange_order",
        "cancellation",
        amending.cancel_order,
        title=_("Cancel the order"),
        done=_("The cancellation of order {folio} is on record."),
        explanation=_("What trades before the exchange confirms the cancellation stands."),
        grave=True,
        fields={
            **fields.instruction(),
            "reason": Text(
                label=_("Reason (optional)"),
                help_text=_("With no instruction from the client, only a trader can cancel, and must give one."),
                max_length=500,
                required=False,
            ),
        },
    ),
    reading(
        "exchange_confirmation",
        "orders/<int:folio>/confirmation",
        amending.confirmation_file,
        file="application/octet-stream",
    ),
    _on_order(
        "attach_exchange_confirmation",
        "confirmation",
        amending.attach_confirmation,
        status=201,
        title=_("Attach the written confirmation"),
        done=_("The written confirmation of order {folio} is on file."),
        fields={"confirmation": Upload(label=_("File"))},
    ),
    _on_order(
        "name_accounts",
        "accounts",
        amending.name_accounts,
        title=_("Spread over accounts"),
        done=_("The titles of order {folio} are spread over those accounts."),
        facts=reviews.traded,
        initial=forms.accounts_now,
        fields={
            "accounts": Lines(label=_("Accounts and titles"), help_text=_("One to a line, as in «Fondo A: 5000»."))
        },
    ),
]

_DESK = [
    _on_order(
        "release_global",
        "release",
        releasing.release_global,
        title=_("Release the global order"),
        done=_("The global order is released."),
        explanation=_("These orders go as one, and share its trades pro rata at one price. None can join afterwards."),
        facts=reviews.release,
        fields={"plan": Plan()},
    ),
    _in_market(
        "send_part",
        "parts",
        desk.send_part,
        status=201,
        keyed=True,
        knows_key=desk.was_sent,
        title=_("Send to the market"),
        done=_("Sent: {quantity:,} shares of order {folio}."),
        choices=forms.venue_choices,
        fields={
            "quantity": Shares(label=_("Shares")),
            "price": Price(label=_("Price"), help_text=_("Left empty, the order's own limit."), **OPTIONAL),
            "venue": Text(label=_("Exchange"), help_text=_("Left empty, the router chooses."), required=False),
            "is_immediate": flag(_("Only what trades at once (IOC)")),
        },
    ),
    _in_market(
        "set_algorithm",
        "algorithm",
        desk.set_algorithm,
        title=_("Set the algorithm"),
        done=_("The algorithm now works order {folio}."),
        explanation=_("Whatever is at the exchanges is withdrawn, and the algorithm works all that has not traded."),
        initial=forms.plan_now,
        fields={
            "algorithm": one_of(labels.ALGORITHMS, _("Algorithm")),
            "percent": Percent(
                label=_("Percent"),
                help_text=_("Of the market's volume; for hidden volume, the part that shows."),
                **OPTIONAL,
            ),
            "starts": Moment(label=_("Starts"), help_text=_("Left empty, now."), **OPTIONAL),
            "ends": Moment(label=_("Ends"), help_text=_("Left empty, at the close."), **OPTIONAL),
            "slices": IntegerField(
                label=_("Slices"),
                help_text=_("Left empty, one a minute."),
                min_value=1,
                max_value=MOST_SLICES,
                **OPTIONAL,
            ),
            "urgency": one_of(labels.URGENCIES, _("Urgency"), **OPTIONAL),
        },
    ),
    _on_order(
        "pause_algorithm",
        "pause",
        desk.pause_algorithm,
        title=_("Pause the algorithm"),
        done=_("The algorithm of order {folio} is paused."),
        explanation=_("Whatever it has at the exchanges is withdrawn."),
    ),
    _on_order(
        "resume_algorithm",
        "resumption",
        desk.resume_algorithm,
        title=_("Resume the algorithm"),
        done=_("The algorithm now works order {folio}."),
        explanation=_("It makes up at once for what it missed, unless it is POV. What you sent by hand is withdrawn."),
    ),
    _on_order(
        "take_over",
        "takeover",
        desk.take_over,
        title=_("Bring it back to the desk"),
        done=_("Order {folio} is coming back to the desk."),
        explanation=_("Any algorithm ends, and whatever is at the exchanges is withdrawn. The order stays open."),
    ),
]

ENDPOINTS = [*_TAKING, *_AMENDING, *_DESK]
