"""What a client may ask once its order is taken. The order itself is never altered."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from engine import schema
from engine.errors import BadInput, Conflict, Refused
from exchange.tickets import Ticket
from formats.times import minute
from journal import entries
from orders.amending import ChangedOrder, read_accounts
from orders.progress import lock_orders
from orders.taking import check_instructor
from participants.access import by
from participants.models import Person, Role
from trading.access import lock_order, order_at, require_promoter, require_trader
from trading.checking import Checker
from trading.listing import accounts_deadline, shares_by_day
from trading.models import ExchangeOrder, Happening, Standing, Work
from trading.parents import Parent, call_gateway, save_parents
from trading.taking import number_and_save
from web.downloads import Download
from web.refusals import not_found

CHANGEABLE = (*(name for name in Ticket.__dataclass_fields__ if name != "side"), "route")


def lock_open_order(actor: Person, folio: int) -> tuple[Parent, Standing]:
    parent, standing = lock_order(actor, folio)
    if standing.wanted <= standing.traded or not parent.to_trade:
        raise Conflict("not_open", "Order {folio} is no longer open.", folio=folio)
    return parent, standing


@contextmanager
def open_order(actor: Person, folio: int) -> Iterator[tuple[Parent, Standing]]:
    """One that still wants shares. What the block does to it is saved, and the gateway is told."""
    with transaction.atomic():
        parent, standing = lock_open_order(actor, folio)
        wanted = standing.wanted
        yield parent, standing
        # What a venue has ended already is the first to be given up.
        parent.work.dropped = max(0, parent.work.dropped - (wanted - standing.wanted))
        parent.wake(is_urgent=bool(parent.open))
        save_parents([parent])
        call_gateway()


@by(Role.SYNDICATE)
def cancel_order(*, actor: Person, folio: int, instructed_by: str = "", channel: str = "", reason: str = "") -> None:
    """On the client's instruction, or by a trader who gives a reason. What trades before the venue agrees stands."""
    require_promoter(actor)
    with open_order(actor, folio) as (parent, standing):
        if not (reason or instructed_by or channel or standing.order.contract_id is None):
            raise BadInput("missing_key", "Say who instructed it. Without an instruction, a trader gives a reason.").at(
                "instructed_by"
            )
        if reason and not instructed_by:
            require_trader(actor)
            parent.note("withdrawn", actor, only=standing, reason=reason)
        else:
            instruction = _instruction(actor, standing.order, instructed_by, channel)
            parent.note("cancelled", actor, only=standing, **instruction, reason=reason)
        standing.ending = "cancelled"


@by(Role.SYNDICATE)
@transaction.atomic
def change_order(
    *, actor: Person, folio: int, instructed_by: str = "", channel: str = "", **wanted: Any
) -> ChangedOrder:
    """`quantity` is the new total, with what has traded. A smaller one keeps the folio. Any other change cancels the
    order, and takes a new one for the rest, which is sent once the first is off the venues.

    With `seen_quantity`, it is refused unless that is still the order's total.
    """
    require_promoter(actor)
    lock_orders(actor.institution_id)
    with open_order(actor, folio) as (parent, standing):
        instruction = _instruction(actor, standing.order, instructed_by, channel)
        if replacement := _plan_change(actor, parent, standing, instruction, wanted):
            (folio,) = number_and_save([replacement], replaces_id=standing.order_id)
            # What it still trades comes off its replacement, which counts against limits and loans in its place.
            standing.ending, standing.exposed = "replaced", max(0, standing.exposed - replacement.order.quantity)
            parent.note("replaced", actor, only=standing, folio=folio, **instruction)
        else:
            standing.size = wanted["quantity"]
            parent.note("reduced", actor, only=standing, quantity=standing.size, **instruction)
    return {"folio": folio}


def preview_change(
    actor: Person, folio: int, instructed_by: str = "", channel: str = "", **wanted: Any
) -> Parent | None:
    require_promoter(actor)
    with transaction.atomic():
        parent, standing = lock_open_order(actor, folio)
        return _plan_change(
            actor, parent, standing, _instruction(actor, standing.order, instructed_by, channel), wanted
        )


def present_terms(standing: Standing) -> dict[str, Any]:
    return {name: getattr(standing.order, name) for name in CHANGEABLE} | {"quantity": standing.size}


def _plan_change(
    actor: Person, parent: Parent, standing: Standing, instruction: dict[str, str], wanted: dict[str, Any]
) -> Parent | None:
    """The order that would replace it, or None if it keeps its folio."""
    order, present = standing.order, present_terms(standing)
    if wanted.get("seen_quantity", standing.size) != standing.size:
        raise Conflict(
            "order_changed",
            "The order was reduced to {quantity} shares after this form was opened. Go back, and open it again.",
            quantity=f"{standing.size:,}",
        )
    changed = {name: value for name, value in wanted.items() if name in present and value != present[name]}
    terms = present | changed
    if not changed:
        raise BadInput("no_change", "That is the order as it stands.")
    if parent.work.follows_id:
        raise Conflict("change_pending", "The last change is not done yet. Wait a moment, or cancel the order.")
    if terms["quantity"] <= standing.traded:
        raise Refused(
            "already_traded",
            "{traded} shares have traded already. Give a larger total, or cancel the rest.",
            traded=f"{standing.traded:,}",
        ).at("quantity")
    if changed.keys() == {"quantity"} and terms["quantity"] < standing.size:
        return None
    if len(parent.standings) > 1:
        raise Conflict("released", "An order within a released global order can only be reduced or cancelled.")
    if "type" in changed and "validity" not in wanted and order.validity == "day":
        terms["validity"] = None
    for name in ("until", "last_day") if terms["validity"] != order.validity else ():
        terms[name] = (changed if terms["validity"] else wanted).get(name)
    checker = Checker(actor)
    checker.release(standing)
    same = {"contract": order.contract_number, "own_account": order.contract_id is None, "note": order.note}
    same |= {"symbol": order.instrument.symbol, "side": order.side, "quantity": terms["quantity"] - standing.traded}
    replacement = checker.check(terms | same | instruction)
    replacement.work.follows_id, replacement.work.traded_before = parent.work.pk, parent.work.traded
    if order.type == terms["type"] == "global" and parent.work.mode != Work.Mode.GATHERING:
        replacement.work.mode = Work.Mode.DESK if terms["route"] == "desk" else Work.Mode.ROUTER
    return replacement


def _instruction(actor: Person, order: ExchangeOrder, name: str, channel: str) -> dict[str, str]:
    if order.contract is None:
        require_trader(actor)
        return {"instructed_by": actor.name, "channel": channel or "electronic"}
    if not (name and channel):
        raise schema.missing("channel" if name else "instructed_by")
    return {"instructed_by": check_instructor(order.contract, name), "channel": channel}


@by(Role.SYNDICATE)
@transaction.atomic
def attach_confirmation(*, actor: Person, folio: int, confirmation: UploadedFile) -> None:
    """Attach the client's written confirmation of a spoken instruction."""
    require_promoter(actor)
    order = order_at(actor, folio)
    Happening.objects.create(order=order, kind="confirmed", person=actor, attachment=entries.attach(confirmation))


@by(Role.SYNDICATE)
def confirmation_file(*, actor: Person, folio: int) -> Download:
    latest = order_at(actor, folio).happenings.filter(kind="confirmed").order_by("id").last()
    if latest is None or latest.attachment is None:
        raise not_found()
    return Download(latest.attachment.name, bytes(latest.attachment.content))


@by(Role.SYNDICATE, Role.CLIENT)
@transaction.atomic
def name_accounts(*, actor: Person, folio: int, accounts: list[str]) -> None:
    """A fund manager or foreign institution spreads an order's shares of its last day over accounts, at one price.

    Each item is an account and its shares, as in "Fondo A: 5000". The member or the client itself may send this.
    """
    if actor.role == Role.SYNDICATE:
        require_promoter(actor)
    parent, standing = lock_order(actor, folio)
    deadline = accounts_deadline(standing.order, standing)
    if deadline is None:
        raise Refused("not_allowed", "Only what a fund manager or a foreign institution has traded can be spread.")
    if parent.now >= deadline:
        raise Conflict("too_late", "The accounts could be named until {deadline}.", deadline=minute(deadline))
    day, filled = max(shares_by_day(standing.order).items())
    parent.note("accounts", actor, only=standing, accounts=read_accounts(accounts, filled), day=str(day))
    standing.call_for_letter()
    save_parents([parent])
