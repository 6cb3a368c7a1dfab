"""Clients' instructions under the option. Each is an order under the member's folio, and a take-up at once."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict

from django.db import transaction

from allocation.book.take_ups import StoredTakeUp, take_ups_in
from allocation.option import taking_up
from allocation.option.receipts import TakenUp
from allocation.option.rights import no_option, rights_in
from allocation.option.taking_up import Priced, Wanted
from bids.models import Channel
from bids.recording import Origin
from bids.refusals import kept_if_refused
from bids.request_bodies import MAX_BIDS, check_key, words
from engine import NON_COMPETITIVE, schema
from engine.bids import tranche_of
from engine.errors import Refused, quoted, refuse_all
from engine.exact import Figure, plain
from engine.option import entitlement
from notices.models import Auction
from notices.viewers import Viewer
from orders import taking
from orders.models import Contract, OptionPlacement, Order
from orders.progress import lock_orders, progress_of
from participants.access import by
from participants.models import Role


class OptionOrder(NamedTuple):
    contract: str
    instructed_by: str
    channel: str
    amount: int
    ticker: str = ""
    client: str = ""


class _Signed(NamedTuple):
    take_ups: tuple[OptionOrder, ...]
    operation_code: str = ""


class ClientShare(TypedDict):
    """One contract's part of the member's option in one tranche, from what its competitive orders won."""

    contract: str
    name: str
    ticker: str
    currency: str
    won: Figure
    entitlement: Figure
    taken: Figure
    left: Figure


_ORDER: dict[str, schema.Reader[Any]] = {
    "contract": schema.text(40),
    "instructed_by": schema.text(200),
    "channel": schema.choice(Order.Channel.values),
    "amount": schema.amount(1),
    "ticker": words(40),
    "client": words(200),
}
_read_order = schema.record_of(OptionOrder, _ORDER, OptionOrder._fields[:4])
read_signed = schema.record_of(
    _Signed, {"operation_code": schema.text(200), "take_ups": schema.sequence(_read_order, MAX_BIDS)}, ["take_ups"]
)


@by(Role.SYNDICATE)
def list_shares(*, viewer: Viewer) -> list[ClientShare]:
    """What each of your clients may take up. Your institution's own limit holds for them all together.

    What the desk captured under a contract counts against it.
    """
    if viewer.option is None:
        raise no_option(viewer)
    won, taken, names = Counter[tuple[str, str]](), Counter[tuple[str, str]](), {}
    for each in progress_of(viewer.auction, viewer.window, viewer.actor.institution_id):
        order = each.order
        names[order.contract], face_value = order.client_name, tranche_of(viewer.terms, order.ticker).face_value
        for part in (part for part in each.parts if part.bid["quote"] != NON_COMPETITIVE):
            sums = taken if part.bid.get("is_option") else won
            sums[order.contract, order.ticker] += (part.titles + part.rescinded) * face_value
    member = viewer.actor.institution_id
    for captured in captured_under_orders(viewer.auction, member):
        taken[captured.contract, captured.ticker] += captured.amount
    of_member = Counter({each["ticker"]: int(each["left"]) for each in rights_in(viewer.auction, [member])})
    return [
        {
            "contract": contract,
            "name": names[contract],
            "ticker": ticker,
            "currency": tranche_of(viewer.terms, ticker).currency,
            "won": plain(amount),
            "entitlement": plain(most),
            "taken": plain(taken[contract, ticker]),
            "left": plain(max(0, min(most - taken[contract, ticker], of_member[ticker]))),
        }
        for (contract, ticker), amount in sorted(won.items())
        if (most := entitlement(viewer.terms, amount))
    ]


def captured_under_orders(auction: Auction, member: int) -> list[StoredTakeUp]:
    """The desk's captures that stand and name a contract with orders, spelt as those orders spell it."""
    found = [each for each in take_ups_in(auction, [member], submission__desk__isnull=False) if not each.is_rejected]
    numbers = set(auction.orders.filter(member=member).values_list("contract", flat=True)) if found else set()
    matched = []
    for each in found:
        meant = {each.contract} & numbers or {one for one in numbers if one.casefold() == each.contract.casefold()}
        if len(meant) == 1:
            matched.append(each._replace(contract=meant.pop()))
    return matched


@by(Role.SYNDICATE)
def take_up_orders(*, viewer: Viewer, document: object, key: str, channel: str = Channel.API) -> TakenUp:
    """Record clients' instructions and take up the option for them, irrevocably: all, or none."""
    check_key(key)
    given, code = read_signed(document, "")
    member, sent = viewer.actor.institution, [each._asdict() for each in given]
    with kept_if_refused(viewer, lambda: member.pk, channel, key, lambda: sent):
        taking_up.require_signature(viewer, key, code)
        with transaction.atomic():
            lock_orders(member.pk)
            is_retry = viewer.auction.option_submissions.filter(institution=member, key=key).exists()
            planned = [] if is_retry else plan_orders(viewer, given)
            wanted = [priced.wanted for priced, _order in planned]
            answer, is_new = taking_up.record(viewer, member, wanted, Origin(viewer.actor, channel), key, sent)
            if is_new:
                orders = taking.number_and_save(viewer, [order for _priced, order in planned])
                made = viewer.auction.take_ups.filter(submission__institution=member, submission__key=key).order_by(
                    "folio"
                )
                OptionPlacement.objects.bulk_create(
                    OptionPlacement(order=order, take_up=each) for order, each in zip(orders, made, strict=True)
                )
    return answer


def plan_orders(viewer: Viewer, given: Sequence[OptionOrder]) -> list[tuple[Priced, Order]]:
    taking_up.require_open(viewer)
    member = viewer.actor.institution
    known = member.contracts.filter(number__in={each.contract for each in given}).select_related("client")
    contracts = {each.number: each for each in known}
    left = {(each["contract"], each["ticker"]): int(each["left"]) for each in list_shares(viewer=viewer)}
    asked, orders, faults = Counter[tuple[str, str]](), [], []
    for index, each in enumerate(given):
        try:
            orders.append(order := _order(viewer, contracts.get(each.contract), each))
            asked[place := (order.contract, order.ticker)] += each.amount
            if asked[place] > left.get(place, 0):
                raise Refused(
                    "over_option",
                    "The contract {number} has {left} left to take up, from what its competitive orders won.",
                    number=quoted(order.contract),
                    left=f"{left.get(place, 0):,}",
                ).at("amount")
        except Refused as refusal:
            faults.append(refusal.at(f"take_ups.{index}.{refusal.field}"))
    refuse_all(faults)
    wanted = [Wanted(int(o.amount or 0), o.ticker, o.client_name, o.contract, o.promoter) for o in orders]
    planned = list(zip(taking_up.plan(viewer, member, wanted), orders, strict=True))
    for priced, order in planned:
        order.quote = priced.quote
    return planned


def _order(viewer: Viewer, contract: Contract | None, given: OptionOrder) -> Order:
    contract = taking.contract_in_force(contract, given.contract, given.client, [viewer.now])
    return Order(
        member_id=contract.member_id,
        auction_id=viewer.auction.pk,
        client=contract.client,
        client_name=contract.client.name,
        contract=contract.number,
        promoter=contract.promoter,
        instructed_by=taking.check_instructor(contract, given.instructed_by),
        instructed_at=viewer.now,
        channel=given.channel,
        route=Order.Route.BOOK,
        ticker=tranche_of(viewer.terms, given.ticker).ticker,
        amount=given.amount,
        taken_by_id=viewer.actor.pk,
    )
