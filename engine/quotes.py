"""What a bid offers: a figure, or `NC` for a non-competitive bid, which takes the auction's weighted quote."""

from decimal import Decimal
from typing import Annotated, Final, Literal

from engine import schema

NON_COMPETITIVE: Final = "NC"
Quote = Decimal | Literal["NC"]
# As it stands in JSON.
QuoteText = Annotated[str, "decimal-or-NC"]


@schema.takes({"type": "string", "pattern": f"^({schema.DECIMAL.pattern}|{NON_COMPETITIVE})$"})
def read_quote_or_nc(value: object, key: str) -> Quote:
    return NON_COMPETITIVE if value == NON_COMPETITIVE else schema.decimal(value, key)


def quote_from(text: QuoteText) -> Quote:
    """Of text that the platform itself wrote."""
    return NON_COMPETITIVE if text == NON_COMPETITIVE else Decimal(text)
