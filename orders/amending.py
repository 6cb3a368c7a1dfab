"""What may happen to an order after it is taken. The order itself is never altered."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from decimal import Decimal
from typing import Any, NamedTuple, TypedDict

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from allocation.models import Outcome
from engine import Bid, schema
from engine.errors import BadInput, Conflict, Refused, quoted
from engine.exact import plain
from formats.numbers import read_amount
from journal import entries
from notices.calendar import at, day_of, on_a_business_day
from notices.models import Auction
from notices.viewers import Viewer
from orders import taking
from orders.listing import placed_for
from orders.mandated import enter_waiting_if_possible
from orders.mandates import mandate_of
from orders.models import Client, Order, OrderEvent
from orders.progress import Progress, lock_orders, progress_of
from orders.states import AccountShare
from participants.access import by
from participants.models import Role
from web import plans
from web.downloads import Download
from web.refusals import not_found

SPLIT_UNTIL = time(18)


class ChangedOrder(TypedDict):
    """The folio under which the order now stands."""

    folio: int


class Change(NamedTuple):
    """The order as it would stand. With no `replacement`, it keeps its folio. If it `binds`, a mandate enters it."""

    offer: Bid
    route: str
    replacement: Order | None
    binds: bool

    @property
    def plan(self) -> str:
        return plans.name_of(self.offer, self.route, self.replacement is None, self.binds)


def order_at(viewer: Viewer, folio: int) -> Progress:
    """One of the member's own orders, or one placed in this client's name."""
    person = viewer.actor
    allowed = viewer.role == Role.SYNDICATE or (
        person.role == Role.CLIENT and placed_for(person).filter(folio=folio).exists()
    )
    orders = progress_of(viewer.auction, viewer.window, person.institution_id) if allowed else []
    found = next((each for each in orders if each.order.folio == folio), None)
    if found is None:
        raise not_found()
    return found


@by(Role.SYNDICATE)
def withdraw_order(*, viewer: Viewer, folio: int, instructed_by: str, channel: str) -> None:
    """Withdraw whatever of an order is not entered."""
    with _pending(viewer, folio, instructed_by) as each:
        _note(viewer, each, "withdrawn", kept=plain(each.entered), instructed_by=instructed_by, channel=channel)


@by(Role.SYNDICATE)
def change_order(
    *, viewer: Viewer, folio: int, instructed_by: str, channel: str, plan: str = "", **wanted: Any
) -> ChangedOrder:
    """A smaller amount keeps the folio. Any other change ends the order and takes a new one."""
    instruction = {"instructed_by": instructed_by, "channel": channel}
    with _pending(viewer, folio, instructed_by) as each:
        change = _plan_change(viewer, each, instruction, wanted)
        plans.require_plan(plan, change.plan)
        if change.replacement:
            folio = taking.number_and_save(viewer, [change.replacement], replaces=each.order)[0].folio
            _note(viewer, each, "replaced", reason=f"→ {folio}")
        else:
            _note(viewer, each, "reduced", amount=plain(change.offer.amount), unplaced=not each.placed, **instruction)
    enter_waiting_if_possible(viewer.auction, viewer.actor.institution)
    return {"folio": folio}


def preview_change(viewer: Viewer, folio: int, instructed_by: str, channel: str, **wanted: Any) -> Change:
    with _pending(viewer, folio, instructed_by) as each:
        return _plan_change(viewer, each, {"instructed_by": instructed_by, "channel": channel}, wanted)


def _plan_change(viewer: Viewer, each: Progress, instruction: dict[str, str], wanted: dict[str, Any]) -> Change:
    order, is_mandated = each.order, mandate_of(viewer.auction, each.order.member_id) is not None
    present = {
        "ticker": order.ticker,
        "quote": order.quote,
        "amount": each.wanted,
        "percent": order.percent,
        "route": order.route,
    }
    changed = {name: value for name, value in wanted.items() if value != present[name]}
    if not changed:
        raise BadInput("no_change", "That is the order as it stands.")
    if changed.keys() == {"amount"} and changed["amount"] and each.wanted and changed["amount"] < each.wanted:
        offer = taking.check_offer(viewer.terms, order.route, each.remainder._replace(amount=changed["amount"]))
        if (offer.amount or 0) < each.entered:
            raise Refused("entered", "What is already entered cannot be changed.").at("amount")
        return Change(offer, order.route, None, is_mandated and each.goes_by_mandate)
    if each.placed:
        raise Conflict("entered", "What is already entered cannot be changed.")
    values = {name: plain(v) if isinstance(v, Decimal) else v for name, v in (present | changed).items()}
    try:
        (new,) = taking.check_orders(viewer, {"orders": [values | instruction | {"contract": order.contract}]})
    except Refused as refusal:
        raise refusal.at(refusal.field.removeprefix("orders.0.")) from None
    return Change(
        Progress(new).remainder._replace(folio=0), new.route, new, is_mandated and new.route == Order.Route.BOOK
    )


@by(Role.SYNDICATE)
@transaction.atomic
def attach_confirmation(*, viewer: Viewer, folio: int, confirmation: UploadedFile) -> None:
    """Attach the client's written confirmation of a spoken instruction."""
    OrderEvent.objects.create(
        order=order_at(viewer, folio).order,
        kind="confirmed",
        attachment=entries.attach(confirmation),
        person=viewer.actor,
    )


@by(Role.SYNDICATE)
def confirmation_file(*, viewer: Viewer, folio: int) -> Download:
    event = order_at(viewer, folio).events.get("confirmed")
    if event is None or event.attachment is None:
        raise not_found()
    return Download(event.attachment.name, bytes(event.attachment.content))


def split_award(*, viewer: Viewer, folio: int, accounts: list[str]) -> None:
    """A fund manager or foreign institution spreads its titles over accounts, until 18:00 on the day of the awards.

    Each item is an account and its titles, as in "Fondo A: 5000". The member or the client itself may send this.
    """
    each = order_at(viewer, folio)
    if each.order.client.kind not in (Client.Kind.FUND_MANAGER, Client.Kind.FOREIGN) or not each.titles:
        raise Refused("not_allowed", "Only the award of a fund manager or a foreign institution can be spread.")
    if viewer.now >= split_deadline(viewer.auction):
        raise Conflict("too_late", "An award can be spread until 18:00 on its day.")
    _note(viewer, each, "split", accounts=read_accounts(accounts, each.titles))


def split_deadline(auction: Auction) -> datetime:
    """A real auction that is allocated on a day with no business has until the next one."""
    deadline = at(day_of(Outcome.objects.get(auction=auction).recorded_at), SPLIT_UNTIL)
    return deadline if auction.practice else on_a_business_day(deadline)


def read_accounts(lines: list[str], titles: int) -> list[AccountShare]:
    shares = [_share(line) for line in lines]
    if sum(share["titles"] for share in shares) != titles:
        raise Refused("wrong_total", "The accounts must add up to {titles} titles.", titles=f"{titles:,}").at(
            "accounts"
        )
    return shares


def _share(line: str) -> AccountShare:
    account, _, count = line.rpartition(":")
    try:
        return {
            "account": schema.text(200)(account, "account"),
            "titles": schema.whole(1)(plain(read_amount(count)), "titles"),
        }
    except Refused:
        raise BadInput("bad_value", "{value} must read like «Fondo A: 5000».", value=quoted(line)).at(
            "accounts"
        ) from None


@contextmanager
def _pending(viewer: Viewer, folio: int, instructed_by: str) -> Iterator[Progress]:
    with transaction.atomic():
        lock_orders(viewer.actor.institution_id)
        each = order_at(viewer, folio)
        taking.require_desk(viewer)
        if not each.is_pending:
            raise Conflict("entered", "What is already entered cannot be changed.")
        taking.check_instructor(viewer.actor.institution.contracts.get(number=each.order.contract), instructed_by)
        yield each


def _note(viewer: Viewer, each: Progress, kind: str, **details: Any) -> None:
    each.order.events.create(kind=kind, details=details, person=viewer.actor)
