from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import ChoiceField, EmailField

from engine import schema
from formats.exports import XLSX_TYPE
from notices.viewers import Viewer
from notices.views.scopes import AT_WINDOW, IN_AUCTION
from orders import (
    amending,
    blank_sheets,
    clients,
    entering,
    letters,
    listing,
    mandated,
    mandates,
    reconciling,
    registers,
    taking,
)
from orders.models import Client, Order
from orders.views import desk_page, option_routes, pages, previews
from participants.models import Person, Role
from participants.views.fields import username
from participants.views.scopes import AS_PERSON
from web.actions import Action, Facts
from web.endpoints import Endpoint, sheet_endpoints
from web.fields import Amount, BidQuote, Day, Lines, Percent, Plan, Secret, Text, Upload, flag
from web.forms import Fields
from web.lanes import Lane, SheetForm, page
from web.printed import Printed

_PRINTED = [
    Printed(
        scope=IN_AUCTION,
        name="register",
        path="register",
        build=registers.register_document,
        file_name="registro-de-ordenes",
        page_lane=Lane.EXPORTS,
    ),
    Printed(
        scope=IN_AUCTION,
        name="letter",
        path="letters/<int:client_id>",
        build=letters.client_letter,
        file_name="carta-confirmacion",
    ),
]


def _to_orders(viewer: Viewer) -> str:
    return reverse("orders", args=[viewer.auction.pk]) if viewer.role == Role.SYNDICATE else reverse("client_orders")


def _order_values(viewer: Viewer, folio: int) -> dict[str, object]:
    each = amending.order_at(viewer, folio)
    return {name: getattr(each.order, name) for name in ("instructed_by", "channel", "quote", "percent", "route")} | {
        "amount": each.wanted
    }


def _instruction() -> Fields:
    return {
        "instructed_by": Text(label=_("Instructed by")),
        "channel": ChoiceField(Order.Channel.choices, label=_("Channel")),
    }


def _client_facts(actor: Person, client_id: int) -> Facts:
    return [(_("Client"), clients.client_at(actor, client_id).name)]


def _contract() -> Fields:
    return {
        "instructors": Lines(label=_("People allowed to instruct"), help_text=_("One to a line.")),
        "valid_from": Day(label=_("First day"), required=False, allow_null=True),
        "valid_until": Day(label=_("Last day"), required=False, allow_null=True),
        "promoter": Text(label=_("Promoter"), max_length=40, required=False, allow_null=True),
        "kind": ChoiceField(Client.Kind.choices, label=_("Kind"), required=False),
        "email": EmailField(label=_("E-mail for letters"), required=False, allow_null=True, max_length=200),
        "eligible": flag(_("Eligible to instruct to the desk")),
    }


def _contract_facts(actor: Person, contract_id: int) -> Facts:
    contract = clients.contract_at(actor, contract_id)
    return [(_("Client"), contract["client"]), (_("Contract"), contract["contract"])]


def _in_desk(**declared: Any) -> Action:
    return Action(scope=IN_AUCTION, then=_to_orders, **declared)


_CLIENTS = [
    Endpoint(scope=AS_PERSON, name="contracts", path="contracts", call=clients.list_contracts),
    Action(
        scope=AS_PERSON,
        name="save_contract",
        path="contracts",
        call=clients.save_contract,
        done=_("The contract {contract} of {client} is saved."),
        adds=True,
        title=_("Save a contract"),
        then="clients",
        fields={"client": Text(label=_("Client")), "contract": Text(label=_("Contract"), max_length=40), **_contract()},
    ),
    Action(
        scope=AS_PERSON,
        name="change_contract",
        path="contracts/<int:contract_id>",
        call=clients.change_contract,
        done=_("The contract of {about} is saved."),
        title=_("Save a contract"),
        then="clients",
        fields=_contract(),
        facts=_contract_facts,
        initial=lambda actor, contract_id: clients.contract_at(actor, contract_id),
    ),
    Endpoint(
        scope=AS_PERSON,
        name="import_clients",
        path="contracts/import",
        method="POST",
        call=clients.import_clients,
        lane=Lane.IMPORTS,
        fields={"sheet": Upload()},
    ),
    Endpoint(
        scope=AS_PERSON,
        name="client_template",
        path="contracts/template.xlsx",
        call=blank_sheets.client_template,
        lane=Lane.EXPORTS,
        file=XLSX_TYPE,
    ),
    Action(
        scope=AS_PERSON,
        name="invite_client",
        path="clients/<int:client_id>/people",
        call=clients.invite_client,
        done=_(
            "{name} is registered, and the link for {email} is queued. If it does not arrive, tell the administrator."
        ),
        status=201,
        title=_("Give the client access"),
        then="clients",
        facts=_client_facts,
        explanation=_("The person will see the orders placed in this client's name, and nothing else."),
        fields={
            "name": Text(label=_("Full name")),
            "username": username(),
            "email": EmailField(label=_("E-mail"), max_length=200),
        },
    ),
    Action(
        scope=AS_PERSON,
        name="end_client_access",
        path="clients/<int:client_id>/people/removal",
        call=clients.end_client_access,
        done=_("Nobody can sign in for {about} any more."),
        title=_("End the client's access"),
        then="clients",
        facts=_client_facts,
        grave=True,
    ),
    Endpoint(scope=AS_PERSON, name="client_orders", path="orders", call=listing.list_client_orders),
]

_ORDERS = [
    Endpoint(scope=IN_AUCTION, name="orders", path="orders", call=listing.list_orders),
    Endpoint(
        scope=AT_WINDOW,
        name="take_orders",
        path="orders",
        method="POST",
        call=taking.take_orders,
        status=201,
        keyed=True,
        lane=Lane.BIDS,
        document=schema.shape_of(taking.read_instructions),
    ),
    Endpoint(
        scope=AT_WINDOW,
        name="enter_orders",
        path="orders/entry",
        method="POST",
        call=entering.enter_orders,
        status=201,
        keyed=True,
        lane=Lane.BIDS,
        document=schema.shape_of(entering.read_entry),
    ),
    Endpoint(
        scope=IN_AUCTION,
        name="order_template",
        path="orders/template.xlsx",
        call=blank_sheets.order_template,
        lane=Lane.EXPORTS,
        file=XLSX_TYPE,
    ),
    Endpoint(scope=IN_AUCTION, name="mandate", path="mandate", call=mandated.preview_mandate),
    _in_desk(
        name="sign_mandate",
        path="mandate",
        call=mandated.sign_mandate,
        facts=previews.mandate,
        done=_(
            "The mandate is signed. Orders that were waiting for it: {about}. The list shows where each now stands."
        ),
        lane=Lane.BIDS,
        title=_("Sign the mandate"),
        explanation=_(
            "Orders to the book will become irrevocable bids without the code: at once, or at the opening, in"
            " folio order."
        ),
        fields={"operation_code": Secret(label=_("Operation code")), "plan": Plan()},
    ),
    _in_desk(
        name="revoke_mandate",
        path="mandate/revocation",
        call=mandates.revoke_mandate,
        done=_("The mandate is revoked. Orders to the book now wait, and those already entered still stand."),
        title=_("Revoke the mandate"),
        grave=True,
        fields={"operation_code": Secret(label=_("Operation code"))},
    ),
    _in_desk(
        name="change_order",
        path="orders/<int:folio>/change",
        call=amending.change_order,
        review=previews.change,
        currency=previews.currency_of,
        done=lambda viewer, folio, **_others: f"{_('The order is changed.')} {previews.outcome(viewer, [folio])[0]}",
        title=_("Change the order"),
        explanation=_("A smaller amount keeps the folio. Any other change takes a new one."),
        facts=previews.order,
        initial=_order_values,
        fields={
            "quote": BidQuote(label=_("Quote"), required=False),
            "amount": Amount(label=_("Amount"), required=False, allow_null=True),
            "percent": Percent(label=_("Percent"), required=False, allow_null=True),
            "route": ChoiceField(Order.Route.choices, label=_("Instruction"), required=False),
            **_instruction(),
        },
    ),
    _in_desk(
        name="withdraw_order",
        path="orders/<int:folio>/withdrawal",
        call=amending.withdraw_order,
        done=_("What was not entered of order {folio} is withdrawn."),
        title=_("Withdraw the order"),
        fields=_instruction(),
        facts=previews.order,
        initial=_order_values,
        grave=True,
    ),
    Endpoint(
        scope=IN_AUCTION,
        name="order_confirmation",
        path="orders/<int:folio>/confirmation",
        call=amending.confirmation_file,
        file="application/octet-stream",
    ),
    _in_desk(
        name="attach_confirmation",
        path="orders/<int:folio>/confirmation",
        call=amending.attach_confirmation,
        done=_("The written confirmation of order {folio} is on file."),
        status=201,
        title=_("Attach the written confirmation"),
        fields={"confirmation": Upload(label=_("File"))},
        facts=previews.order,
    ),
    _in_desk(
        name="split_award",
        path="orders/<int:folio>/accounts",
        call=amending.split_award,
        done=_("The titles of order {folio} are spread over those accounts."),
        title=_("Spread over accounts"),
        explanation=_("An award can be spread until 18:00 on its day."),
        facts=previews.order,
        fields={
            "accounts": Lines(label=_("Accounts and titles"), help_text=_("One to a line, as in «Fondo A: 5000»."))
        },
    ),
]

_REGISTERS = [
    Endpoint(scope=IN_AUCTION, name="register", path="register", call=registers.register),
    *sheet_endpoints(IN_AUCTION, "register", "register", registers.export_register),
    *(each.endpoint for each in _PRINTED),
    Endpoint(
        scope=IN_AUCTION,
        name="all_letters",
        path="letters.zip",
        call=letters.all_letters,
        lane=Lane.EXPORTS,
        file="application/zip",
    ),
    Endpoint(scope=IN_AUCTION, name="reconciliation", path="reconciliation", call=reconciling.reconcile),
]

ENDPOINTS = [*_CLIENTS, *_ORDERS, *option_routes.ENDPOINTS, *_REGISTERS]
PAGES = [
    page("clients", pages.clients_page, "clients", posts=SheetForm()),
    page("orders", pages.client_orders_page, "client_orders"),
    page(
        "auctions/<uuid:auction_id>/orders",
        desk_page.orders_page,
        "orders",
        posts=SheetForm(Lane.BIDS, ("sign", "take", "record", "enter")),
    ),
    *option_routes.PAGES,
    page("auctions/<uuid:auction_id>/reconciliation", pages.reconciliation_page, "reconciliation"),
    *(each.pattern for each in _PRINTED),
]
