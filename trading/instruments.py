"""The securities that can be traded, and their books."""

import re
from collections import defaultdict
from decimal import Decimal
from typing import Any, TypedDict

from django.db import transaction

from engine.errors import BadInput, Refused, quoted
from journal import entries
from participants.access import by
from participants.models import Person, Role
from trading import rows
from trading.market import market
from trading.models import Instrument, Quote
from trading.pictures import Picture, picture_of

_SYMBOL = re.compile(r"[A-Z0-9][A-Z0-9&*+.-]{0,14}( [A-Z0-9&*+.-]{1,9})?")


class InstrumentRow(TypedDict):
    """`last` is the latest trade at any venue, and `volume` the day's at all of them."""

    symbol: str
    name: str
    last: Decimal | None
    bid: Decimal | None
    ask: Decimal | None
    volume: int
    lot: int | None
    tick: Decimal | None
    listed_on: str
    is_foreign: bool
    is_liquid: bool
    is_active: bool


class BookLevel(TypedDict):
    price: Decimal
    quantity: int


class VenueBook(TypedDict):
    venue: str
    last: Decimal | None
    volume: int
    bids: list[BookLevel]
    asks: list[BookLevel]


def as_symbol(text: str) -> str:
    """The series `*` is often typed with no space before it."""
    return " ".join(re.sub(r"(?<=\w)\*$", " *", text.strip()).upper().split())


def instrument_named(text: str) -> Instrument:
    for found in rows.load(Instrument, "WHERE symbol = %s", as_symbol(text)):
        return found
    raise Refused("unknown_symbol", "There is no security {symbol}.", symbol=quoted(text)).at("symbol")


@by(Role.SYNDICATE, Role.ADMINISTRATOR)
def list_instruments(*, actor: Person) -> list[InstrumentRow]:
    """Every security, with its last trade and its best prices. A member gets only those that can be traded now."""
    quotes: defaultdict[int, dict[str, Quote]] = defaultdict(dict)
    for quote in rows.load(Quote, ""):
        quotes[quote.instrument_id][quote.venue] = quote
    wanted = "" if actor.role == Role.ADMINISTRATOR else "WHERE is_active"
    return [_row(each, Picture(quotes[each.pk])) for each in rows.load(Instrument, f"{wanted} ORDER BY symbol")]


@by(Role.SYNDICATE)
def list_books(*, actor: Person, symbol: str) -> list[VenueBook]:
    """What each venue shows in one security. A venue whose feed is down shows nothing."""
    picture = picture_of(instrument_named(symbol))

    def levels(venue: str, facing: str) -> list[BookLevel]:
        return [{"price": price, "quantity": size} for price, size in picture.facing(venue, facing)]

    quotes = {venue: picture.quotes.get(venue) or Quote() for venue in market().venues}
    return [
        {"venue": name, "last": q.last, "volume": q.volume, "bids": levels(name, "sell"), "asks": levels(name, "buy")}
        for name, q in quotes.items()
    ]


@by(Role.ADMINISTRATOR)
@transaction.atomic
def save_instrument(*, actor: Person, symbol: str, listed_on: str, **values: Any) -> None:
    """Add a security, or change the one with that symbol."""
    if not _SYMBOL.fullmatch(symbol := as_symbol(symbol)):
        raise BadInput("bad_value", "A symbol is the issuer's key and its series, as in «EJEMPLO B».").at("symbol")
    Instrument.objects.update_or_create(
        symbol=symbol, defaults={"listed_on": venue_named(listed_on, "listed_on"), **values}
    )
    entries.record("instrument.saved", actor=actor, symbol=symbol, listed_on=listed_on, **values)


def venue_named(text: str, field: str = "venue") -> str:
    if text.lower() not in market().venues:
        options = ", ".join(market().venues)
        raise BadInput("bad_value", "{value} is not one of: {options}.", value=quoted(text), options=options).at(field)
    return text.lower()


def _row(instrument: Instrument, picture: Picture) -> InstrumentRow:
    last, steps = picture.last, market().steps
    return {
        "symbol": instrument.symbol,
        "name": instrument.name,
        "last": last,
        "bid": picture.best("sell"),
        "ask": picture.best("buy"),
        "volume": sum(each.volume for each in picture.quotes.values()),
        "lot": steps.lot_at(last) if last else None,
        "tick": last and steps.tick_at(last),
        "listed_on": instrument.listed_on,
        "is_foreign": instrument.is_foreign,
        "is_liquid": instrument.is_liquid,
        "is_active": instrument.is_active,
    }
