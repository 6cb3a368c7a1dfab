"""Orders as a member sees them, and as its client does."""

from collections.abc import Container
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from notices.models import Auction
from notices.viewers import Viewer, viewer_for
from orders.entering import enter_waiting_if_possible
from orders.models import Order
from orders.progress import has_mandate, order_to_json, progress_of
from participants.access import by
from participants.models import Person, Role

# What a client is not shown: the auction's folios would tell it how many bids there are.
_FOR_CLIENT = (
    "auction",
    "folio",
    "client_id",
    "client",
    "contract",
    "instructed_by",
    "instructed_at",
    "channel",
    "route",
    "ticker",
    "quote",
    "amount",
    "percent",
    "entered",
    "state",
    "titles",
    "price",
    "cash",
    "accounts",
    "may_split",
)


def describe_orders(viewer: Viewer, folios: Container[int] | None = None) -> list[dict[str, Any]]:
    member = viewer.actor.institution_id
    mandated = has_mandate(viewer.auction, member)
    return [
        order_to_json(each, viewer.window, viewer.now, mandated)
        for each in progress_of(viewer.auction, viewer.window, member)
        if folios is None or each.order.folio in folios
    ]


@by(Role.SYNDICATE)
def list_orders(*, viewer: Viewer) -> list[dict[str, Any]]:
    """Your institution's orders in this auction, each with its state and, if it is not entered, why."""
    if viewer.status == "open":
        enter_waiting_if_possible(viewer.auction, viewer.actor.institution)
    return describe_orders(viewer)


def placed_for(person: Person) -> QuerySet[Order]:
    return Order.objects.filter(client__people=person, member=person.institution_id)


def _why_for_client(row: dict[str, Any]) -> str:
    """A refusal's own words may state the member's credit line."""
    return _("The auction did not accept it.") if row["refusal"] else str(row["why"])


@by(Role.CLIENT)
def list_client_orders(*, actor: Person) -> list[dict[str, Any]]:
    """Every order placed in your name, the latest first."""
    orders = placed_for(actor)
    folios, shown = set(orders.values_list("folio", flat=True)), []
    for auction_id in Auction.objects.filter(orders__in=orders).values_list("pk", flat=True).distinct():
        viewer = viewer_for(actor, auction_id)
        context = {"practice": viewer.auction.practice, "finished": viewer.is_finished}
        shown += [
            {name: row[name] for name in _FOR_CLIENT} | context | {"why": _why_for_client(row)}
            for row in describe_orders(viewer, folios)
        ]
    return sorted(shown, key=lambda row: -row["folio"])
