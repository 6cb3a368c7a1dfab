"""Orders into bids: by themselves under a mandate, or by a trader, in parts or together."""

import logging
import uuid
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple, NotRequired, TypedDict

from django.conf import settings
from django.db import DatabaseError, transaction
from django.db.models import Exists, F, OuterRef, QuerySet
from django.utils import translation

from bids.models import Channel
from bids.receipts import Accepted
from bids.recording import Origin, record_bids
from bids.request_bodies import check_key
from engine import Bid, schema
from engine.bids import tranche_of
from engine.errors import BadInput, Conflict, Refused
from journal import entries
from journal.database import allow_work_on, now
from notices.admission.codes import check_signature
from notices.models import Auction, Stage, Window
from notices.viewers import Viewer, settled_auction
from notices.window.locking import closed
from orders.models import Mandate, Order, OrderEvent, Placement
from orders.progress import Progress, lock_orders, progress_of
from participants.access import by
from participants.models import Institution, Role
from participants.secret_codes import normalised
from web.encoding import to_json

log = logging.getLogger(__name__)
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
def sign_mandate(*, viewer: Viewer, operation_code: str) -> None:
    """Let orders to the book be entered as irrevocable bids without the code: at once, or at the opening."""
    check_signature(viewer, operation_code)
    if not viewer.is_ahead_of_close:
        raise closed()
    _set_mandate(viewer, in_force=True)
    enter_waiting_if_possible(viewer.auction, viewer.actor.institution)


@by(Role.SYNDICATE)
def revoke_mandate(*, viewer: Viewer, operation_code: str) -> None:
    """Orders that are already entered stay entered."""
    check_signature(viewer, operation_code)
    _set_mandate(viewer, in_force=False)


def waiting_for_book() -> QuerySet[Order]:
    """Orders to the book that an open auction could take now."""
    moment = now()
    is_open = Window.objects.filter(stage=Stage.LIVE, opens_at__lte=moment, closes_at__gt=moment).values("auction")
    reduced_since = OrderEvent.objects.filter(order=OuterRef("order"), kind="reduced", id__gt=OuterRef("id"))
    still_refused = OrderEvent.objects.filter(
        ~Exists(reduced_since),
        order=OuterRef("pk"),
        kind="refused",
        order__auction__invitations__institution=F("order__member"),
        order__auction__invitations__revision=F("revision"),
    )
    pending = Order.objects.filter(~Exists(still_refused), auction__in=is_open, route=Order.Route.BOOK, placements=None)
    return pending.exclude(events__kind__in=["withdrawn", "replaced"])


def enter_all_waiting() -> None:
    for auction_id, member_id in waiting_for_book().values_list("auction", "member").distinct():
        enter_waiting_if_possible(settled_auction(auction_id), Institution.objects.get(pk=member_id))


def enter_waiting_if_possible(auction: Auction, member: Institution) -> None:
    """The orders are already safe, so a failure here is left for the next sweep."""
    try:
        _enter_waiting(auction, member)
    except DatabaseError as error:
        log.warning("Orders for auction %s still wait: %s", auction.pk, type(error).__name__)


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
        return _place(viewer.auction, member, bids, origin, key, to_json([given.parts, given.quote, normalised(code)]))


def combine(viewer: Viewer, given: OrderEntry) -> tuple[Bid, Shares]:
    """The bid that these parts make, and each order's share of it."""
    pending = {
        p.order.folio: p
        for p in progress_of(viewer.auction, viewer.window, viewer.actor.institution_id)
        if p.is_pending
    }
    shares: Shares = []
    offers = []
    for part in given.parts:
        each = pending.pop(part["order"], None)
        if each is None:
            raise Conflict("not_pending", "Order {folio} has nothing left to enter.", folio=part["order"])
        offer = each.remainder
        amount = Decimal(wanted) if (wanted := part.get("amount")) else offer.amount
        if (offer.percent and (amount != offer.amount or len(given.parts) > 1)) or (amount or 0) > (offer.amount or 0):
            raise Refused(
                "over_order",
                "Order {folio} cannot give that part. One by percent goes whole, and alone.",
                folio=part["order"],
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


@transaction.atomic
def _set_mandate(viewer: Viewer, *, in_force: bool) -> None:
    lock_orders(viewer.actor.institution_id)
    Mandate.objects.update_or_create(
        invitation=viewer.invitation, defaults={"signed_by": viewer.actor, "in_force": in_force}
    )
    entries.record("mandate.signed" if in_force else "mandate.revoked", actor=viewer.actor, auction=viewer.auction.pk)


@transaction.atomic
def _enter_waiting(auction: Auction, member: Institution) -> None:
    mandates = Mandate.objects.filter(invitation__auction=auction, invitation__institution=member, in_force=True)
    waiting = waiting_for_book().filter(auction=auction, member=member)
    if not (mandates.exists() and waiting.exists()):
        return
    lock_orders(member.pk)
    mandate, ids = mandates.select_related("invitation").first(), set(waiting.values_list("pk", flat=True))
    allow_work_on(len(ids))
    queue = [
        each for each in progress_of(auction, Window.objects.get(auction=auction), member.pk) if each.order.pk in ids
    ]
    while mandate and queue:
        bids = [(each.remainder, [(each.order, each.remainder.amount)]) for each in queue]
        try:
            _place(auction, member, bids, Origin(mandate.signed_by, Channel.MANDATE), uuid.uuid4().hex, "")
        except Refused as refusal:
            queue = _set_aside(queue, refusal, mandate.invitation.revision)
        else:
            return


def _set_aside(queue: list[Progress], refusal: Refused, revision: int) -> list[Progress]:
    """Note why the orders at fault cannot be entered, and give back the rest."""
    if refusal.code in ("not_open", "closed"):
        return []
    by_index = {
        int(each.field.split(".")[1]): each for each in (refusal, *refusal.others) if each.field.startswith("bids.")
    }
    faults = by_index or dict.fromkeys(range(len(queue)), refusal)
    with translation.override(settings.LANGUAGE_CODE):
        OrderEvent.objects.bulk_create(
            OrderEvent(
                order=queue[index].order,
                kind="refused",
                revision=revision,
                details={"code": fault.code, "reason": fault.render(translation.gettext)},
            )
            for index, fault in faults.items()
        )
    return [each for index, each in enumerate(queue) if index not in faults]


def _place(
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
