"""Results over time, net of rescissions. Practice auctions are left out."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypedDict, TypeVar
from uuid import UUID

from django.db.models import Count, Sum
from django.db.models import Q as Where
from django.utils.translation import gettext_lazy as _

from allocation.book.take_ups import published_take_up, rescinded_take_ups
from allocation.models import Award, Outcome, Rescission
from engine.bids import tranche_of
from engine.exact import Figure, half_up
from formats.exports import Cell, number_cell
from formats.text import fold
from notices.calendar import day_of
from notices.planning.scheduling import maturity_of
from notices.viewers import settled_auction
from participants.access import by
from participants.models import BIDDERS, SELLERS, Person, Role
from web import downloads
from web.downloads import Download

_TEXT = {
    "day": _("Day"),
    "issuer_name": _("Issuer"),
    "ticker": _("Ticker"),
    "currency": _("Currency"),
    "maturity": _("Maturity"),
}
_PUBLIC = {
    "term_days": _("Term (days)"),
    "issued": _("Amount placed"),
    "demand": _("Demand"),
    "cover": _("Cover"),
    "cut": _("Cut"),
    "weighted_quote": _("Weighted quote"),
}
_OWN = {
    "bids": _("Bids"),
    "won": _("Winning bids"),
    "requested": _("Requested"),
    "awarded": _("Awarded"),
    "hit_rate_percent": _("Hit rate (%)"),
    "own_quote": _("Your average quote"),
    "distance": _("Distance from the cut"),
}
_LAST = {"rescinded_amount": _("Amount rescinded")}


class HistoryRow(TypedDict):
    """`issued` takes in `option_amount`, and is net of `rescinded_amount`."""

    auction: UUID
    day: date
    issuer: str
    issuer_name: str
    instrument: str
    quote_type: str
    term_days: int
    maturity: date | None
    ticker: str
    currency: str
    issued: Figure
    rescinded_amount: Figure
    option_amount: Figure
    demand: Figure
    cover: Figure
    cut: Figure | None
    weighted_quote: Figure | None


R = TypeVar("R", bound=HistoryRow)


class BidderHistoryRow(HistoryRow):
    """`awarded` and the hit rate are net of your own rescissions. `won` counts the bids that won, paid for or not.

    They are of your bids, and leave out what you took up under an option.
    """

    bids: int
    won: int
    requested: Figure
    awarded: Figure
    own_quote: Decimal | None
    hit_rate_percent: Decimal
    distance: Decimal | None


def public_history(**wanted: Any) -> list[HistoryRow]:
    """One row for each tranche of each finished auction, oldest first."""
    return narrowed(_history(), **wanted)


def narrowed(
    rows: Sequence[R], since: date = date.min, until: date = date.max, ticker: str = "", **same: str
) -> list[R]:
    """`ticker` may be a part of one."""
    return [
        row
        for row in rows
        if since <= row["day"] <= until and fold(ticker) in fold(row["ticker"])
        if all(row.get(name) == value for name, value in same.items() if value)
    ]


def _history(**only: object) -> list[HistoryRow]:
    real = Outcome.objects.filter(auction__practice=False, **only)
    outcomes = real.select_related("auction__window", "auction__issuer").defer("blind_book")
    rescinded = _rescinded_titles(auction__in=outcomes.values("auction"))
    rescinded += rescinded_take_ups(auction__in=outcomes.values("auction"))
    return [
        {
            "auction": outcome.auction_id,
            "day": day_of(outcome.auction.window.closes_at),
            "issuer": outcome.auction.issuer.slug,
            "issuer_name": outcome.auction.issuer_name,
            "instrument": tranche.instrument,
            "quote_type": tranche.quote_type,
            "term_days": tranche.term_days,
            "maturity": maturity_of(outcome.auction, tranche) if figures["cut"] else None,
            "ticker": figures["ticker"],
            "currency": figures["currency"],
            "issued": str(int(figures["issued"]) + taken.get(tranche.ticker, 0) - gone),
            "option_amount": str(taken.get(tranche.ticker, 0)),
            "rescinded_amount": str(gone),
            "demand": figures["demand"],
            "cover": figures["cover"],
            "cut": figures["cut"],
            "weighted_quote": figures["weighted_quote"],
        }
        for outcome in outcomes.order_by("auction__window__closes_at", "pk")
        for taken in [published_take_up(outcome.auction, outcome.auction.window)]
        for tranche, figures in zip(outcome.auction.terms.tranches, outcome.tranches, strict=True)
        for gone in [rescinded[outcome.auction_id, tranche.ticker] * tranche.face_value]
    ]


@by(*SELLERS, *BIDDERS)
def own_history(*, actor: Person, **wanted: Any) -> Sequence[BidderHistoryRow | HistoryRow]:
    """Your institution's auctions. A bidder's rows add its hit rate, and its distance from the cut.

    The distance is in the quote's own units, and positive when the bidder's average was beyond the cut.
    """
    if actor.role in SELLERS:
        side = "auction__issuer" if actor.role == Role.ISSUER else "auction__coordinator"
        return narrowed(_history(**{side: actor.institution}), **wanted)
    awards = Award.objects.filter(bid__submission__institution=actor.institution, bid__auction__practice=False)
    levels = awards.values_list("bid__auction", "bid__ticker", "bid__quote").annotate(
        Count("pk"), won=Count("pk", filter=Where(awarded__gt=0)), asked=Sum("requested"), got=Sum("awarded")
    )
    totals: dict[tuple[Any, str], list[Any]] = {}
    for auction, ticker, quote, count, won, asked, got in levels:
        sums = totals.get((auction, ticker), [0] * 6)
        quoted = (0, 0) if isinstance(quote, str) else (int(asked), Fraction(quote) * int(asked))
        totals[auction, ticker] = [
            a + b for a, b in zip(sums, (count, won, int(asked), int(got), *quoted), strict=True)
        ]
    rows = narrowed(_history(auction__in={auction for auction, _ticker in totals}), **wanted)
    own = _rescinded_titles(bid__submission__institution=actor.institution)
    return [
        _with_standing(row, own[key], *totals[key])
        for row in rows
        if (key := (row["auction"], row["ticker"])) in totals
    ]


def export_public_history(*, kind: str, **wanted: Any) -> Download:
    return _export(public_history(**wanted), kind, _PUBLIC | _LAST)


@by(*SELLERS, *BIDDERS)
def export_own_history(*, actor: Person, kind: str, **wanted: Any) -> Download:
    return _export(own_history(actor=actor, **wanted), kind, _PUBLIC | ({} if actor.role in SELLERS else _OWN) | _LAST)


def _rescinded_titles(**only: object) -> Counter[tuple[UUID, str]]:
    sums = Rescission.objects.filter(**only).values_list("auction", "bid__ticker").annotate(Sum("titles"))
    return Counter({(auction, ticker): int(titles) for auction, ticker, titles in sums})


def _with_standing(
    row: HistoryRow, rescinded: int, count: int, won: int, asked: int, got: int, quoted: int, weight: Fraction
) -> BidderHistoryRow:
    gone = rescinded and rescinded * tranche_of(settled_auction(row["auction"]).terms, row["ticker"]).face_value
    average = half_up(weight / quoted, 4) if quoted else None
    beyond = None if average is None or row["cut"] is None else average - Decimal(row["cut"])
    return {
        **row,
        "bids": count,
        "won": won,
        "requested": str(asked),
        "awarded": str(got - gone),
        "own_quote": average,
        "hit_rate_percent": half_up(Fraction(100 * (got - gone), asked or 1), 1),
        "distance": -beyond if beyond and row["quote_type"] == "price" else beyond,
    }


def _export(rows: Sequence[HistoryRow], kind: str, figures: Mapping[str, object]) -> Download:
    def cells(row: Mapping[str, Any]) -> list[Cell]:
        return [*(str(row[name] or "") for name in _TEXT), *(number_cell(row[name]) for name in figures)]

    return downloads.sheet("historial", kind, [*_TEXT.values(), *figures.values()], map(cells, rows))
