"""What a trader does with an order to the desk: send it in parts, give it to an algorithm, or take it back."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db import transaction

from bids.request_bodies import check_key
from engine.errors import Conflict, Refused
from engine.exact import plain
from exchange import checks
from exchange.algorithms import Plan, check_plan
from exchange.prices import as_price, is_within
from exchange.routing import Question, check_directed
from exchange.tickets import check_tick
from notices.calendar import is_business_day
from orders.models import Order
from participants.access import by
from participants.models import Person, Role
from trading import plans
from trading.access import lock_order, order_at, require_trader
from trading.amending import open_order
from trading.instruments import venue_named
from trading.limits import controls_of, limits_for
from trading.market import market
from trading.models import Work
from trading.parents import Parent
from trading.pictures import picture_of


@contextmanager
def _at_desk(actor: Person, folio: int) -> Iterator[Parent]:
    require_trader(actor)
    with open_order(actor, folio) as (parent, _standing):
        if parent.order.route != Order.Route.DESK:
            raise Conflict("not_at_desk", "An order to the book is the router's alone.")
        if parent.work.mode == Work.Mode.GATHERING:
            raise Conflict("not_released", "Release the global order first.")
        yield parent


@by(Role.SYNDICATE)
@transaction.atomic
def send_part(
    *,
    actor: Person,
    folio: int,
    key: str,
    quantity: int,
    price: Decimal | None = None,
    venue: str = "",
    is_immediate: bool = False,
) -> None:
    """Send some through the router, or to one venue where no rule chooses. The price defaults to the limit."""
    check_key(key)
    part = {"quantity": quantity, "price": plain(price and as_price(price)), "is_immediate": is_immediate}
    part["venue"] = venue and venue_named(venue)
    earlier = lock_order(actor, folio)[1].order.happenings.filter(kind="sent", details__key=key).first()
    if earlier and earlier.details != part | {"key": key}:
        raise Conflict("key_reused", "Other orders were already taken under this key.")
    if earlier is None:
        with _at_desk(actor, folio) as parent:
            _check_part(actor, parent, quantity, price, str(part["venue"]), is_immediate)
            parent.work.slices, parent.work.refused_by = [*parent.work.slices, part], []
            parent.note("sent", actor, key=key, **part)  # type: ignore[arg-type]


def was_sent(actor: Person, folio: int, key: str) -> bool:
    return key.isprintable() and order_at(actor, folio).happenings.filter(kind="sent", details__key=key).exists()


def _check_part(
    actor: Person, parent: Parent, quantity: int, price: Decimal | None, venue: str, is_immediate: bool
) -> None:
    ticket, instrument, controls = parent.ticket, parent.order.instrument, controls_of(actor.institution_id)
    if parent.work.mode == Work.Mode.ALGORITHM:
        raise Conflict("algorithm_running", "Pause the algorithm, or take the order over, first.")
    if controls.halted_at:
        raise Conflict("halted", "Sending is halted. Only cancellations go out.")
    if market().hours.next_window(parent.now, ticket.rule.window, is_business_day).opens >= parent.work.expires_at:
        raise Conflict("too_late", "It is too late in the session to send this type of order.")
    if quantity > parent.at_desk:
        raise Refused("too_many", "Only {left} shares are at the desk.", left=f"{parent.at_desk:,}").at("quantity")
    if quantity < parent.at_desk and (ticket.validity == "fok" or ticket.type == "volume_priority"):
        raise Refused("whole_only", "This order must be sent whole.").at("quantity")
    if (price and not ticket.rule.takes) or (is_immediate and (not ticket.takes or ticket.validity == "fok")):
        field = "price" if price and not ticket.rule.takes else "is_immediate"
        raise Refused("not_for_type", "This type of order does not take this. Leave it empty.").at(field)
    picture, steps, limits = picture_of(instrument), market().steps, limits_for(controls, instrument)
    limit = ticket.price or (picture.last and steps.market_limit(ticket.side, picture.last, limits.protection))
    check_tick(price, steps)
    checks.check_band(price, picture.last, limits, steps)
    if price and limit and not is_within(ticket.side, price, limit):
        raise Refused("past_limit", "That price is past the order's limit, {limit}.", limit=f"{limit:,}").at("price")
    supported = market().venues_for(actor.institution.slug, ticket, instrument.listed_on)
    if venue and venue not in supported:
        raise Refused("wrong_venue", "This order cannot go to {venue}.", venue=venue.upper()).at("venue")
    if venue and ticket.type == "volume_priority":
        books = {name: picture.facing(name, ticket.side) for name in supported}
        check_directed(
            Question(ticket.side, quantity, price or limit, "day", 1, books, {}, Decimal(0), True, directed=venue)
        )


@by(Role.SYNDICATE)
def set_algorithm(*, actor: Person, folio: int, algorithm: str, starts: datetime | None = None, **given: Any) -> None:
    """Start an algorithm, or change it. Whatever is at the venues is withdrawn, and the new plan works the rest."""
    with _at_desk(actor, folio) as parent:
        work = parent.work
        if not parent.ticket.rule.suits_algorithms or parent.is_immediate:
            raise Refused(
                "not_for_type", "An algorithm works only a limit, market, short or global order that can rest."
            )
        start = max(parent.now, work.starts_at, starts or parent.now)
        window = market().hours.next_window(start, "session", is_business_day)
        if max(start, window.opens) >= work.expires_at:
            raise Refused("bad_start", "The order lapses before then.").at("starts")
        asked = Plan(algorithm, max(start, window.opens), **{name: value or None for name, value in given.items()})
        plans.keep_plan(work, check_plan(asked, min(window.closes, work.expires_at), market().least_shown))
        _start_afresh(work, Work.Mode.ALGORITHM)
        parent.note("algorithm", actor, algorithm=algorithm, plan=work.plan["plan"])


@by(Role.SYNDICATE)
def pause_algorithm(*, actor: Person, folio: int) -> None:
    """Its children are withdrawn, and its plan is kept."""
    with _at_desk(actor, folio) as parent:
        if parent.work.mode != Work.Mode.ALGORITHM:
            raise Conflict("not_running", "No algorithm is running on this order.")
        _start_afresh(parent.work, Work.Mode.PAUSED)
        parent.note("paused", actor)


@by(Role.SYNDICATE)
def resume_algorithm(*, actor: Person, folio: int) -> None:
    """It makes up for what it missed, unless it is POV."""
    with _at_desk(actor, folio) as parent:
        if parent.work.mode != Work.Mode.PAUSED:
            raise Conflict("not_paused", "No algorithm is paused on this order.")
        _start_afresh(parent.work, Work.Mode.ALGORITHM)
        parent.work.memory = parent.work.memory and parent.work.memory | {"seen_at": None}
        parent.note("resumed", actor)


@by(Role.SYNDICATE)
def take_over(*, actor: Person, folio: int) -> None:
    """End any algorithm, and bring back to the desk whatever is at the venues."""
    with _at_desk(actor, folio) as parent:
        parent.work.plan = parent.work.memory = None
        _start_afresh(parent.work, Work.Mode.DESK)
        parent.note("taken_over", actor)


def _start_afresh(work: Work, mode: str) -> None:
    work.mode, work.round, work.slices, work.refused_by, work.hold = mode, work.round + 1, [], [], None
    work.limit = None
