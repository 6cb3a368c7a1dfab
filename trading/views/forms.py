"""What the forms offer and show beside their inputs. A check step states nothing that moves with the market."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

from django.urls import reverse

from engine.errors import Refused
from exchange.algorithms import SETTINGS
from exchange.tickets import DETAILS, TYPES
from participants.models import Person
from trading import amending, instruments, labels, venues
from trading.access import order_at
from trading.listing import describe_order
from trading.market import market
from trading.models import Instrument
from trading.snapshots import at_one_moment
from trading.trail import describe_trail
from web.forms import Options

_LONGEST_LIST, _DEPTH = 500, 5
# For each input that decides, the others that each of its values uses.
TICKET_USES = {
    "type": {"*": DETAILS, **{name: rule.needs + rule.allows for name, rule in TYPES.items()}, "": ("price",)},
    "validity": {"*": ("until", "last_day"), "timed": ("until",), "gtd": ("last_day",)},
}
TICKET_USES["type"]["timed"] += ("until",)
ALGORITHM_USES = {
    "algorithm": {"*": ("ends", "percent", "slices", "urgency"), **{name: a + b for name, (a, b) in SETTINGS.items()}}
}


def to_order(answer: Mapping[str, Any]) -> str:
    return reverse("exchange_order", args=[answer["folio"]])


def ticket_choices(actor: Person) -> dict[str, Options]:
    """A list that is too long to choose from is typed instead."""
    contracts = actor.institution.contracts.select_related("client").order_by("number")[: _LONGEST_LIST + 1]
    securities = Instrument.objects.filter(is_active=True).order_by("symbol")[: _LONGEST_LIST + 1]
    lists = {
        "contract": [(each.number, f"{each.number} · {each.client.name}") for each in contracts],
        "symbol": [(each.symbol, f"{each.symbol} · {each.name}") for each in securities],
    }
    return {name: options for name, options in lists.items() if len(options) <= _LONGEST_LIST}


def venue_choices(*_: object, **_arguments: object) -> dict[str, Options]:
    options = [(name, name.upper()) for name in market().venues]
    return {"venue": options, "listed_on": options}


def market_context(actor: Person, symbol: str) -> dict[str, Any]:
    context: dict[str, Any] = {"labels": labels, "venues": venues.list_venues(actor=actor)}
    with suppress(Refused):
        if symbol.isprintable():
            books = [
                {**each, "levels": _side_by_side(each)} for each in instruments.list_books(actor=actor, symbol=symbol)
            ]
            context |= {"books": books, "symbol": instruments.as_symbol(symbol)}
    return context


def _side_by_side(book: instruments.VenueBook) -> list[tuple[object, object]]:
    """Always as many rows, so that nothing on the page jumps."""
    bids, asks = ([*book[side], *[{}] * _DEPTH][:_DEPTH] for side in ("bids", "asks"))
    return list(zip(bids, asks, strict=True))


def beside_ticket(actor: Person, values: Mapping[str, Any]) -> dict[str, Any]:
    number = str(values.get("contract") or "")
    contract = actor.institution.contracts.filter(number=number).first() if number.isprintable() else None
    return market_context(actor, str(values.get("symbol") or "")) | {"uses": TICKET_USES, "contract": contract}


@at_one_moment()
def beside_order(actor: Person, _values: Mapping[str, Any], folio: int) -> dict[str, Any]:
    order = order_at(actor, folio)
    left = {"uses": TICKET_USES | ALGORITHM_USES, "order": describe_order(actor=actor, folio=folio)}
    return market_context(actor, order.instrument.symbol) | left | {"trail": describe_trail(actor=actor, folio=folio)}


def terms_now(actor: Person, folio: int) -> dict[str, Any]:
    standing = order_at(actor, folio).standing
    return amending.present_terms(standing) | {"seen_quantity": standing.size}


def accounts_now(actor: Person, folio: int) -> dict[str, Any]:
    order = describe_order(actor=actor, folio=folio)
    return {
        "accounts": [f"{each['account']}: {each['titles']}" for each in order["accounts"] + order["lapsed_accounts"]]
    }


def plan_now(actor: Person, folio: int) -> dict[str, Any]:
    kept = order_at(actor, folio).standing.work.plan
    if not kept:
        return {}
    plan = kept["plan"]
    same = {name: plan[name] for name in ("percent", "slices", "urgency")}
    return same | {"algorithm": plan["name"], "ends": plan["ends"] and datetime.fromisoformat(plan["ends"])}
