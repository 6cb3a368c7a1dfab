"""What may happen to an order after it is taken. The order itself is never altered."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import time
from decimal import Decimal
from typing import Any, TypedDict

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from allocation.models import Outcome
from engine import schema
from engine.errors import BadInput, Conflict, Refused, quoted
from engine.exact import plain
from formats.numbers import read_amount
from journal import entries
from notices.calendar import at, day_of
from notices.viewers import Viewer
from orders import taking
from orders.entering import enter_waiting_if_possible
from orders.listing import placed_for
from orders.models import Client, OrderEvent
from orders.progress import AccountShare, Progress, lock_orders, progress_of
from participants.access import by
from participants.models import Role
from web.downloads import Download
from web.refusals import not_found

SPLIT_UNTIL = time(18)


class ChangedOrder(TypedDict):
    """The folio under which the order now stands."""

    folio: int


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
        _note(viewer, each, "withdrawn", instructed_by=instructed_by, channel=channel)


@by(Role.SYNDICATE)
def change_order(*, viewer: Viewer, folio: int, instructed_by: str, channel: str, **wanted: Any) -> ChangedOrder:
    """A smaller amount keeps the folio. Any other change ends the order and takes a new one."""
    with _pending(viewer, folio, instructed_by) as each:
        order = each.order
        present = {
            "ticker": order.ticker,
            "quote": order.quote,
            "amount": each.amount,
            "percent": order.percent,
            "route": order.route,
        }
        changed = {name: value for name, value in wanted.items() if value != present[name]}
        if not changed:
            raise BadInput("no_change", "That is the order as it stands.")
        if changed.keys() == {"amount"} and changed["amount"] and each.amount and changed["amount"] < each.amount:
            amount = (
                taking.check_offer(viewer.terms, order.route, each.remainder._replace(amount=changed["amount"])).amount
                or 0
            )
            if amount < each.entered:
                raise Refused("entered", "What is already entered cannot be changed.").at("amount")
            _note(viewer, each, "reduced", amount=plain(amount), instructed_by=instructed_by, channel=channel)
        elif each.parts:
            raise Conflict("entered", "What is already entered cannot be changed.")
        else:
            values = {name: plain(v) if isinstance(v, Decimal) else v for name, v in (present | changed).items()}
            values |= {"contract": order.contract, "instructed_by": instructed_by, "channel": channel}
            folio = taking.number_and_save(viewer, taking.check_orders(viewer, {"orders": [values]}), replaces=order)[
                0
            ].folio
            _note(viewer, each, "replaced", reason=f"→ {folio}")
    enter_waiting_if_possible(viewer.auction, viewer.actor.institution)
    return {"folio": folio}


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
    if viewer.now >= at(day_of(Outcome.objects.get(auction=viewer.auction).recorded_at), SPLIT_UNTIL):
        raise Conflict("too_late", "An award can be spread until 18:00 on its day.")
    shares = [_share(line) for line in accounts]
    if sum(share["titles"] for share in shares) != each.titles:
        raise Refused("wrong_total", "The accounts must add up to {titles} titles.", titles=f"{each.titles:,}").at(
            "accounts"
        )
    _note(viewer, each, "split", accounts=shares)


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
