"""Terms to read sheets under, and what a sheet comes to."""

from engine import parse_terms
from formats.bid_sheets import read_bid_sheet


def terms_with(*tranches, **more):
    given = [
        {"ticker": chr(ord("A") + n), "quote_type": "spread", "term_days": 28} | each for n, each in enumerate(tranches)
    ]
    return parse_terms({"rulebook": "scotia", "pricing": "uniform", "amount": "100000000", "tranches": given, **more})


TERMS = terms_with({})
IN_UDIS = terms_with({"quote_type": "rate"}, currency="UDI", udi_value="8.5")


def sheet_of(content, terms=TERMS):
    return read_bid_sheet(content.encode() if isinstance(content, str) else content, terms)


def read(content, terms=TERMS):
    return [(bid.bidder, bid.quote, bid.amount, bid.percent) for bid in sheet_of(content, terms).bids]
