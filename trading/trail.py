"""An order's whole history, for its member: what happened to it, its children, and why each went where it did."""

from datetime import datetime
from decimal import Decimal
from typing import Annotated, Any, TypedDict

from exchange.prices import average
from exchange.routing import Question, route
from formats.display import figure
from participants.access import by
from participants.models import Person, Role
from trading import labels
from trading.access import order_at
from trading.instruments import BookLevel
from trading.models import Child, Happening, Report, Routing
from trading.snapshots import at_one_moment
from trading.venues import VenueFault, fault_to_json
from web.lazy_rows import LazyRows


class HappeningRow(TypedDict):
    at: datetime
    kind: Annotated[str, tuple(labels.HAPPENINGS)]
    text: str
    person: str


class ChildRow(TypedDict):
    """`name` is its ClOrdID, and `venue_id` the venue's own."""

    name: str
    venue: str
    venue_id: str
    sent_at: datetime
    type: str
    validity: str
    quantity: int
    price: Decimal | None
    display: int | None
    filled: int
    average_price: Decimal | None
    state: Annotated[str, tuple(labels.CHILD_STATES)]
    reason: Annotated[str, tuple(labels.REASONS)]
    said: str


class VenueAsSeen(TypedDict):
    """`book` is the side that the order faced. A venue that was left out has `absent` instead of a probability."""

    venue: str
    probability: Decimal | None
    book: list[BookLevel]
    absent: str


class RoutingRow(TypedDict):
    """`replays` says whether the router, asked the recorded question again now, gives the recorded answer."""

    id: int
    at: datetime
    quantity: int
    price: Decimal | None
    validity: str
    lot: int
    draw: Decimal
    method_version: int | None
    venues: list[VenueAsSeen]
    replays: bool
    children: list[ChildRow]


class Trail(TypedDict):
    """`folios` are of all the orders that share these children, and the other figures are theirs together."""

    folios: list[int]
    note: str
    taken_by: str
    working: int
    at_desk: int
    mode: str
    plan: dict[str, Any] | None
    limit: Decimal | None
    has_confirmation: bool
    happenings: list[HappeningRow]
    faults: list[VenueFault]


@by(Role.SYNDICATE)
@at_one_moment()
def describe_trail(*, actor: Person, folio: int) -> Trail:
    order = order_at(actor, folio)
    work, happenings = order.standing.work, list(order.happenings.select_related("person").order_by("id"))
    standings = list(work.standings.select_related("order").order_by("order"))
    unsent = sum(each.wanted for each in standings) - work.traded - work.dropped - work.working
    is_manual = work.mode in ("desk", "paused") and not work.ended_at
    return {
        "folios": [each.order.folio for each in standings],
        "note": order.note,
        "taken_by": order.taken_by.name,
        "working": work.working,
        "at_desk": max(0, unsent - sum(each["quantity"] for each in work.slices)) if is_manual else 0,
        "mode": work.mode,
        "plan": work.plan and work.plan["plan"],
        "limit": work.limit,
        "has_confirmation": any(each.kind == "confirmed" for each in happenings),
        "happenings": [happening_to_json(each) for each in happenings],
        "faults": [fault_to_json(each) for each in Report.objects.filter(child__work=work).exclude(fault="")[:20]],
    }


@by(Role.SYNDICATE)
def list_routings(*, actor: Person, folio: int) -> LazyRows[RoutingRow]:
    """Each decision of the router for this order, the latest first, with all that it used and the children it made."""
    work = order_at(actor, folio).standing.work
    return LazyRows(work.routings.order_by("-id"), lambda routing: _routing_to_json(routing, work.pk))


def happening_to_json(happening: Happening) -> HappeningRow:
    details = dict(happening.details)
    for name in details.keys() & {"quantity", "new_quantity", "price", "new_price"}:
        details[name] = figure(details[name])
    details |= {
        "venue": details.get("venue", "").upper(),
        "algorithm": labels.ALGORITHMS.get(details.get("algorithm", "")),
    }
    return {
        "at": happening.recorded_at,
        "kind": happening.kind,
        "text": str(labels.HAPPENINGS[happening.kind]).format(**details).strip(),
        "person": happening.person.name if happening.person else "",
    }


def _routing_to_json(routing: Routing, work_id: int) -> RoutingRow:
    question = Question.from_json(routing.question)
    return {
        "id": routing.pk,
        "at": routing.recorded_at,
        "quantity": question.quantity,
        "price": question.price,
        "validity": question.validity,
        "lot": question.lot,
        "draw": question.draw,
        "method_version": routing.version,
        "venues": [
            {
                "venue": venue,
                "probability": question.probabilities.get(venue),
                "book": [{"price": price, "quantity": size} for price, size in question.books.get(venue, ())],
                "absent": routing.absent.get(venue, ""),
            }
            for venue in sorted({*question.probabilities, *routing.absent}, reverse=True)
        ],
        "replays": [leg.to_json() for leg in route(question)] == routing.legs,
        "children": [_child_to_json(each) for each in routing.children.filter(work=work_id).order_by("id")],
    }


def _child_to_json(child: Child) -> ChildRow:
    same = (
        "name",
        "venue",
        "venue_id",
        "sent_at",
        "type",
        "validity",
        "quantity",
        "price",
        "display",
        "reason",
        "said",
    )
    filled = child.traded - child.busted
    state = child.outcome or ("changing" if child.pending else "working" if child.is_acknowledged else "sent")
    state = "busted" if state == "filled" and child.busted else state
    row: Any = {name: getattr(child, name) for name in same}
    return row | {"filled": filled, "average_price": average(child.cash, filled), "state": state}
