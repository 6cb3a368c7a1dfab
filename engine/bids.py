"""Whether a bid is valid, on its own and beside its bidder's other bids."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from engine.errors import Refused, quoted
from engine.exact import fits_decimals, half_up, plain, round_up_to
from engine.pricing import gives_positive_price
from engine.quotes import NON_COMPETITIVE, Quote
from engine.terms import Terms, Tranche

QUOTE_BOUND = 10**9
BIDDER_LIMITS = ("too_many_bids", "over_bidder_cap", "over_non_competitive_maximum", "over_credit_line")
Usage = list[Fraction | int]


class Bid(NamedTuple):
    folio: int
    bidder: str
    quote: Quote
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
    checker, limits = _Checker(terms), Limits(terms, credit_line)
    used: dict[str, Usage] = {}
    for bid in standing if limits else ():
        used[_bidder_key(bid)] = limits.usage([bid], used.get(_bidder_key(bid)))
    valid, invalid = [], []
    for bid in bids:
        try:
            checked = checker.check(bid)
            if limits:
                used[_bidder_key(bid)] = limits.admit(checked, used.get(_bidder_key(bid)))
        except Refused as refusal:
            invalid.append(InvalidBid(bid, refusal.with_traceback(None)))
        else:
            valid.append(checked)
    return valid, invalid


def check_quote(terms: Terms, tranche: Tranche, quote: Quote) -> Quote:
    return _Checker(terms).quote(tranche, quote)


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


def exposure(terms: Terms, bid: Bid) -> Fraction | int:
    """The most that a bid can win, in its tranche's currency."""
    if bid.percent is None and bid.amount is not None and bid.amount == (whole := int(bid.amount)):
        return whole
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
        self.tranches: dict[str, Tranche] = {}
        self.quotes: dict[tuple[str, Quote], Quote] = {}
        self.percents: set[tuple[str, Decimal]] = set()
        self.minimums = {each.ticker: terms.minimum_bid(each) for each in terms.tranches}

    def check(self, bid: Bid) -> Bid:
        rules = self.terms.rules
        tranche = self.tranches.get(bid.ticker)
        if tranche is None:
            tranche = self.tranches[bid.ticker] = tranche_of(self.terms, bid.ticker)
        ticker = tranche.ticker
        quote = self.quotes.get((ticker, bid.quote))
        if quote is None:
            quote = self.quotes[ticker, bid.quote] = self.quote(tranche, bid.quote)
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

    def quote(self, tranche: Tranche, quote: Quote) -> Quote:
        if isinstance(quote, str):
            return self._non_competitive(quote)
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

    def _non_competitive(self, quote: str) -> Quote:
        if quote != NON_COMPETITIVE:
            raise Refused("bad_number", "{value} is not a number.", value=quoted(quote)).at("quote")
        if self.terms.rules.non_competitive_percent is None:
            raise Refused("non_competitive_not_allowed", "This auction takes no non-competitive bids.").at("quote")
        return NON_COMPETITIVE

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


class Limits:
    """One bidder's limits, as a row of sums that may each reach `most`: its bids, each tranche, and its pesos.

    So whoever keeps a bidder's sums can hold it to its limits without reading its bids. None is no limit. Terms that
    limit non-competitive bids add their pesos, before the last sum.
    """

    def __init__(self, terms: Terms, credit_line: Decimal | None) -> None:
        self.terms, self.credit_line = terms, credit_line
        cap, self._without_quote = terms.rules.bidder_cap_percent, terms.rules.non_competitive_maximum
        self.most: list[Fraction | int | None] = [
            terms.rules.max_bids,
            *(None if cap is None else Fraction(cap) * terms.ceiling(each) / 100 for each in terms.tranches),
            *([terms.convert(self._without_quote, terms.currency, "MXN")] if self._without_quote else []),
            None if credit_line is None else Fraction(credit_line),
        ]
        self._exist = any(each is not None for each in self.most)

    def __bool__(self) -> bool:
        return self._exist

    def usage(self, bids: Iterable[Bid], before: Usage | None = None) -> Usage:
        sums = list(before or [0] * len(self.most))
        for bid in bids:
            tranche, size = tranche_of(self.terms, bid.ticker), exposure(self.terms, bid)
            sums[0] += 1
            sums[self._place_of(tranche)] += size
            sums[-1] += (pesos := self.terms.convert(size, tranche.currency, "MXN"))
            if self._without_quote and isinstance(bid.quote, str):
                sums[-2] += pesos
        return sums

    def admit(self, bid: Bid, before: Usage | None) -> Usage:
        rules, sums = self.terms.rules, self.usage([bid], before)
        is_over = [most is not None and used > most for used, most in zip(sums, self.most, strict=True)]
        if is_over[0]:
            raise Refused("too_many_bids", "A bidder may have {most} bids at most.", most=rules.max_bids).at("quote")
        if is_over[self._place_of(tranche_of(self.terms, bid.ticker))]:
            raise Refused(
                "over_bidder_cap",
                "A bidder's bids may add up to {cap}% of the tranche at most.",
                cap=plain(rules.bidder_cap_percent),
            ).at("amount")
        if self._without_quote and is_over[-2]:
            raise Refused(
                "over_non_competitive_maximum",
                "A bidder's non-competitive bids may add up to {most} {currency} at most.",
                most=f"{self._without_quote:,}",
                currency=self.terms.currency,
            ).at("amount")
        if is_over[-1]:
            raise Refused(
                "over_credit_line", "The bids would pass the credit line of {line} MXN.", line=f"{self.credit_line:,f}"
            ).at("amount")
        return sums

    def _place_of(self, tranche: Tranche) -> int:
        return 1 + self.terms.tranches.index(tranche)
