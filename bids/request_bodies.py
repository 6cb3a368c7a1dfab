"""Reading bids from JSON."""

import re
from functools import partial
from typing import Any

from engine import Bid, schema
from engine.errors import BadInput
from engine.quotes import read_quote_or_nc
from formats.sheets.limits import ONLINE

MAX_BIDS = ONLINE.rows
_KEY = re.compile(r"[\x20-\x7e]{1,200}")


def words(longest: int) -> schema.Reader[str]:
    read = schema.text(longest)

    @schema.takes({"type": "string", "maxLength": longest})
    def read_or_empty(value: object, key: str) -> str:
        return "" if value is None or value == "" else read(value, key)

    return read_or_empty


_BID: dict[str, schema.Reader[Any]] = {
    "quote": read_quote_or_nc,
    "amount": schema.optional(schema.decimal),
    "percent": schema.optional(schema.decimal),
    "ticker": words(40),
    "client": words(200),
    "contract": words(40),
    "promoter": words(40),
}
_read_list = schema.sequence(schema.record_of(partial(Bid, 0, ""), _BID, ["quote"]), MAX_BIDS)


@schema.takes(schema.shape_of(_read_list))
def read_bids(value: object, key: str = "bids") -> list[Bid]:
    bids = list(_read_list(value, key))
    if not bids:
        raise BadInput("no_bids", "Enter at least one bid.").at(f"{key}.0.quote")
    return bids


def check_key(key: str) -> None:
    if not _KEY.fullmatch(key):
        raise BadInput("idempotency_key_required", "Send an Idempotency-Key header of 1 to 200 ASCII characters.")
