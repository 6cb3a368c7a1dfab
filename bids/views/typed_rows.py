"""The bid form's rows: as typed, as pasted or uploaded, and as bids."""

from collections.abc import Callable
from decimal import Decimal

from django.http import HttpRequest

from bids.drafts import COLUMNS, DraftRow
from bids.stored_bids import offer_to_json
from engine import Bid, Terms
from engine.errors import BadInput, Refused, refuse_all
from formats import numbers
from formats.bid_sheets import BidSheet, read_bid_sheet
from formats.sheets.limits import ONLINE
from formats.text import fold, tidy

TypedRow = dict[str, str]
_NUMBERS: dict[str, Callable[[str], Decimal]] = {
    "quote": numbers.read_quote,
    "amount": numbers.read_amount,
    "percent": numbers.read_percent,
}


def posted_rows(request: HttpRequest) -> list[TypedRow]:
    """The rows that have something in them besides a ticker."""
    columns = {name: request.POST.getlist(name) for name in COLUMNS}
    rows = [
        {name: tidy(values[index]) for name, values in columns.items() if index < len(values) and tidy(values[index])}
        for index in range(max(map(len, columns.values())))
    ]
    return [row for row in rows if row.keys() - {"ticker"}]


def typed_form(bid: Bid | DraftRow) -> TypedRow:
    values = offer_to_json(bid) if isinstance(bid, Bid) else bid
    return {name: str(value) for name, value in values.items() if value}


def bids_of(rows: list[TypedRow]) -> list[Bid]:
    bids, faults = [], []
    for index, row in enumerate(rows):
        values: dict[str, Decimal] = {}
        for name, read in _NUMBERS.items():
            try:
                if name in row:
                    values[name] = read(row[name])
                elif name == "quote":
                    raise BadInput("missing_key", "The quote is missing.")
            except Refused as refusal:
                faults.append(refusal.at(f"bids.{index}.{name}"))
        if "quote" in values:
            text = [row.get(name, "") for name in ("ticker", "client", "contract", "promoter")]
            bids.append(Bid(0, "", values["quote"], values.get("amount"), values.get("percent"), *text))
    refuse_all(faults)
    return bids


def posted_content(request: HttpRequest) -> bytes | None:
    """An uploaded file, or else pasted cells."""
    upload, pasted = request.FILES.get("sheet"), request.POST.get("pasted", "")
    if upload and pasted.strip():
        raise BadInput("ambiguous_input", "Use either a file or pasted cells, not both.").at("sheet")
    return upload.read(ONLINE.size + 1) if upload else pasted.encode() if pasted.strip() else None


def posted_sheet(request: HttpRequest, terms: Terms, needs: tuple[str, ...] = ()) -> BidSheet | None:
    content = posted_content(request)
    if content is None:
        return None
    try:
        sheet = read_bid_sheet(content, terms, needs=needs)
    except Refused as refusal:
        raise refusal.at("sheet" if request.FILES.get("sheet") else "pasted") from None
    if len({fold(bid.bidder) for bid in sheet.bids} - {""}) > 1:
        raise BadInput("several_bidders", "The sheet holds the bids of more than one bidder.").at("sheet")
    if not sheet.bids:
        raise BadInput("no_bids", "The sheet has headings but no rows.").at("sheet")
    return sheet
