"""Orders into bids by a trader, in parts or together."""

import re
import uuid
from collections import defaultdict
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple, NotRequired, TypedDict

from django.db import transaction

from bids.models import Channel
from bids.receipts import Accepted
from bids.recording import Origin, record_bids, screen
from bids.refusals import kept_if_refused
from bids.request_bodies import check_key
from bids.stored_bids import StoredBid
from engine import Bid, schema
from engine.bids import tranche_of
from engine.errors import BadInput, Conflict, Refused, refuse_all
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
    by_quote: bool = False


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
        "by_quote": schema.flag,
    },
    ["parts"],
)


@by(Role.SYNDICATE)
def enter_orders(*, viewer: Viewer, document: object, key: str, channel: str = Channel.API) -> Accepted:
    """Enter one bid from orders at one quote: one order or several (a global bid), each whole or in part.

    `quote` may improve on the clients' own, never worsen it. With `by_quote` the orders may be at several quotes, and
    make one bid for each tranche and quote, and one for each order by percent: all of them, or none.
    """
    check_key(key)
    given, member = read_entry(document, ""), viewer.actor.institution
    code, sent = given.operation_code, viewer.auction.submissions.filter(institution=member, key=key)
    origin = Origin(
        viewer.actor, channel, lambda invitation: check_signature(replace(viewer, own_invitation=invitation), code)
    )
    with entry_kept_if_refused(viewer, given, channel, key):
        # A retry is held to the code that it first carried, which is part of its body.
        if not sent.exists():
            check_signature(viewer, code)
        with transaction.atomic():
            lock_orders(member.pk)
            bids = [] if sent.exists() else combine(viewer, given)
            body = [given.parts, given.quote, normalised(code), *(["by_quote"] if given.by_quote else [])]
            return place(viewer.auction, member, bids, origin, key, to_json(body))


def entry_kept_if_refused(viewer: Viewer, given: OrderEntry, channel: str, key: str) -> AbstractContextManager[None]:
    return kept_if_refused(viewer, lambda: viewer.actor.institution_id, channel, key, partial(_as_sent, viewer, given))


def _as_sent(viewer: Viewer, given: OrderEntry) -> list[dict[str, object]]:
    """Each part, with what its order says where the entry is silent."""
    own = Order.objects.filter(auction=viewer.auction, member=viewer.actor.institution_id)
    orders = {row["folio"]: row for row in own.values("folio", "ticker", "quote", "amount", "percent")}
    other_quote = {} if given.quote is None else {"quote": given.quote}
    return [
        {**orders.get(part["order"], {}), **{name: value for name, value in part.items() if value}, **other_quote}
        for part in given.parts
    ]


def is_made_of(bids: list[StoredBid], document: object) -> bool:
    """Whether these are the bids that an entry makes, given with every amount spelt out."""
    given = read_entry(document, "")
    placed = Placement.objects.filter(bid__in=[each.id for each in bids])
    made = set(placed.values_list("order__folio", "amount", "bid__quote"))
    asked = dict(placed.values_list("order__folio", "order__quote"))
    quote = given.quote
    return made == {
        (p["order"], p.get("amount"), asked.get(p["order"]) if quote is None else quote) for p in given.parts
    }


def check_entry(viewer: Viewer, given: OrderEntry) -> list[tuple[Bid, Shares]]:
    """The bids as they would be stored. A rule that one of them breaks is put to the first of its orders."""
    bids = combine(viewer, given)
    try:
        checked = screen(viewer.auction, viewer.actor.institution, viewer.invitation, [bid for bid, _ in bids])
    except Refused as refusal:
        places = {part["order"]: index for index, part in enumerate(given.parts)}
        for each in (refusal, *refusal.others):
            if found := re.fullmatch(r"bids\.([0-9]+)\.(.*)", each.field):
                is_typed = found[2] == "quote" and given.quote is not None
                each.at("quote" if is_typed else f"parts.{places[bids[int(found[1])][1][0][0].folio]}")
        raise
    return [(bid, shares) for bid, (_, shares) in zip(checked, bids, strict=True)]


def combine(viewer: Viewer, given: OrderEntry) -> list[tuple[Bid, Shares]]:
    """The bids that these parts make, in the order of their first parts, and each order's share of its bid."""
    member = viewer.actor.institution_id
    pending = {p.order.folio: p for p in progress_of(viewer.auction, viewer.window, member) if p.is_pending}
    lapsed, faults = lapsed_contracts(member, viewer.now), []
    groups: defaultdict[object, list[tuple[Order, Bid]]] = defaultdict(list)
    for index, part in enumerate(given.parts):
        try:
            each = pending.pop(part["order"], None)
            if each is None:
                raise Conflict("not_pending", "Order {folio} has nothing left to enter.", folio=part["order"])
            if each.order.contract in lapsed:
                raise contract_lapsed(each.order.contract)
            offer = _offer_of(viewer, each.remainder, part, is_alone=given.by_quote or len(given.parts) == 1)
            groups[offer.ticker, offer.quote, offer.percent and part["order"]].append((each.order, offer))
        except Refused as refusal:
            if not given.by_quote:
                raise
            faults.append(refusal.at(f"parts.{index}"))
    refuse_all(faults)
    if not groups or (len(groups) > 1 and not given.by_quote):
        raise BadInput("mixed_quotes", "Choose one or more orders of one tranche, at one quote.")
    if given.quote is not None and len({(each[0][1].ticker, each[0][1].quote) for each in groups.values()}) > 1:
        raise BadInput("mixed_quotes", "Another quote can be given only to orders that share one.").at("quote")
    return [_joined(viewer, group, given.quote) for group in groups.values()]


def _offer_of(viewer: Viewer, offer: Bid, part: EntryPart, *, is_alone: bool) -> Bid:
    amount, multiple = Decimal(wanted) if (wanted := part.get("amount")) else offer.amount, viewer.rules.bid_multiple
    if offer.percent and (amount != offer.amount or not is_alone):
        raise Refused(
            "over_order",
            "Order {folio} cannot give that part. One by percent goes whole, and alone.",
            folio=offer.folio,
        )
    if (amount or 0) > (offer.amount or 0):
        raise Refused(
            "over_order",
            "Order {folio} now has only {left} left to enter.",
            folio=offer.folio,
            left=figure(offer.amount),
        )
    if amount and amount % multiple:
        raise Refused("not_multiple", "The amount must be a multiple of {multiple}.", multiple=f"{multiple:,}")
    return offer._replace(amount=amount)


def _joined(viewer: Viewer, group: list[tuple[Order, Bid]], other_quote: Decimal | None) -> tuple[Bid, Shares]:
    first, shares = group[0][1], [(order, offer.amount) for order, offer in group]
    quote = first.quote if other_quote is None else other_quote
    if other_quote is not None and isinstance(first.quote, str):
        raise Refused("worse_for_client", "A non-competitive order cannot be entered at a quote.").at("quote")
    if not tranche_of(viewer.terms, first.ticker).is_within(first.quote, quote):
        raise Refused("worse_for_client", "That quote is worse for the client than the one it asked for.").at("quote")
    if len(group) == 1:
        return first._replace(quote=quote), shares
    return Bid(
        0, "", quote, Decimal(sum(amount or 0 for _, amount in shares)), None, first.ticker, GLOBAL_CLIENT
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
