"""Decisions that follow from a wish: to cut at one level, or to stay within a commitment to underwrite."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from engine.bids import Bid, tranche_of
from engine.clearing import TrancheResult, allocate, by_tranche
from engine.decision import Decision, TrancheDecision
from engine.exact import round_down_to
from engine.non_competitive import largest_issue
from engine.terms import Terms, Tranche

_ROUNDING_TRIES = 50


def cut_at(terms: Terms, tranche: Tranche, bids: Sequence[Bid], quote: Decimal, most: int) -> TrancheDecision | None:
    """As much of that level as fits in `most`, or None if the cut would then be another."""
    within = [bid for bid in by_tranche(terms, bids)[tranche.ticker] if tranche.is_within(bid.quote, quote)]
    amount = largest_issue(terms, within, max(0, min(most, terms.ceiling(tranche))))
    choice = TrancheDecision(tranche.ticker, amount, quote)
    return choice if _outcome(terms, within, choice).cut == quote else None


def within_commitments(terms: Terms, bids: Sequence[Bid], decision: Decision, committed: Mapping[str, int]) -> Decision:
    """The same decision, with each underwritten amount lowered to the bids plus what the coordinator committed."""
    books = by_tranche(terms, bids)
    choices = (
        _within(terms, books[each.ticker], each, committed.get(each.ticker, 0)) if each.underwrite else each
        for each in decision.tranches
    )
    return replace(decision, tranches=tuple(choices))


def _within(terms: Terms, bids: Sequence[Bid], choice: TrancheDecision, committed: int) -> TrancheDecision:
    tranche, unit = tranche_of(terms, choice.ticker), terms.rules.award_unit
    committed = round_down_to(committed, unit)
    if committed:
        if _outcome(terms, bids, choice).underwritten <= committed:
            return choice
        eligible = [bid for bid in bids if tranche.is_within(bid.quote, choice.limit)]
        amount = largest_issue(terms, [*eligible, Bid(0, "", Decimal(0), Decimal(committed))], choice.amount)
        # Percents that round down leave the coordinator a little more than the exact count says.
        for _ in range(_ROUNDING_TRIES):
            excess = _outcome(terms, eligible, replace(choice, amount=amount)).underwritten - committed
            if excess <= 0:
                return replace(choice, amount=amount)
            amount -= excess
    return replace(choice, underwrite=False)


def _outcome(terms: Terms, bids: Sequence[Bid], choice: TrancheDecision) -> TrancheResult:
    results = allocate(terms, bids, Decision((choice,))).tranches
    return next(each for each in results if each.tranche.ticker == choice.ticker)
