"""Taking clients' instructions, at any hour, under the member's own consecutive folio."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Any, NotRequired, TypedDict

from django.db import transaction

from bids.request_bodies import MAX_BIDS, check_key
from engine import Bid, Terms, check_bid, schema
from engine.errors import Conflict, Forbidden, Refused, quoted, refuse_all
from engine.quotes import Quote, read_quote_or_nc
from formats.text import fold
from formats.times import read_moment
from journal.database import allow_work_on, now
from journal.keys import keyed_digest
from notices.admission.codes import check_signature
from notices.calendar import day_of
from notices.viewers import Viewer
from notices.window.locking import closed
from orders import mandated
from orders.clients import contract_lapsed, unknown_contract
from orders.folios import next_folio
from orders.listing import describe_orders
from orders.mandates import mandate_of
from orders.models import Contract, Order
from orders.progress import lock_orders
from orders.states import OrderRow
from participants.access import by
from participants.models import Role
from proof.statements import canonical
from web import plans


class Instruction(TypedDict):
    """An order as it is sent."""

    contract: str
    instructed_by: str
    channel: str
    route: str
    quote: Quote
    client: NotRequired[str]
    instructed_at: NotRequired[datetime]
    ticker: NotRequired[str]
    amount: NotRequired[Decimal | None]
    percent: NotRequired[Decimal | None]


class TakenOrders(TypedDict):
    orders: list[OrderRow]


_ORDER: dict[str, schema.Reader[Any]] = {
    "contract": schema.text(40),
    "client": schema.text(200),
    "instructed_by": schema.text(200),
    "channel": schema.choice(Order.Channel.values),
    "route": schema.choice(Order.Route.values),
    "instructed_at": read_moment,
    "ticker": schema.text(40),
    "quote": read_quote_or_nc,
    "amount": schema.optional(schema.decimal),
    "percent": schema.optional(schema.decimal),
}
_REQUIRED = ("contract", "instructed_by", "channel", "route", "quote")
read_instructions: schema.Reader[tuple[Instruction, ...]] = schema.record_of(
    lambda orders: orders,
    {"orders": schema.sequence(schema.record_of(Instruction, _ORDER, _REQUIRED), MAX_BIDS)},
    ["orders"],
)


@by(Role.SYNDICATE)
def take_orders(*, viewer: Viewer, document: object, key: str) -> TakenOrders:
    """Record instructions, all or none. Those to the book are entered at once if the auction is open and a mandate
    signed.
    """
    return _take(viewer, document, key, lambda: None)


@by(Role.SYNDICATE)
def take_as_shown(*, viewer: Viewer, document: object, key: str, was_mandated: bool) -> TakenOrders:
    """Only if a mandate still does, or still does not, turn them into bids as the check step said."""

    def require_same() -> None:
        in_force = mandate_of(viewer.auction, viewer.actor.institution_id) is not None
        plans.require_plan(plans.name_of(was_mandated), plans.name_of(in_force))

    return _take(viewer, document, key, require_same)


@by(Role.SYNDICATE)
def take_and_sign(*, viewer: Viewer, document: object, key: str, operation_code: str, plan: str) -> TakenOrders:
    """Take the orders and sign the mandate, or do neither. `plan` names the waiting orders that were listed too."""
    if not is_taken(viewer, key):
        check_signature(viewer, operation_code)
    return _take(viewer, document, key, lambda: mandated.sign_as_shown(viewer, plan))


def is_taken(viewer: Viewer, key: str) -> bool:
    return viewer.auction.orders.filter(member=viewer.actor.institution_id, key=key).exists()


def _take(viewer: Viewer, document: object, key: str, before_saving: Callable[[], None]) -> TakenOrders:
    check_key(key)
    member, digest = viewer.actor.institution, keyed_digest("orders", canonical(document))
    with transaction.atomic():
        lock_orders(member.pk)
        orders = list(member.orders.filter(auction=viewer.auction, key=key))
        if orders and orders[0].body_digest != digest:
            raise Conflict("key_reused", "Other orders were already taken under this key.")
        if not orders:
            checked = check_orders(viewer, document)
            before_saving()
            orders = number_and_save(viewer, checked, key=key, body_digest=digest)
    mandated.enter_waiting_if_possible(viewer.auction, member)
    return {"orders": describe_orders(viewer, {order.folio for order in orders})}


def check_orders(viewer: Viewer, document: object) -> list[Order]:
    """The orders as they would be stored, or a refusal that names each one at fault."""
    given = read_instructions(document, "")
    allow_work_on(len(given))
    require_desk(viewer)
    if not given:
        raise schema.missing("orders")
    numbers = {values["contract"] for values in given}
    contracts = {
        c.number: c for c in viewer.actor.institution.contracts.filter(number__in=numbers).select_related("client")
    }
    orders, faults, moment = [], [], now()
    for index, values in enumerate(given):
        try:
            orders.append(_order(viewer, contracts.get(values["contract"]), values, moment))
        except Refused as refusal:
            faults.append(refusal.at(f"orders.{index}.{refusal.field}"))
    refuse_all(faults)
    return orders


def require_desk(viewer: Viewer) -> None:
    if not viewer.actor.may_bid:
        raise Forbidden("not_authorised", "You are not authorised to do this for your institution.")
    if not viewer.rules.client_bids:
        raise Refused("own_account_only", "This auction takes bids for the bidder's own account only.")
    if not viewer.is_ahead_of_close:
        raise closed()


def number_and_save(viewer: Viewer, orders: Sequence[Order], **shared: Any) -> list[Order]:
    """The caller holds the member's lock."""
    for folio, order in enumerate(orders, next_folio(viewer.actor.institution_id)):
        order.folio = folio
        for name, value in shared.items():
            setattr(order, name, value)
    return Order.objects.bulk_create(orders)


def check_offer(terms: Terms, route: str, offer: Bid) -> Bid:
    """An order to the desk may be under the minimum, since it can join others in a global bid."""
    if route == Order.Route.DESK and offer.percent is None:
        terms = replace(terms, rules=replace(terms.rules, minimum_bid=1, minimum_bid_udi=1))
    checked = check_bid(terms, offer)
    return checked._replace(amount=checked.amount and Decimal(int(checked.amount)))


def check_instructor(contract: Contract, name: str) -> str:
    allowed = next((each for each in contract.instructors if fold(each) == fold(name)), None)
    if allowed is None:
        raise Refused(
            "not_allowed_to_instruct",
            "{name} may not instruct on the contract {number}.",
            name=quoted(name),
            number=quoted(contract.number),
        ).at("instructed_by")
    return str(allowed)


def contract_in_force(found: Contract | None, number: str, client: str, moments: Sequence[datetime]) -> Contract:
    """`client` may be left empty."""
    if found is None:
        raise unknown_contract(number)
    if client and fold(client) != fold(found.client.name):
        said = Refused("wrong_client", "The contract {number} belongs to another client.", number=quoted(number))
        raise said.at("contract")
    if not all(found.is_in_force(day_of(each)) for each in moments):
        raise contract_lapsed(found.number)
    return found


def _order(viewer: Viewer, contract: Contract | None, values: Instruction, moment: datetime) -> Order:
    instructed_at = values.get("instructed_at", moment)
    contract = contract_in_force(contract, values["contract"], values.get("client", ""), (moment, instructed_at))
    client, instructor = contract.client, check_instructor(contract, values["instructed_by"])
    if instructed_at > moment:
        raise Refused("in_the_future", "That time is still ahead.").at("instructed_at")
    if values["route"] == Order.Route.DESK and not client.may_use_desk:
        raise Refused("not_eligible", "{name} is not eligible to instruct to the desk.", name=client.name).at("route")
    offer = Bid(0, "", values["quote"], values.get("amount"), values.get("percent"), values.get("ticker", ""))
    offer = check_offer(viewer.terms, values["route"], offer)
    return Order(
        member_id=contract.member_id,
        auction_id=viewer.auction.pk,
        client=client,
        client_name=client.name,
        contract=contract.number,
        promoter=contract.promoter,
        instructed_by=instructor,
        instructed_at=instructed_at,
        channel=values["channel"],
        route=values["route"],
        ticker=offer.ticker,
        quote=offer.quote,
        amount=offer.amount,
        percent=offer.percent,
        taken_by_id=viewer.actor.pk,
    )
