"""A grid's rows: as typed, as pasted or uploaded, and as bids."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import partial

from django.http import HttpRequest

from bids.drafts import DraftRow
from bids.stored_bids import offer_to_json
from engine import Bid, Terms
from engine.errors import BadInput, Refused
from formats import numbers
from formats.bid_sheets import BidSheet, read_bid_sheet
from formats.identifiers import read_identifier
from formats.sheets.cells import require_a_value
from formats.sheets.limits import ONLINE
from formats.text import fold, tidy

TypedRow = dict[str, str]


def posted_rows(request: HttpRequest, names: Iterable[str]) -> list[TypedRow]:
    """Every row of the grid, without its empty cells."""
    columns = {name: list(map(tidy, request.POST.getlist(name))) for name in names}
    return [
        {name: values[index] for name, values in columns.items() if index < len(values) and values[index]}
        for index in range(max(map(len, columns.values())))
    ]


def typed_form(bid: Bid | DraftRow) -> TypedRow:
    values = offer_to_json(bid) if isinstance(bid, Bid) else bid
    return {name: str(value) for name, value in values.items() if value}


def bid_of(terms: Terms, row: TypedRow) -> tuple[Bid, list[Refused]]:
    """As far as the row can be read, and the faults of its cells, each at its column."""
    faults: list[Refused] = [] if "quote" in row else [BadInput("missing_key", "The quote is missing.").at("quote")]
    tranche = terms.tranche(row.get("ticker"))
    if tranche is None and "ticker" not in row:
        faults.insert(0, BadInput("unknown_tranche", "Choose the tranche.").at("ticker"))

    def read(name: str, reader: Callable[[str], Decimal | str]) -> Decimal | str | None:
        try:
            return reader(require_a_value(row[name])) if name in row else None
        except Refused as refusal:
            faults.append(refusal.at(name))
            return None

    readers: dict[str, Callable[[str], Decimal | str]] = {
        "quote": numbers.read_bid_quote,
        "amount": partial(numbers.read_amount, currency=tranche.currency if tranche else None),
        "percent": numbers.read_percent,
        "ticker": str,
        "client": str,
        "contract": read_identifier,
        "promoter": read_identifier,
    }
    values = {name: value for name, reader in readers.items() if (value := read(name, reader)) is not None}
    return Bid(0, "", Decimal(0))._replace(**values), faults  # type: ignore[arg-type]


def posted_content(request: HttpRequest) -> bytes | None:
    """An uploaded file, or else pasted cells."""
    upload, pasted = request.FILES.get("sheet"), request.POST.get("pasted", "")
    if upload and pasted.strip():
        raise BadInput("ambiguous_input", "Use either a file or pasted cells, not both.").at("sheet")
    return upload.read(ONLINE.size + 1) if upload else pasted.encode() if pasted.strip() else None


def sheet_of(content: bytes, terms: Terms, needs: tuple[str, ...], *, has_quotes: bool) -> BidSheet:
    sheet = read_bid_sheet(content, terms, needs=needs, has_quotes=has_quotes)
    if len({fold(bid.bidder) for bid in sheet.bids} - {""}) > 1:
        raise BadInput("several_bidders", "The sheet holds the bids of more than one bidder.")
    if not sheet.bids:
        raise no_rows(bool(sheet.cancelled))
    return sheet


def no_rows(has_cancelled: bool) -> BadInput:
    if has_cancelled:
        return BadInput("no_bids", "Every row of the sheet is cancelled.")
    return BadInput("no_bids", "The sheet has headings but no rows.")
