"""Orders as a member sees them, and as its client does."""

from collections.abc import Container
from typing import cast

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from notices.models import Auction
from notices.viewers import Viewer, viewer_for
from orders.mandated import enter_waiting_if_possible
from orders.mandates import mandate_of
from orders.models import Order
from orders.progress import progress_of
from orders.states import OrderBasics, OrderRow, order_to_json
from participants.access import by
from participants.models import Person, Role


class ClientOrder(OrderBasics):
    """An order as its client sees it: without the auction's folios, which would tell it how many bids there are."""

    practice: bool
    finished: bool


def describe_orders(viewer: Viewer, folios: Container[int] | None = None) -> list[OrderRow]:
    member = viewer.actor.institution_id
    mandate = mandate_of(viewer.auction, member)
    return [
        order_to_json(each, viewer.window, viewer.now, mandate)
        for each in progress_of(viewer.auction, viewer.window, member)
        if folios is None or each.order.folio in folios
    ]


@by(Role.SYNDICATE)
def list_orders(*, viewer: Viewer) -> list[OrderRow]:
    """Your institution's orders in this auction, each with its state and, if it is not entered, why."""
    if viewer.status == "open":
        enter_waiting_if_possible(viewer.auction, viewer.actor.institution)
    return describe_orders(viewer)


def placed_for(person: Person) -> QuerySet[Order]:
    return Order.objects.filter(client__people=person, member=person.institution_id)


@by(Role.CLIENT)
def list_client_orders(*, actor: Person) -> list[ClientOrder]:
    """Every order placed in your name, the latest first."""
    return as_client_sees(actor, placed_for(actor))


def as_client_sees(actor: Person, orders: QuerySet[Order]) -> list[ClientOrder]:
    folios, shown = set(orders.values_list("folio", flat=True)), []
    for auction_id in Auction.objects.filter(orders__in=orders).values_list("pk", flat=True).distinct():
        viewer = viewer_for(actor, auction_id)
        shown += [_for_client(viewer, row) for row in describe_orders(viewer, folios)]
    return sorted(shown, key=lambda row: -row["folio"])


def _for_client(viewer: Viewer, row: OrderRow) -> ClientOrder:
    basics = cast(OrderBasics, {name: value for name, value in row.items() if name in OrderBasics.__required_keys__})
    # A refusal's own words may state the member's credit line.
    why = _("The auction did not accept it.") if row["refusal"] and row["state"] != "cancelled" else row["why"]
    return {**basics, "why": why, "practice": viewer.auction.practice, "finished": viewer.is_finished}
