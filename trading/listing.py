"""Orders as a member sees them, and as its client does."""

from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import Annotated, Any, TypedDict

from django.db.models import Q, QuerySet, Sum
from django.utils.translation import gettext as _

from engine.exact import half_up
from exchange.hours import first_after
from exchange.prices import average
from formats.times import minute
from journal.database import now
from orders.models import Client
from orders.states import AccountShare
from participants.access import by
from participants.models import Person, Role
from trading import labels
from trading.access import order_at, orders_of
from trading.limits import controls_of
from trading.models import Allotment, ExchangeOrder, Standing, Work
from trading.snapshots import at_one_moment
from web.lazy_rows import LazyRows

FILTERS = {
    "open": Q(standing__work__ended_at=None),
    "desk": Q(standing__work__ended_at=None) & ~Q(standing__work__mode=Work.Mode.ROUTER),
    "held": Q(standing__work__ended_at=None, standing__work__hold__isnull=False),
    "traded": Q(standing__filled__gt=0),
}
_AS_TAKEN = (
    *("folio", "promoter", "instructed_by", "instructed_at", "channel", "route", "side", "type", "validity", "price"),
    *("display", "start_price", "peg", "offset", "minimum", "until", "last_day"),
)


class ExchangeOrderRow(TypedDict):
    """`quantity` is after any reduction, and `left` is what may still trade. `cash` is before fees and taxes.

    An order for the firm's own account has no contract. A client is not told the `algorithm`, nor why an order is held.
    """

    folio: int
    client: str
    client_id: int | None
    contract: str
    promoter: str
    instructed_by: str
    instructed_at: datetime
    received_at: datetime
    channel: Annotated[str, tuple(labels.CHANNELS)]
    route: Annotated[str, tuple(labels.ROUTES)]
    symbol: str
    side: Annotated[str, tuple(labels.SIDES)]
    quantity: int
    type: Annotated[str, tuple(labels.TYPES)]
    validity: Annotated[str, tuple(labels.VALIDITIES)]
    price: Decimal | None
    display: int | None
    start_price: Decimal | None
    peg: str | None
    offset: int | None
    minimum: int | None
    until: datetime | None
    last_day: date | None
    expires_at: datetime
    state: Annotated[str, tuple(labels.STATES)]
    why: str
    filled: int
    left: int
    average_price: Decimal | None
    cash: Decimal
    algorithm: str | None
    replaces: int | None
    replaced_by: int | None


class Fill(TypedDict):
    venue: str
    quantity: int
    price: Decimal
    traded_at: datetime
    day: date


class ExchangeOrderDetail(ExchangeOrderRow):
    """`fills` are the order's part of each trade that stands. A global order pays `average_price` for all of them.

    `accounts` are those named for the last day on which it traded. Once that day's shares change, they are
    `lapsed_accounts` instead, and must be named again.
    """

    fills: list[Fill]
    cancelled_fills: list[Fill]
    accounts: list[AccountShare]
    lapsed_accounts: list[AccountShare]
    accounts_until: datetime | None


@by(Role.SYNDICATE, Role.CLIENT)
def list_orders(*, actor: Person, show: str = "", matching: Q | None = None) -> LazyRows[ExchangeOrderRow]:
    """Your firm's exchange orders, or those placed in your name, the latest first."""
    found = orders_of(actor).filter(FILTERS.get(show, Q()), matching or Q())
    return LazyRows(found.order_by("-folio"), partial(order_to_json, moment=now(), is_inside=is_inside(actor)))


@by(Role.SYNDICATE, Role.CLIENT)
@at_one_moment()
def describe_order(*, actor: Person, folio: int) -> ExchangeOrderDetail:
    order = order_at(actor, folio)
    allotments = list(allotments_of(Allotment.objects.filter(order=order))) if order.standing.traded else []
    undone = {each.trade.cancels_id for each in allotments}
    named, add_up = accounts_of(order)
    return {
        **order_to_json(order, now(), is_inside(actor)),
        "fills": [fill_to_json(each) for each in allotments if each.quantity > 0 and each.trade_id not in undone],
        "cancelled_fills": [fill_to_json(each) for each in allotments if each.trade_id in undone],
        "accounts": named if add_up else [],
        "lapsed_accounts": [] if add_up else named,
        "accounts_until": accounts_deadline(order, order.standing),
    }


def is_inside(person: Person) -> bool:
    return person.role == Role.SYNDICATE


def allotments_of(found: QuerySet[Allotment]) -> QuerySet[Allotment]:
    return found.select_related("trade__child").order_by("id")


def fill_to_json(allotment: Allotment) -> Fill:
    trade = allotment.trade
    venue, quantity = trade.child.venue, allotment.quantity
    return {"venue": venue, "quantity": quantity, "price": trade.price, "traded_at": trade.traded_at, "day": trade.day}


def shares_by_day(order: ExchangeOrder) -> dict[date, int]:
    return dict(order.allotments.values_list("trade__day").annotate(Sum("quantity")).order_by())


def accounts_of(order: ExchangeOrder, day: date | None = None) -> tuple[list[AccountShare], bool]:
    """The latest named for that day, or else for its last; and whether they still add up to that day's shares."""
    shares = shares_by_day(order) if order.standing.filled else {}
    day = day or max(shares, default=None)
    named = order.happenings.filter(kind="accounts", details__day=str(day)).order_by("id").last() if day else None
    accounts: list[AccountShare] = named.details["accounts"] if named else []
    return accounts, day is None or sum(each["titles"] for each in accounts) == shares.get(day)


def accounts_deadline(order: ExchangeOrder, standing: Standing) -> datetime | None:
    """None unless it is a fund manager's or a foreign institution's, and has traded."""
    may_spread = order.client_kind in (Client.Kind.FUND_MANAGER, Client.Kind.FOREIGN) and standing.filled
    if may_spread and standing.last_traded_at:
        return first_after(standing.last_traded_at, controls_of(order.member_id).accounts_until)
    return None


def order_to_json(order: ExchangeOrder, moment: datetime, is_inside: bool = True) -> ExchangeOrderRow:
    standing, work = order.standing, order.standing.work
    state, successor = state_of(standing, work, moment), getattr(order, "successor", None)
    if not is_inside and state == "paused":
        state = "desk"
    is_over = work.ended_at is not None or (standing.ending and state != "cancelling")
    # Within a global order, what a venue has ended is nobody's in particular.
    dropped = 0 if order.type == "global" else work.dropped
    row: Any = {name: getattr(order, name) for name in _AS_TAKEN} | {
        "client": order.client_name,
        "client_id": order.client_id,
        "contract": order.contract_number,
        "received_at": order.recorded_at,
        "symbol": order.instrument.symbol,
        "quantity": standing.size,
        "expires_at": work.expires_at,
        "state": state,
        "why": _why(state, standing, work, is_inside),
        "filled": standing.filled,
        "left": 0 if is_over else max(0, standing.size - standing.traded - dropped),
        "average_price": average(work.cash, work.filled) if standing.filled else None,
        "cash": half_up(standing.cash, 2),
        "algorithm": work.plan["plan"]["name"] if work.plan and is_inside else None,
        "replaces": order.replaces and order.replaces.folio,
        "replaced_by": successor and successor.folio,
    }
    return row


def state_of(standing: Standing, work: Work, moment: datetime) -> str:
    is_short = standing.traded < standing.size
    if work.excess and (standing.ending or moment >= work.expires_at) and is_short:
        return "cancelling"
    if not is_short and (standing.size or not standing.ending):
        return "filled" if standing.filled >= standing.size else "busted"
    if standing.ending or work.ended_at:
        return standing.ending or work.outcome or "expired"
    if moment >= work.expires_at:
        return "cancelling" if work.working else "expired"
    if work.mode == Work.Mode.GATHERING:
        return "gathering"
    if work.hold or work.follows_id:
        return "held"
    if work.mode == Work.Mode.PAUSED:
        return "paused"
    if work.mode == Work.Mode.DESK and not (work.working or work.slices):
        return "desk"
    if work.starts_at > moment and not work.working:
        return "waiting"
    return "working" if work.working or work.traded or work.mode == Work.Mode.ALGORITHM else "received"


def _why(state: str, standing: Standing, work: Work, is_inside: bool) -> str:
    if state == "waiting":
        return _("It is sent from {time}.").format(time=minute(work.starts_at))
    if state == "held" and work.follows_id:
        return _("It is sent once the order that it replaces is off the exchanges.")
    if state == "held" and is_inside:
        return _(work.hold["text"]).format(**work.hold["params"])
    if state == "cancelling":
        return _("It can still trade until the exchange confirms.")
    if standing.filled > standing.size:
        return _("It traded before the exchange confirmed the reduction.")
    if state == "working" and work.dropped:
        return _("{count} shares ended at an exchange, and are not sent again.").format(count=f"{work.dropped:,}")
    if busted := standing.traded - standing.filled:
        return _("The exchange cancelled trades of {count} shares.").format(count=f"{busted:,}")
    return ""
