"""`allocate`: the engine on files."""

import argparse
import gc
import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import engine
from auction_platform.commands.files import read_file
from engine.errors import BadInput, quoted
from engine.results import summary_to_json
from formats import exports
from formats.bid_sheets import read_bid_sheet
from formats.display import figure
from formats.sheets.limits import OFFLINE
from formats.sheets.tables import SheetReading
from formats.strict_json import load_json

_OF_BID = ("folio", "bidder", "ticker", "quote", "amount", "percent", "client", "contract", "promoter")
_OF_AWARD = ("requested", "awarded", "titles", "awarded_quote", "price", "cash")
_FIGURES = {
    "issued": "Issued",
    "underwritten": "Underwritten",
    "non_competitive": "Non-competitive",
    "demand": "Demand",
    "cover": "Cover",
    "cut": "Cut",
    "filled_at_cut_percent": "Filled at the cut (%)",
    "weighted_quote": "Weighted quote",
    "equivalent_yield": "Equivalent yield",
    "price": "Price",
}


def run(options: argparse.Namespace) -> None:
    # The process is short-lived and makes no cycles worth collecting.
    gc.disable()
    terms = read_file(options.terms, lambda content: engine.parse_terms(load_json(content)))
    decision = (
        read_file(options.decision, lambda content: engine.parse_decision(terms, load_json(content)))
        if options.decision
        else engine.default_decision(terms)
    )
    bids, reading = read_file(options.bids, lambda content: _read(content, terms))
    valid, invalid = engine.screen_bids(terms, bids)
    result = engine.allocate(terms, valid, decision)
    if options.format == "json":
        output = json.dumps(engine.result_to_json(terms, result, invalid), ensure_ascii=False).encode() + b"\n"
    elif options.format == "table":
        output = "\n".join([*_table(terms, result, invalid), ""]).encode()
    elif options.format == "xlsx" and sys.stdout.isatty():
        raise BadInput("terminal", "A workbook cannot be shown here. Send it to a file: > result.xlsx")
    else:
        write = exports.to_csv if options.format == "csv" else exports.to_xlsx
        output = write([*_OF_BID, *_OF_AWARD, "invalid"], _rows(result, invalid))
    sys.stdout.buffer.write(output)
    sys.stdout.flush()
    print(*_said(reading), *_cautions(terms), sep="\n", file=sys.stderr)


def _read(content: bytes, terms: engine.Terms) -> tuple[list[engine.Bid], SheetReading]:
    """The sheet's own rows are let go before the book is allocated."""
    sheet = read_bid_sheet(content, terms, limits=OFFLINE, needs=("bidder",))
    return sheet.bids, sheet.reading()


def _said(reading: SheetReading) -> Iterator[str]:
    yield f"Columns used: {', '.join(map(quoted, reading['columns_used']))}."
    yield f"Columns ignored: {', '.join(map(quoted, reading['columns_ignored'])) or 'none'}."
    for reason, rows in (("cancelled", reading["cancelled_rows"]), ("totals or notes", reading["total_rows"])):
        if rows:
            yield f"Rows left out as {reason}: {', '.join(map(str, rows))}."


def _cautions(terms: engine.Terms) -> Iterator[str]:
    for each in terms.tranches:
        if each.may_lack_coupons:
            yield f"Warning: {each.ticker} runs for over a year with no coupon_days, and is priced as one payment."


def _rows(result: engine.Result, invalid: list[engine.InvalidBid]) -> list[list[exports.Cell]]:
    """Every row that was read, in folio order, so that the file can be allocated again."""
    outcomes: list[tuple[engine.Bid, list[exports.Cell]]] = [
        (award.bid, [*award[1:], None]) for tranche in result.tranches for award in tranche.awards
    ]
    outcomes += [(bid, [*[None] * len(_OF_AWARD), refusal.code]) for bid, refusal in invalid]
    return [
        [*(getattr(bid, name) for name in _OF_BID), *rest]
        for bid, rest in sorted(outcomes, key=lambda pair: pair[0].folio)
    ]


def _table(terms: engine.Terms, result: engine.Result, invalid: list[engine.InvalidBid]) -> Iterator[str]:
    yield f"Result: {result.status} ({terms.rulebook}, {terms.pricing}, {terms.ties})"
    for each in result.tranches:
        figures: Mapping[str, Any] = summary_to_json(terms, each)
        yield f"\n{each.tranche.ticker} ({each.tranche.currency})"
        yield from _aligned(
            [[label, figure(figures[name])] for name, label in _FIGURES.items() if figures.get(name) is not None], 0
        )
        yield ""
        ranked = sorted(each.awards, key=lambda award: each.tranche.rank(award.bid.quote))
        yield from _aligned(
            [
                ["Folio", "Bidder", "Quote", "Requested", "Awarded", "Titles", "Awarded quote", "Price", "Cash (MXN)"],
                *([str(a.bid.folio), a.bid.bidder, figure(a.bid.quote), *map(figure, a[1:])] for a in ranked),
            ],
            1,
        )
    if invalid:
        yield "\nInvalid bids, left out"
        yield from (f"  Folio {bid.folio}, {bid.bidder}: {refusal} ({refusal.code})" for bid, refusal in invalid)


def _aligned(rows: Sequence[Sequence[str]], text_column: int) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pattern = "".join(f"  {{:{'<' if index == text_column else '>'}{width}}}" for index, width in enumerate(widths))
    return (pattern.format(*row) for row in rows)
