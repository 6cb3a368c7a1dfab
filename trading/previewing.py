"""What the router would do, on today's market or on a made-up one. Nothing is sent or recorded."""

from decimal import Decimal
from typing import Annotated, Any, TypedDict

from engine import schema
from engine.errors import BadInput, Conflict
from exchange.prices import Level
from exchange.probabilities import even
from exchange.routing import Question, route
from exchange.tickets import IMMEDIATE, MOST_SHARES, SIDES, check_tick
from participants.access import by
from participants.models import Person, Role
from trading import labels
from trading.dialects import mapping_of
from trading.draws import draw
from trading.instruments import instrument_named
from trading.market import market, read_venue_name
from trading.methods import probabilities_for
from trading.numbers import HIGHEST_PRICE
from trading.pictures import picture_of
from trading.venues import list_venues

_price = schema.bounded("0.000001", str(HIGHEST_PRICE))
_MADE_UP = ("lot", "probabilities", "books")


class PreviewedChild(TypedDict):
    venue: str
    quantity: int
    price: Decimal | None
    validity: str
    reason: Annotated[str, tuple(labels.REASONS)]


class RoutingPreview(TypedDict):
    children: list[PreviewedChild]


@schema.takes({"type": "array", "items": {}, "minItems": 2, "maxItems": 2})
def _level(value: object, key: str) -> Level:
    if not (isinstance(value, list) and len(value) == 2):
        raise BadInput("bad_value", '{key} must be a price and its shares, such as ["10.00", 300].', key=key).at(key)
    return _price(value[0], f"{key}.0"), schema.whole(0, MOST_SHARES)(value[1], f"{key}.1")


_QUESTION: dict[str, schema.Reader[Any]] = {
    "side": schema.choice(SIDES),
    "quantity": schema.whole(1, MOST_SHARES),
    "price": _price,
    "validity": schema.choice(("day", *IMMEDIATE)),
    "volume_priority": schema.flag,
    "symbol": schema.text(40),
    "lot": schema.whole(1, 10**6),
    "probabilities": mapping_of(read_venue_name, schema.bounded("0", "1")),
    "books": mapping_of(read_venue_name, schema.sequence(_level, 200)),
}
read_question: schema.Reader[dict[str, Any]] = schema.record_of(dict, _QUESTION, ("side", "quantity", "price"))


@by(Role.SYNDICATE)
def preview_routing(*, actor: Person, document: object) -> RoutingPreview:
    """Give a `symbol`; or a made-up market, as `lot`, `probabilities`, and the opposite side of the `books`."""
    return preview(actor, **read_question(document, ""))


def preview(actor: Person, symbol: str = "", validity: str = "day", **asked: Any) -> RoutingPreview:
    made_up = {name: asked.pop(name) for name in _MADE_UP if name in asked}
    if bool(symbol) == bool(made_up):
        raise BadInput("bad_market", "Give either a symbol, or a made-up market: lot, probabilities and books.")
    seen = _live(actor, symbol, asked["side"], asked["price"]) if symbol else _made_up(asked["price"], **made_up)
    legs = route(Question(validity=validity, draw=draw(), **asked, **seen))
    return {"children": [PreviewedChild(**leg._asdict()) for leg in legs]}  # type: ignore[typeddict-item]


def _live(actor: Person, symbol: str, side: str, price: Decimal) -> dict[str, Any]:
    instrument = instrument_named(symbol)
    check_tick(price, market().steps)
    up = [each["venue"] for each in list_venues(actor=actor) if each["state"] == "up"]
    venues, picture = (
        [name for name in up if market().venues[name].code_of(actor.institution.slug)],
        picture_of(instrument),
    )
    if not venues:
        raise Conflict("no_venue", "No exchange is connected now.")
    return {
        "lot": market().steps.lot_at(picture.last or price),
        "books": {venue: picture.facing(venue, side) for venue in venues},
        "probabilities": probabilities_for(actor.institution_id, instrument.pk, venues)[1],
    }


def _made_up(
    price: Decimal, lot: int = 0, probabilities: dict[str, Decimal] | None = None, books: dict[str, Any] | None = None
) -> dict[str, Any]:
    books = books or {}
    probabilities = even(books or market().venues) if probabilities is None else probabilities
    if abs(sum(probabilities.values(), Decimal(0)) - 1) > Decimal("0.0001"):
        raise BadInput("bad_value", "The probabilities must add up to 1.").at("probabilities")
    if len(probabilities) > 10 or not books.keys() <= probabilities.keys():
        raise BadInput("bad_value", "Give a probability for each book, and ten at most.").at("probabilities")
    books = {venue: books.get(venue, []) for venue in probabilities}
    return {"lot": lot or market().steps.lot_at(price), "probabilities": probabilities, "books": books}
