"""The series of Banco de México that the platform keeps, and a value of one as text."""

import re
from decimal import Decimal
from typing import NamedTuple

from engine.errors import BadInput, quoted
from engine.exact import fits_decimals
from formats.text import words_of

UDI, OVERNIGHT = "udi", "tiie_fondeo"
_DECIMALS = 6


class Series(NamedTuple):
    """`code` is its id in the SIE, and `words` match the ways in which terms and sheets name it."""

    title: str
    code: str
    words: str


SERIES = {
    UDI: Series("UDI", "SP68257", r"(valor )?udis?"),
    OVERNIGHT: Series("TIIE de Fondeo", "SF331451", r"tiie ?(f|fondeo)( (un|1) dia( habil( bancario)?)?)?"),
    "tiie_28": Series("TIIE 28", "SF43783", r"tiie ?28"),
    "cetes_28": Series("CETES 28", "SF43936", r"cetes ?28"),
    "cetes_91": Series("CETES 91", "SF43939", r"cetes ?91"),
    "cetes_182": Series("CETES 182", "SF43942", r"cetes ?182"),
}


def series_named(text: str) -> str | None:
    words = " ".join(re.sub(r"\b(de|la|a|dias|tasa)\b|%", " ", words_of(text[:200])).split())
    matching = (name for name, each in SERIES.items() if words == each.code.lower() or re.fullmatch(each.words, words))
    return next(matching, None)


def check_value(series: str, value: Decimal) -> Decimal:
    """Only what could never be one is refused."""
    low, high = (1, 1000) if series == UDI else (-10, 200)
    if not (low <= value <= high and fits_decimals(value, _DECIMALS)):
        raise BadInput(
            "bad_number",
            "{value} cannot be a value of {series}, which runs from {low} to {high} with six decimals at most.",
            value=quoted(f"{value:f}"),
            series=SERIES[series].title,
            low=low,
            high=high,
        )
    return value
