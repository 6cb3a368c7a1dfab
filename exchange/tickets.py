"""The 15 order types, and what each needs, allows and is valid for."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal

from engine.errors import Refused, noting, refuse_all
from exchange.prices import Steps, as_price, is_within, sign_of

SIDES = ("buy", "sell")
IMMEDIATE = ("ioc", "fok")
LASTING = ("gtd", "gtc")
RESTING = ("day", "timed", *LASTING)
VALIDITIES = (*RESTING, *IMMEDIATE)
PEGS = ("active", "passive", "opposite")
MOST_SHARES = 10**9
DETAILS = ("price", "display", "start_price", "peg", "offset", "minimum")


@dataclass(frozen=True)
class Ticket:
    """`price` is the limit, or the protection. `display` is the part that shows, and `offset` is in ticks."""

    side: str
    quantity: int
    type: str
    validity: str = ""
    price: Decimal | None = None
    display: int | None = None
    start_price: Decimal | None = None
    peg: str | None = None
    offset: int | None = None
    minimum: int | None = None
    until: datetime | None = None
    last_day: date | None = None

    @property
    def rule(self) -> "OrderType":
        return TYPES[self.type]

    @property
    def is_at_market(self) -> bool:
        return self.price is None and self.rule.takes

    @property
    def takes(self) -> bool:
        """Whether the router first takes what the books show."""
        return self.rule.takes or self.peg == "active"


@dataclass(frozen=True)
class OrderType:
    """The first of `validities` is the default. `window` names its part of the session, in `hours`."""

    needs: tuple[str, ...] = ()
    allows: tuple[str, ...] = ()
    validities: tuple[str, ...] = ("day",)
    window: str = "session"
    takes: bool = False
    is_short: bool = False
    suits_algorithms: bool = False


_TODAY = ("day", "timed", *IMMEDIATE)
TYPES = {
    "limit": OrderType(("price",), (), VALIDITIES, takes=True, suits_algorithms=True),
    "market": OrderType((), (), _TODAY, takes=True, suits_algorithms=True),
    "timed": OrderType(("price",), (), ("timed",), takes=True, suits_algorithms=True),
    "short": OrderType(("price",), (), VALIDITIES, takes=True, is_short=True, suits_algorithms=True),
    "hidden": OrderType(("price", "display"), (), RESTING, takes=True),
    "global": OrderType((), ("price",), ("day", "timed"), takes=True, suits_algorithms=True),
    "volume_priority": OrderType((), ("price",), _TODAY, takes=True),
    "protected_market": OrderType(("price",), (), _TODAY, takes=True),
    "best_limited": OrderType(("price", "start_price"), ("peg", "offset", "display"), RESTING),
    "dynamic_short": OrderType(("price", "start_price"), (), RESTING, is_short=True),
    "mid_price": OrderType((), ("price", "minimum"), _TODAY),
    "at_close": OrderType(window="closing_book"),
    "ppp20": OrderType((), ("price",), window="last_minutes", takes=True),
    "after_close": OrderType(window="after_close"),
    "day_average": OrderType(window="average"),
}
_BY_VALIDITY = {"until": "timed", "last_day": "gtd"}


def check_ticket(ticket: Ticket, steps: Steps, least_shown: Decimal) -> Ticket:
    """The ticket with its defaults, or a refusal that names each input at fault. `least_shown` is a percent."""
    ticket = _with_defaults(ticket)
    refuse_all(_misfits(ticket))
    faults: list[Refused] = []
    for name in ("price", "start_price"):
        with noting(faults):
            check_tick(getattr(ticket, name), steps, name)
    if ticket.display and not ticket.quantity * least_shown / 100 <= ticket.display < ticket.quantity:
        faults.append(
            Refused(
                "bad_display",
                "The part that shows must be at least {percent}% of the quantity, and less than all of it.",
                percent=least_shown,
            ).at("display")
        )
    if ticket.minimum and ticket.minimum > ticket.quantity:
        faults.append(Refused("bad_minimum", "The minimum to execute is more than the quantity.").at("minimum"))
    if ticket.price and ticket.start_price and not is_within(ticket.side, ticket.start_price, ticket.price):
        faults.append(Refused("bad_range", "The starting price is past the limit.").at("start_price"))
    if ticket.peg in ("active", "passive") and (ticket.offset or 0) * sign_of(ticket.side) <= 0:
        faults.append(Refused("bad_offset", "The differential is above zero to buy, and below to sell.").at("offset"))
    if ticket.display and ticket.peg not in (None, "active"):
        faults.append(Refused("not_for_type", "Only an active best limited order can hide volume.").at("display"))
    refuse_all(faults)
    prices = {name: as_price(value) for name in ("price", "start_price") if (value := getattr(ticket, name))}
    return replace(ticket, **prices)  # type: ignore[arg-type]


def check_tick(price: Decimal | None, steps: Steps, field: str = "price") -> None:
    if price is not None and not (price > 0 and steps.is_on_a_tick(price)):
        raise Refused("off_tick", "The price must be above zero, in steps of {tick}.", tick=steps.tick_at(price)).at(
            field
        )


def _with_defaults(ticket: Ticket) -> Ticket:
    implied = (validity for name, validity in _BY_VALIDITY.items() if getattr(ticket, name))
    ticket = replace(ticket, validity=ticket.validity or next(implied, ticket.rule.validities[0]))
    if ticket.type != "best_limited":
        return ticket
    usual = sign_of(ticket.side) * (-1 if ticket.peg == "opposite" else 1)
    return replace(ticket, peg=ticket.peg or "active", offset=usual if ticket.offset is None else ticket.offset)


def _misfits(ticket: Ticket) -> list[Refused]:
    rule, faults = ticket.rule, []
    for name in DETAILS:
        is_given = getattr(ticket, name) is not None
        if name in rule.needs and not is_given:
            faults.append(Refused("needed_for_type", "This type of order needs this.").at(name))
        if is_given and name not in rule.needs + rule.allows:
            faults.append(Refused("not_for_type", "This type of order does not take this. Leave it empty.").at(name))
    if rule.is_short and ticket.side != "sell":
        faults.append(Refused("not_for_type", "A short sale can only sell.").at("side"))
    if ticket.validity not in rule.validities:
        return [*faults, Refused("bad_validity", "This type of order cannot have that validity.").at("validity")]
    for name, validity in _BY_VALIDITY.items():
        if ticket.validity == validity and getattr(ticket, name) is None:
            faults.append(Refused("needed_for_validity", "That validity needs this.").at(name))
        if ticket.validity != validity and getattr(ticket, name) is not None:
            faults.append(Refused("not_for_validity", "That validity does not take this. Leave it empty.").at(name))
    return faults
