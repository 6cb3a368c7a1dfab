"""The allocation: who wins how much, at which quote and price."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import NamedTuple

from engine.bids import Bid, tranche_of
from engine.decision import Decision, TrancheDecision
from engine.exact import half_up
from engine.non_competitive import non_competitive_share
from engine.pricing import cash_at, price_at
from engine.quotes import NON_COMPETITIVE, Quote
from engine.sharing import share
from engine.sizing import covered_size, exact_demand, requested_at
from engine.terms import Terms, Tranche

NO_CASH = Decimal("0.00")


class Award(NamedTuple):
    bid: Bid
    requested: int
    awarded: int = 0
    titles: int = 0
    awarded_quote: Decimal | None = None
    price: Decimal | None = None
    cash: Decimal = NO_CASH


@dataclass(frozen=True)
class TrancheResult:
    """One tranche's outcome. `awards` holds every bid, losers too, in folio order."""

    tranche: Tranche
    awards: Sequence[Award]
    issued: int = 0
    underwritten: int = 0
    cut: Decimal | None = None
    weighted_quote: Decimal | None = None
    price: Decimal | None = None
    underwritten_price: Decimal | None = None
    underwritten_cash: Decimal = NO_CASH
    non_competitive: int = 0


@dataclass(frozen=True)
class Result:
    tranches: tuple[TrancheResult, ...]

    @property
    def status(self) -> str:
        return "allocated" if any(each.issued for each in self.tranches) else "void"


def allocate(terms: Terms, bids: Iterable[Bid], decision: Decision) -> Result:
    """Allocate valid, standing bids (see `screen_bids`) as the decision says."""
    books = by_tranche(terms, bids)
    return Result(tuple(_clear(terms, t, books[t.ticker], decision.for_ticker(t.ticker)) for t in terms.tranches))


def by_tranche(terms: Terms, bids: Iterable[Bid]) -> dict[str, list[Bid]]:
    """Each tranche's bids, in folio order."""
    books: dict[str, list[Bid]] = {tranche.ticker: [] for tranche in terms.tranches}
    for bid in sorted(bids, key=attrgetter("folio")):
        books[bid.ticker if bid.ticker in books else tranche_of(terms, bid.ticker).ticker].append(bid)
    return books


def _clear(terms: Terms, tranche: Tranche, bids: list[Bid], choice: TrancheDecision) -> TrancheResult:
    at_quote: defaultdict[Quote, list[int]] = defaultdict(list)
    for index, bid in enumerate(bids):
        at_quote[bid.quote].append(index)
    quotes = [quote for quote in tranche.best_first(at_quote) if tranche.is_within(quote, choice.limit)]
    awarded, unquoted = [0] * len(bids), at_quote.get(NON_COMPETITIVE, [])
    asked = [int(bids[index].amount or 0) for index in unquoted]
    first = non_competitive_share(terms, sum(asked), choice.amount)
    for index, amount in zip(unquoted, share(first, asked, ties="pro_rata", unit=terms.rules.award_unit), strict=True):
        awarded[index] = amount
    size = choice.amount - first
    if not choice.underwrite:
        size = covered_size([bids[i] for quote in quotes for i in at_quote[quote]], size, terms.rules.award_unit)
    requested = requested_at(terms, tranche, bids, size)

    filled: dict[Decimal, int] = {}
    left, uncovered = size, Fraction(size)
    # Only a percent is ever rounded.
    counts_exactly = terms.rules.stops_when_covered and any(bid.percent is not None for bid in bids)
    for quote in quotes:
        if not left or uncovered <= 0:
            break
        level = at_quote[quote]
        if counts_exactly:
            uncovered -= exact_demand([bids[i] for i in level], size)
        shares = share(left, [requested[i] for i in level], ties=terms.ties, unit=terms.rules.award_unit)
        for index, amount in zip(level, shares, strict=True):
            awarded[index] = amount
        if taken := sum(shares):
            filled[quote] = taken
            left -= taken
    if not filled:
        announced = requested_at(terms, tranche, bids, terms.announced(tranche))
        return TrancheResult(tranche, [Award(*pair) for pair in zip(bids, announced, strict=True)])
    fills = zip(bids, requested, awarded, strict=True)
    return _priced(terms, tranche, fills, filled, left if choice.underwrite else 0, first)


def _priced(
    terms: Terms,
    tranche: Tranche,
    fills: Iterable[tuple[Bid, int, int]],
    filled: dict[Decimal, int],
    underwritten: int,
    non_competitive: int,
) -> TrancheResult:
    cut = next(reversed(filled))
    at_quotes = sum(filled.values()) + underwritten
    paid: dict[Quote, Decimal] = {quote: cut if terms.pricing == "uniform" else quote for quote in filled}
    total = sum(Fraction(paid[quote]) * amount for quote, amount in filled.items()) + Fraction(cut) * underwritten
    weighted = half_up(total / at_quotes, terms.quote_decimals(tranche))
    paid[NON_COMPETITIVE] = weighted
    prices = {quote: price_at(terms, tranche, quote, weighted) for quote in set(paid.values())}
    cash = {quote: cash_at(terms, tranche, price) for quote, price in prices.items()}

    awards = []
    for bid, requested, awarded in fills:
        if awarded:
            quote, titles = paid[bid.quote], awarded // tranche.face_value
            awards.append(Award(bid, requested, awarded, titles, quote, prices[quote], cash[quote](titles)))
        else:
            awards.append(Award(bid, requested))
    return TrancheResult(
        tranche,
        awards,
        at_quotes + non_competitive,
        underwritten,
        cut,
        weighted,
        price=prices[weighted],
        underwritten_price=prices[cut] if underwritten else None,
        underwritten_cash=cash[cut](underwritten // tranche.face_value),
        non_competitive=non_competitive,
    )
