"""Whether a bid is valid, on its own and beside its bidder's other bids."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from engine.errors import Refused, quoted
from engine.exact import fits_decimals, half_up, plain, round_up_to
from engine.pricing import gives_positive_price
from engine.terms import Terms, Tranche

QUOTE_BOUND = 10**9
BIDDER_LIMITS = ("too_many_bids", "over_bidder_cap", "over_credit_line")


class Bid(NamedTuple):
    folio: int
    bidder: str
    quote: Decimal
    amount: Decimal | None = None
    percent: Decimal | None = None
    ticker: str = ""
    client: str = ""
    contract: str = ""
    promoter: str = ""


class InvalidBid(NamedTuple):
    bid: Bid
    refusal: Refused


def check_bid(terms: Terms, bid: Bid) -> Bid:
    """The bid with its tranche's own ticker and decimals, or `Refused` for the first rule that it breaks alone."""
    return _Checker(terms).check(bid)


def screen_bids(
    terms: Terms, bids: Iterable[Bid], *, standing: Iterable[Bid] = (), credit_line: Decimal | None = None
) -> tuple[list[Bid], list[InvalidBid]]:
    """Split bids, taken in order after the standing ones, into valid and invalid. A credit line is in pesos."""
    checker = _Checker(terms)
    limited = has_bidder_limits(terms) or credit_line is not None
    positions: defaultdict[str, _Position] = defaultdict(lambda: _Position(terms, credit_line))
    for bid in standing:
        positions[_bidder_key(bid)].add(bid)
    valid, invalid = [], []
    for bid in bids:
        try:
            checked = checker.check(bid)
            if limited:
                positions[_bidder_key(bid)].admit(checked)
        except Refused as refusal:
            invalid.append(InvalidBid(bid, refusal.with_traceback(None)))
        else:
            valid.append(checked)
    return valid, invalid


def has_bidder_limits(terms: Terms) -> bool:
    return terms.rules.max_bids is not None or terms.rules.bidder_cap_percent is not None


def tranche_of(terms: Terms, ticker: str) -> Tranche:
    tranche = terms.tranche(ticker)
    if tranche is None:
        raise Refused(
            "unknown_tranche",
            "The tranche {ticker} is not in the terms. Choose one of: {tickers}.",
            ticker=quoted(ticker),
            tickers=", ".join(each.ticker for each in terms.tranches),
        ).at("ticker")
    return tranche


def exposure(terms: Terms, bid: Bid) -> Fraction:
    """The most that a bid can win, in its tranche's currency."""
    sizes = [] if bid.amount is None else [Fraction(bid.amount)]
    if bid.percent is not None:
        sizes.append(Fraction(bid.percent) * terms.ceiling(tranche_of(terms, bid.ticker)) / 100)
    return min(sizes)


def _bidder_key(bid: Bid) -> str:
    return " ".join(bid.bidder.casefold().split())


class _Checker:
    """Remembers the quotes and percents that passed, since a large book repeats few of them."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.quotes: dict[tuple[str, Decimal], Decimal] = {}
        self.percents: set[tuple[str, Decimal]] = set()
        self.minimums = {each.ticker: terms.minimum_bid(each) for each in terms.tranches}

    def check(self, bid: Bid) -> Bid:
        rules = self.terms.rules
        tranche = tranche_of(self.terms, bid.ticker)
        ticker = tranche.ticker
        quote = self.quotes.get((ticker, bid.quote))
        if quote is None:
            quote = self.quotes[ticker, bid.quote] = self._quote(tranche, bid.quote)
        if bid.percent is not None and (ticker, bid.percent) not in self.percents:
            self._percent(tranche, bid.percent)
            self.percents.add((ticker, bid.percent))
        if bid.amount is not None:
            numerator, denominator = bid.amount.as_integer_ratio()
            minimum = self.minimums[ticker]
            if numerator * minimum.denominator < minimum.numerator * denominator:
                raise self._below_minimum(tranche).at("amount")
            if denominator != 1 or numerator % rules.bid_multiple:
                raise Refused(
                    "not_multiple", "The amount must be a multiple of {multiple}.", multiple=f"{rules.bid_multiple:,}"
                ).at("amount")
        elif bid.percent is None:
            raise Refused("no_amount", "A bid needs an amount, a percent, or both.").at("amount")
        if not rules.client_bids and (bid.client or bid.contract or bid.promoter):
            raise Refused("own_account_only", "This auction takes bids for the bidder's own account only.").at("client")
        return Bid(
            bid.folio, bid.bidder, quote, bid.amount, bid.percent, ticker, bid.client, bid.contract, bid.promoter
        )

    def _quote(self, tranche: Tranche, quote: Decimal) -> Decimal:
        places = self.terms.quote_decimals(tranche)
        if not fits_decimals(quote, places):
            raise Refused(
                "quote_decimals",
                "The quote {quote} has more than {places} decimals.",
                quote=plain(quote),
                places=places,
            ).at("quote")
        if tranche.min_quote is not None and quote < tranche.min_quote:
            raise Refused(
                "quote_out_of_range", "The quote must be {bound} or more.", bound=plain(tranche.min_quote)
            ).at("quote")
        if tranche.max_quote is not None and quote > tranche.max_quote:
            raise Refused(
                "quote_out_of_range", "The quote must be {bound} or less.", bound=plain(tranche.max_quote)
            ).at("quote")
        if abs(quote) >= QUOTE_BOUND or not gives_positive_price(self.terms, tranche, quote):
            raise Refused("quote_out_of_range", "The quote {quote} gives no usable price.", quote=plain(quote)).at(
                "quote"
            )
        return half_up(quote, places)

    def _percent(self, tranche: Tranche, percent: Decimal) -> None:
        step = self.terms.rules.percent_step
        if step is None:
            raise Refused("percent_not_allowed", "This auction takes no bids by percent.").at("percent")
        if not 0 < percent <= 100 or Fraction(percent) % Fraction(step):
            raise Refused(
                "percent_step", "The percent must be a multiple of {step}, above 0 and up to 100.", step=plain(step)
            ).at("percent")
        if Fraction(percent) * self.terms.announced(tranche) / 100 < self.minimums[tranche.ticker]:
            raise self._below_minimum(tranche).at("percent")

    def _below_minimum(self, tranche: Tranche) -> Refused:
        minimum = round_up_to(self.minimums[tranche.ticker], 1)
        return Refused(
            "below_minimum",
            "The bid is below the minimum of {minimum} {currency}.",
            minimum=f"{minimum:,}",
            currency=tranche.currency,
        )


@dataclass
class _Position:
    """One bidder's standing bids, as the limits count them."""

    terms: Terms
    credit_line: Decimal | None
    count: int = 0
    pesos: Fraction = Fraction(0)
    by_ticker: defaultdict[str, Fraction] = field(default_factory=lambda: defaultdict(Fraction))

    def add(self, bid: Bid) -> None:
        tranche, size = tranche_of(self.terms, bid.ticker), exposure(self.terms, bid)
        self.count += 1
        self.by_ticker[tranche.ticker] += size
        self.pesos += self.terms.convert(size, tranche.currency, "MXN")

    def admit(self, bid: Bid) -> None:
        terms, rules = self.terms, self.terms.rules
        tranche, size = tranche_of(terms, bid.ticker), exposure(terms, bid)
        if rules.max_bids is not None and self.count >= rules.max_bids:
            raise Refused("too_many_bids", "A bidder may have {most} bids at most.", most=rules.max_bids).at("quote")
        cap = rules.bidder_cap_percent
        if cap is not None and (self.by_ticker[tranche.ticker] + size) * 100 > Fraction(cap) * terms.ceiling(tranche):
            raise Refused(
                "over_bidder_cap", "A bidder's bids may add up to {cap}% of the tranche at most.", cap=plain(cap)
            ).at("amount")
        line = self.credit_line
        if line is not None and self.pesos + terms.convert(size, tranche.currency, "MXN") > Fraction(line):
            raise Refused(
                "over_credit_line", "The bids would pass the credit line of {line} MXN.", line=f"{line:,f}"
            ).at("amount")
        self.add(bid)
