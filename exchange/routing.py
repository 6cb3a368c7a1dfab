"""The router: which children an order becomes. The same question always has the same answer."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, Self

from engine.errors import Refused
from engine.exact import plain, round_down_to
from exchange.prices import Level, Levels, reachable, sign_of, size_of
from exchange.tickets import IMMEDIATE


@dataclass(frozen=True)
class Question:
    """`books` has the opposite side at each venue that can be taken from, and `probabilities` each where it can rest.

    `draw` is the one random number, from 0 up to 1. `listing` is set for an order that must go to the listing venue,
    and `directed` where a trader named one. One that `is_whole` is never split.
    """

    side: str
    quantity: int
    price: Decimal | None
    validity: str
    lot: int
    books: Mapping[str, Levels]
    probabilities: Mapping[str, Decimal]
    draw: Decimal
    volume_priority: bool = False
    takes: bool = True
    is_whole: bool = False
    listing: str = ""
    directed: str = ""

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {
            "price": plain(self.price),
            "draw": plain(self.draw),
            "books": {venue: [[plain(price), size] for price, size in book] for venue, book in self.books.items()},
            "probabilities": {venue: plain(each) for venue, each in self.probabilities.items()},
        }

    @classmethod
    def from_json(cls, kept: Mapping[str, Any]) -> Self:
        read: dict[str, Any] = {
            "price": kept["price"] and Decimal(kept["price"]),
            "draw": Decimal(kept["draw"]),
            "books": {venue: [(Decimal(price), size) for price, size in book] for venue, book in kept["books"].items()},
            "probabilities": {venue: Decimal(each) for venue, each in kept["probabilities"].items()},
        }
        return cls(**{**kept, **read})


class Leg(NamedTuple):
    """A child to be sent. `reason` names the rule that chose its venue."""

    venue: str
    quantity: int
    price: Decimal | None
    validity: str
    reason: str

    def to_json(self) -> list[Any]:
        return [self.venue, self.quantity, plain(self.price), self.validity, self.reason]


def route(question: Question) -> list[Leg]:
    """In the order in which they are to be sent."""
    if question.directed:
        check_directed(question)
        return [_whole(question, question.directed, "directed")]
    if question.listing:
        return [_whole(question, question.listing, "listing")]
    if not question.takes:
        return _passive(question)
    books = _within_reach(question)
    if question.validity == "fok":
        return _fill_or_kill(question, books)
    if question.volume_priority and len(enough := _with_enough(question, books)) < 2:
        if enough:
            return [_whole(question, enough[0], "only_with_enough")._replace(validity="ioc")]
        return [_whole(question, _at_random(_with_most(books), question.draw), "most_volume")]
    legs = list(_active(question, books))
    left = question.quantity - sum(leg.quantity for leg in legs)
    return legs + (_passive(replace(question, quantity=left)) if left and question.validity != "ioc" else [])


def check_directed(question: Question) -> None:
    """A trader chooses the venue only where no rule does."""
    allowed = [question.listing] if question.listing else []
    if question.volume_priority:
        books = _within_reach(question)
        enough = _with_enough(question, books)
        if len(enough) > 1:
            raise Refused("wrong_venue", "Both venues can fill this order, so the router chooses.").at("venue")
        allowed = enough or _with_most(books)
    if allowed and question.directed not in allowed:
        raise Refused("wrong_venue", "This order can only go to {venue}.", venue=allowed[0].upper()).at("venue")


def _whole(question: Question, venue: str, reason: str) -> Leg:
    return Leg(venue, question.quantity, question.price, question.validity, reason)


def _within_reach(question: Question) -> dict[str, list[Level]]:
    limit = question.price or Decimal(0)
    return {venue: reachable(question.side, question.books[venue], limit) for venue in sorted(question.books)}


def _with_enough(question: Question, books: Mapping[str, Levels]) -> list[str]:
    return [venue for venue, book in books.items() if size_of(book) >= question.quantity]


def _with_most(books: Mapping[str, Levels]) -> list[str]:
    most = max(map(size_of, books.values()), default=0)
    return [venue for venue, book in books.items() if size_of(book) == most]


def _at_random(venues: Sequence[str], draw: Decimal) -> str:
    return venues[int(draw * len(venues))]


def _fill_or_kill(question: Question, books: Mapping[str, Levels]) -> list[Leg]:
    def cost(venue: str) -> Fraction:
        total, left = Fraction(0), question.quantity
        for price, size in books[venue]:
            total, left = total + Fraction(price) * min(size, left), left - min(size, left)
        return total * sign_of(question.side)

    costs = {venue: cost(venue) for venue in _with_enough(question, books)}
    best = [venue for venue in costs if costs[venue] == min(costs.values())]
    reason = "only_with_enough" if len(costs) == 1 else "lower_cost" if len(best) == 1 else "tie_drawn"
    return [_whole(question, _at_random(best, question.draw), reason)] if best else []


def _active(question: Question, books: Mapping[str, Levels]) -> Iterator[Leg]:
    left, sizes = question.quantity, {venue: dict(book) for venue, book in books.items()}
    for price in sorted({price for book in sizes.values() for price in book}, reverse=question.side != "buy"):
        shown = {venue: book[price] for venue, book in sizes.items() if price in book}
        if enough := [venue for venue, size in shown.items() if size >= left]:
            reason = "best_price" if len(shown) == 1 else "can_finish" if len(enough) == 1 else "tie_drawn"
            yield Leg(_at_random(enough, question.draw), left, price, "ioc", reason)
            return
        first = _at_random(list(shown), question.draw)
        for venue in sorted(shown, key=lambda each: (-shown[each], each != first)):
            taken = min(left, shown[venue])
            yield Leg(venue, taken, price, "ioc", "best_price" if len(shown) == 1 else "larger_first")
            left -= taken
            if not left:
                return


def _passive(question: Question) -> list[Leg]:
    given = {venue: Fraction(question.probabilities[venue]) for venue in sorted(question.probabilities)}
    if len(given) == 1:
        return [_whole(question, next(iter(given)), "only_venue")]
    total = sum(given.values())
    chances = {venue: each / total if total else Fraction(1, len(given)) for venue, each in given.items()}
    if question.is_whole or question.validity in IMMEDIATE or question.quantity < 2 * question.lot:
        reached = Fraction(0)
        drawn = next(venue for venue, chance in chances.items() if question.draw < (reached := reached + chance))
        return [_whole(question, drawn, "drawn")]
    shares = {venue: round_down_to(question.quantity * chance, question.lot) for venue, chance in chances.items()}
    likelier = _at_random([venue for venue in chances if chances[venue] == max(chances.values())], question.draw)
    shares[likelier] += question.quantity - sum(shares.values())
    return [
        Leg(venue, shares[venue], question.price, question.validity, "by_probability")
        for venue in sorted(shares, key=lambda each: each != likelier)
        if shares[venue]
    ]
