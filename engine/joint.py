"""The deal as a whole: its tranches added up in the auction's currency, against what was announced."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NotRequired, TypedDict

from engine.bids import tranche_of
from engine.decision import Decision
from engine.exact import Figure, half_up, plain
from engine.results import TrancheSummary
from engine.terms import Terms


class JointFigures(TypedDict):
    """`overallotment` is the part of `issued` beyond `announced`, and `cover` is `demand` over `announced`.

    `option_amount` is beside `issued`, and is there once an option has closed.
    """

    currency: str
    announced: Figure
    issued: Figure
    overallotment: Figure
    demand: Figure
    cover: Figure
    option_amount: NotRequired[Figure]


def joint_figures(terms: Terms, tranches: Sequence[TrancheSummary]) -> JointFigures:
    issued = together(terms, ((each["ticker"], int(each["issued"])) for each in tranches))
    demand = together(terms, ((each["ticker"], int(each["demand"])) for each in tranches))
    return {
        "currency": terms.currency,
        "announced": plain(terms.amount),
        "issued": plain(half_up(issued, 0)),
        "overallotment": plain(overallotment_in(terms, issued)),
        "demand": plain(half_up(demand, 0)),
        "cover": plain(half_up(demand / terms.amount, 2)),
    }


def chosen_total(terms: Terms, decision: Decision) -> Fraction:
    return together(terms, ((each.ticker, each.amount) for each in decision.tranches))


def overallotment_in(terms: Terms, total: Fraction) -> int:
    return max(0, int(half_up(total - terms.amount, 0)))


def together(terms: Terms, amounts: Iterable[tuple[str, int]]) -> Fraction:
    """Amounts by ticker, as one sum in the auction's currency."""
    converted = (terms.convert(n, tranche_of(terms, ticker).currency, terms.currency) for ticker, n in amounts)
    return sum(converted, Fraction(0))
