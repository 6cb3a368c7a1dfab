"""Orders into bids by a trader, in parts or together."""

import uuid
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple, NotRequired, TypedDict

from django.db import transaction

from bids.models import Channel
from bids.receipts import Accepted
from bids.recording import Origin, record_bids
from bids.request_bodies import check_key
from bids.stored_bids import StoredBid
from engine import Bid, schema
from engine.bids import tranche_of
from engine.errors import BadInput, Conflict, Refused
from formats.display import figure
from notices.admission.codes import check_signature
from notices.models import Auction
from notices.viewers import Viewer
from orders.clients import contract_lapsed, lapsed_contracts
from orders.models import Order, Placement
from orders.progress import lock_orders, progress_of
from participants.access import by
from participants.models import Institution, Role
from participants.secret_codes import normalised
from web.encoding import to_json

GLOBAL_CLIENT = "(global)"


class EntryPart(TypedDict):
    """Without an amount, all that is left of the order."""

    order: int
    amount: NotRequired[int | None]


class OrderEntry(NamedTuple):
    parts: tuple[EntryPart, ...]
    quote: Decimal | None = None
    operation_code: str = ""


Shares = list[tuple[Order, Decimal | None]]
_read_part = schema.record_of(
    EntryPart, {"order": schema.whole(1), "amount": schema.optional(schema.amount(1))}, ["order"]
)
read_entry = schema.record_of(
    OrderEntry,
    {
        "operation_code": schema.text(200),
        "quote": schema.optional(schema.decimal),
        "parts": schema.sequence(_read_part, 10_000),
    },
    ["parts"],
)


@by(Role.SYNDICATE)
def enter_orders(*, viewer: Viewer, document: object, key: str, channel: str = Channel.API) -> Accepted:
    """Enter one bid from orders at one quote: one order or several (a global bid), each whole or in part.

    `quote` may improve on the clients' own, never worsen it.
    """
    check_key(key)
    given, member = read_entry(document, ""), viewer.actor.institution
    code, sent = given.operation_code, viewer.auction.submissions.filter(institution=member, key=key)
    # A retry is held to the code that it first carried, which is part of its body.
    if not sent.exists():
        check_signature(viewer, code)
    origin = Origin(
        viewer.actor, channel, lambda invitation: check_signature(replace(viewer, own_invitation=invitation), code)
    )
    with transaction.atomic():
        lock_orders(member.pk)
        bids = [] if sent.exists() else [combine(viewer, given)]
        return place(viewer.auction, member, bids, origin, key, to_json([given.parts, given.quote, normalised(code)]))


def is_made_of(bids: list[StoredBid], document: object) -> bool:
    """Whether these are the one bid that an entry makes, given with every figure spelt out."""
    given = read_entry(document, "")
    placed = Placement.objects.filter(bid__in=[each.id for each in bids]).values_list("order__folio", "amount")
    parts = {(part["order"], part.get("amount")) for part in given.parts}
    return [each.quote for each in bids] == [given.quote] and set(placed) == parts


def combine(viewer: Viewer, given: OrderEntry) -> tuple[Bid, Shares]:
    """The bid that these parts make, and each order's share of it."""
    pending = {
        p.order.folio: p
        for p in progress_of(viewer.auction, viewer.window, viewer.actor.institution_id)
        if p.is_pending
    }
    shares: Shares = []
    offers, lapsed = [], lapsed_contracts(viewer.actor.institution_id, viewer.now)
    for part in given.parts:
        each = pending.pop(part["order"], None)
        if each is None:
            raise Conflict("not_pending", "Order {folio} has nothing left to enter.", folio=part["order"])
        if each.order.contract in lapsed:
            raise contract_lapsed(each.order.contract)
        offer = each.remainder
        amount = Decimal(wanted) if (wanted := part.get("amount")) else offer.amount
        if offer.percent and (amount != offer.amount or len(given.parts) > 1):
            raise Refused(
                "over_order",
                "Order {folio} cannot give that part. One by percent goes whole, and alone.",
                folio=part["order"],
            )
        if (amount or 0) > (offer.amount or 0):
            raise Refused(
                "over_order",
                "Order {folio} now has only {left} left to enter.",
                folio=part["order"],
                left=figure(offer.amount),
            )
        if amount and amount % viewer.rules.bid_multiple:
            raise Refused(
                "not_multiple",
                "The amount must be a multiple of {multiple}.",
                multiple=f"{viewer.rules.bid_multiple:,}",
            )
        offers.append(offer._replace(amount=amount))
        shares.append((each.order, amount))
    if len({(offer.ticker, offer.quote) for offer in offers}) != 1:
        raise BadInput("mixed_quotes", "Choose one or more orders of one tranche, at one quote.")
    first = offers[0]
    quote = first.quote if given.quote is None else given.quote
    if not tranche_of(viewer.terms, first.ticker).is_within(first.quote, quote):
        raise Refused("worse_for_client", "That quote is worse for the client than the one it asked for.").at("quote")
    if len(offers) == 1:
        return first._replace(quote=quote), shares
    return Bid(
        0, "", quote, Decimal(sum(each.amount or 0 for each in offers)), None, first.ticker, GLOBAL_CLIENT
    ), shares


def place(
    auction: Auction, member: Institution, bids: Sequence[tuple[Bid, Shares]], origin: Origin, key: str, body: str
) -> Accepted:
    answer, is_new = record_bids(
        auction=auction, bidder=member, bids=[bid for bid, _ in bids], origin=origin, key=key, body=body
    )
    if is_new:
        ids = (
            auction.bids.filter(submission=uuid.UUID(answer["receipt"]["payload"]["id"]))
            .order_by("folio")
            .values_list("pk", flat=True)
        )
        Placement.objects.bulk_create(
            Placement(order=order, bid_id=bid_id, amount=amount)
            for bid_id, (_, shares) in zip(ids, bids, strict=True)
            for order, amount in shares
        )
    return answer
