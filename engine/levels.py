"""Demand by quote level, and by the ranges that the terms fix. Neither names anyone."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import NotRequired, TypedDict

from engine.bids import Bid
from engine.clearing import Award
from engine.exact import Figure, plain
from engine.quotes import Quote, QuoteText
from engine.sizing import requested_at
from engine.terms import Terms, Tranche


class Level(TypedDict):
    """The demand at one quote. `awarded` is there once the auction is decided."""

    quote: QuoteText
    amount: Figure
    count: int
    cumulative: Figure
    awarded: NotRequired[Figure]


RangeDemand = TypedDict("RangeDemand", {"from": Figure | None, "to": Figure | None, "amount": Figure})


def undecided(terms: Terms, tranche: Tranche, bids: Sequence[Bid]) -> list[Award]:
    """The bids before any decision, with percents taken at the announced amount."""
    requested = requested_at(terms, tranche, bids, terms.announced(tranche))
    return [Award(*pair) for pair in zip(bids, requested, strict=True)]


def levels_to_json(tranche: Tranche, awards: Iterable[Award], *, final: bool) -> list[Level]:
    """One row for each quote, best first, after any for the non-competitive bids."""
    sums: dict[Quote, list[int]] = {}
    for award in awards:
        level = sums.setdefault(award.bid.quote, [0, 0, 0])
        level[0] += award.requested
        level[1] += 1
        level[2] += award.awarded
    rows: list[Level] = []
    running = 0
    for quote in sorted(sums, key=tranche.rank):
        amount, count, awarded = sums[quote]
        running += amount
        row: Level = {"quote": plain(quote), "amount": plain(amount), "count": count, "cumulative": plain(running)}
        rows.append({**row, "awarded": plain(awarded)} if final else row)
    return rows


def ranges_to_json(tranche: Tranche, awards: Iterable[Award]) -> list[RangeDemand]:
    """Demand from each boundary up to, but not including, the next. The first and last ranges are open-ended.

    A non-competitive bid is in none.
    """
    totals = [0] * (len(tranche.quote_ranges) + 1)
    for award in awards:
        if not isinstance(award.bid.quote, str):
            totals[bisect_right(tranche.quote_ranges, award.bid.quote)] += award.requested
    edges = [None, *tranche.quote_ranges, None]
    return [{"from": plain(edges[i]), "to": plain(edges[i + 1]), "amount": plain(t)} for i, t in enumerate(totals)]
