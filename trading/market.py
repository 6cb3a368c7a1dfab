"""The market file: the venues, their dialects, and the exchanges' own hours, ticks and lots."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import time
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from django.conf import settings

from engine import schema
from engine.errors import BadInput, Conflict, Refused
from exchange.hours import Hours
from exchange.prices import Steps
from exchange.tickets import Ticket
from formats.strict_json import load_json
from trading.dialects import Dialect, mapping_of, read_dialect, read_value


@dataclass(frozen=True)
class Address:
    host: str
    port: int
    sender: str
    target: str
    heartbeat: int = 30


@dataclass(frozen=True)
class Venue:
    """`firms` has each member's code there, by its slug. With none, every member may trade, under its slug.

    `feed` names an adapter, and whatever else that takes. Sequence numbers start again each day at `reset_at`.
    """

    orders: Address
    feed: Mapping[str, Any]
    dialect: Dialect = field(default_factory=Dialect)
    firms: Mapping[str, str] | None = None
    messages_per_second: int = 200
    reset_at: time = time(5)

    def code_of(self, slug: str) -> str | None:
        return slug if self.firms is None else self.firms.get(slug)


@dataclass(frozen=True)
class Market:
    """`least_shown` is the percent of a hidden order that must show."""

    venues: Mapping[str, Venue]
    hours: Hours = field(default_factory=Hours)
    steps: Steps = field(default_factory=Steps)
    least_shown: Decimal = Decimal(5)
    simulated: bool = False

    def venues_for(self, slug: str, ticket: Ticket, listed_on: str) -> list[str]:
        """Those at which this member could send this order."""
        return [
            name
            for name, venue in self.venues.items()
            if venue.code_of(slug)
            and venue.dialect.supports(ticket.type, ticket.validity, ticket.peg)
            and (ticket.display is None or venue.dialect.types["hidden"] is not None)
            and (ticket.type != "ppp20" or name == listed_on)
        ]


@schema.takes({"type": "string", "pattern": "^[a-z][a-z0-9]{0,11}$"})
def read_venue_name(value: object, key: str) -> str:
    if not (isinstance(value, str) and re.fullmatch(r"[a-z][a-z0-9]{0,11}", value)):
        raise BadInput("bad_value", "{key} must be a short name in lower case, such as bmv.", key=key).at(key)
    return value


@schema.takes({})
def _session(value: object, key: str) -> tuple[time, ...]:
    times = schema.sequence(schema.time_of_day, 2)(value, key)
    if len(times) != 2 or times[0] >= times[1]:
        raise BadInput("bad_value", "{key} must be an opening time and a later closing time.", key=key)
    return times


def _by_price(read: schema.Reader[Any]) -> schema.Reader[Any]:
    row = schema.record_of(lambda step, up_to=None: (up_to, step), {"up_to": schema.decimal, "step": read}, ["step"])

    @schema.takes({})
    def table(value: object, key: str) -> Any:
        rows = schema.sequence(row, 20)(value, key)
        bounds = [bound for bound, _ in rows[:-1]]
        if not rows or rows[-1][0] is not None or None in bounds or bounds != sorted(bounds):
            raise BadInput("bad_value", "{key} must have rising bounds, and a last row with none.", key=key)
        return rows

    return table


_TEXTS = dict.fromkeys(("host", "sender", "target"), read_value)
read_address = schema.record_of(
    Address, {**_TEXTS, "port": schema.whole(1, 65535), "heartbeat": schema.whole(1, 120)}, (*_TEXTS, "port")
)
_VENUE: dict[str, schema.Reader[Any]] = {
    "orders": read_address,
    "feed": mapping_of(read_value, schema.anything),
    "dialect": read_dialect,
    "firms": mapping_of(read_value, read_value),
    "messages_per_second": schema.whole(20, 10_000),
    "reset_at": schema.time_of_day,
}
_HOURS: dict[str, schema.Reader[Any]] = {
    "usual": _session,
    "summer": _session,
    "closing_minutes": schema.whole(1, 60),
    "after_close_minutes": schema.whole(1, 120),
    "profile": schema.sequence(schema.whole(1, 10**6), 400),
    "always_open": schema.flag,
}
_STEPS = {"ticks": _by_price(schema.bounded("0.000001", "100")), "lots": _by_price(schema.whole(1, 10**6))}
_MARKET: dict[str, schema.Reader[Any]] = {
    "venues": mapping_of(read_venue_name, schema.record_of(Venue, _VENUE, ("orders", "feed"))),
    "hours": schema.record_of(Hours, _HOURS),
    "steps": schema.record_of(Steps, _STEPS),
    "least_shown": schema.bounded("1", "50"),
    "simulated": schema.flag,
}


def read_market(path: Path) -> Market:
    try:
        read = schema.record_of(Market, _MARKET, ["venues"])(load_json(path.read_bytes()), "")
        if not (read.venues and read.hours.profile):
            raise schema.missing("hours.profile" if read.venues else "venues")
    except (OSError, Refused) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise Conflict("bad_market", "The market file {path} cannot be used: {cause}", path=path, cause=cause) from None
    return read


@cache
def market() -> Market:
    """Read once: a change takes a restart."""
    return read_market(settings.MARKET_FILE)
