"""What an issuer weighs before it decides: the proposal, its cost and its concentration."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NotRequired, TypedDict

from engine.bids import Bid
from engine.clearing import TrancheResult, by_tranche
from engine.decision import Decision, TrancheDecision, default_decision
from engine.exact import Figure, half_up, plain, round_down_to
from engine.levels import undecided
from engine.pricing import interest_cost
from engine.servicing import all_in_yield, scheduled_cost
from engine.sharing import share
from engine.terms import Terms

BASIS_POINT = Decimal("0.01")


class NextStep(TypedDict):
    """How much more the book would take: at the cut, at `quote` a basis point on, and at the next level."""

    more_at_cut: Figure
    quote: Figure
    more: Figure
    next_level: Figure | None
    more_at_next_level: Figure | None


class Insight(TypedDict):
    """Only coupon paper has an `all_in_yield`."""

    all_in_yield: NotRequired[Figure]
    interest_cost: Figure
    proceeds: Figure
    winners: int
    largest_share_percent: Figure
    top_three_percent: Figure
    next_step: NextStep


def proposal(terms: Terms, bids: Sequence[Bid]) -> Decision:
    """The announced amount with no limit. Linked tranches split it in proportion to their demand."""
    if len(terms.tranches) == 1:
        return default_decision(terms)
    books, unit = by_tranche(terms, bids), terms.rules.award_unit
    wanted = []
    for tranche in terms.tranches:
        demand = min(
            terms.announced(tranche), sum(a.requested for a in undecided(terms, tranche, books[tranche.ticker]))
        )
        wanted.append(round_down_to(terms.convert(demand, tranche.currency, terms.currency), unit))
    shares = share(terms.amount, wanted, ties="pro_rata", unit=unit)
    return Decision(
        tuple(
            TrancheDecision(tranche.ticker, terms.in_tranche_currency(amount, tranche))
            for tranche, amount in zip(terms.tranches, shares, strict=True)
        )
    )


def insight_to_json(terms: Terms, result: TrancheResult) -> Insight | None:
    if result.cut is None or result.weighted_quote is None:
        return None
    won: Counter[str] = Counter()
    for award in result.awards:
        won[award.bid.bidder] += award.awarded
    largest = [amount for _, amount in won.most_common(3)]
    tranche, weighted, all_in = result.tranche, result.weighted_quote, None
    if tranche.coupon_days:
        price = average_price(result)
        cost = scheduled_cost(tranche, result.issued // tranche.face_value, price, weighted)
        all_in = all_in_yield(tranche, price, weighted)
    else:
        cost = interest_cost(terms, tranche, result.issued, weighted)
    insight: Insight = {
        "interest_cost": plain(half_up(cost, 2)),
        "proceeds": plain(
            half_up(sum(Fraction(a.cash) for a in result.awards) + Fraction(result.underwritten_cash), 2)
        ),
        "winners": len(+won),
        "largest_share_percent": plain(half_up(Fraction(100 * largest[0], result.issued), 1)),
        "top_three_percent": plain(half_up(Fraction(100 * sum(largest), result.issued), 1)),
        "next_step": _next_step(terms, result, result.cut),
    }
    if all_in is not None:
        insight["all_in_yield"] = plain(all_in)
    return insight


def average_price(result: TrancheResult) -> Fraction:
    sold = Counter({result.underwritten_price: result.underwritten})
    for award in result.awards:
        sold[award.price] += award.awarded
    return sum((Fraction(price or 0) * amount for price, amount in sold.items()), Fraction(0)) / result.issued


def _next_step(terms: Terms, result: TrancheResult, cut: Decimal) -> NextStep:
    """Of the competitive bids, whatever the ceiling."""
    tranche, awards = result.tranche, [each for each in result.awards if not isinstance(each.bid.quote, str)]
    placed = result.issued - result.underwritten - result.non_competitive

    def more_within(limit: Decimal) -> str:
        return plain(sum(a.requested for a in awards if tranche.is_within(a.bid.quote, limit)) - placed)

    beyond = tranche.best_first({a.bid.quote for a in awards if not tranche.is_within(a.bid.quote, cut)})
    step = cut - BASIS_POINT if tranche.highest_wins else cut + BASIS_POINT
    return {
        "more_at_cut": more_within(cut),
        "quote": plain(step),
        "more": more_within(step),
        "next_level": plain(beyond[0]) if beyond else None,
        "more_at_next_level": more_within(beyond[0]) if beyond else None,
    }
