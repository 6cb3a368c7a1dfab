"""The one parser for numbers that people type. What could be read two ways is refused."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from engine.errors import BadInput, quoted
from engine.exact import trimmed
from engine.quotes import NON_COMPETITIVE, Quote
from formats.text import fold

_LONGEST = 60
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "‘": "'", "´": "'", "`": "'", "\u200b": "", "\ufeff": ""})
_PLAIN_WHOLE = re.compile(r"[0-9]{1,15}")
_RATE = re.compile(r"([+-]?) ?([0-9]{0,15})(?:[.,]([0-9]{1,20}))? ?(%|bps?|pbs?|p\.b\.|puntos base|basis points)?")
# The words for a power of ten. A bare "m" is none of them: it is miles to some desks and millones to others.
SCALES = {
    word: power
    for power, words in (
        (3, "mil|miles|millar|millares|k|thousand|thousands"),
        (6, "mm|mdp|mdu|mill|millon|millones|million|millions|mln"),
        (9, "mil millones|miles de millones|mmdp|mmm|billion|billions|bn"),
    )
    for word in words.split("|")
}
CURRENCIES = {
    **dict.fromkeys(("$", "mx$", "mxn", "mxp", "mn", "pesos", "mdp", "mmdp"), "MXN"),
    **dict.fromkeys(("udi", "udis", "mxv", "mdu"), "UDI"),
    **dict.fromkeys(("usd", "dolares", "dollars", "dlls"), "USD"),
    **dict.fromkeys(("eur", "euros"), "EUR"),
}
_CURRENCY = r"(?:mx)?\$|mxn|mxp|m\.? ?n\.?|pesos|udis?|mxv"
_MONEY = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<before>(?:(?:{_CURRENCY}) ?){{0,2}})(?P<inner>[+-]?) ?(?P<digits>[0-9][0-9.,' ]*?|\.[0-9]+)"
    rf" ?(?:(?P<scale>{'|'.join(SCALES)}|m)\.?(?: de(?= [a-z]))?)? ?(?P<after>(?:(?:{_CURRENCY}) ?){{0,2}})"
)
# How most amounts are written in Mexico, and with only one reading. It spares a long sheet the general one.
_USUAL = re.compile(r"\$?[1-9][0-9]{0,2}((,[0-9]{3}){2,4}|(,[0-9]{3}){0,4}\.[0-9]{2})")
# Not «N/C», which is also how desks write «no cotiza».
_NON_COMPETITIVE = re.compile(r"'?(n\.? ?c\.?|no[- ]competitiv[ao]|non[- ]?competitive)")
_SCIENTIFIC = re.compile(r"-?[0-9]([.,][0-9]+)?e[+-]?[0-9]+")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = {
    ".": re.compile(r"([0-9]{0,15}|[1-9][0-9]{0,2}(?:[,' ][0-9]{3}){1,4})(?:\.([0-9]{1,20}))?"),
    ",": re.compile(r"([0-9]{1,15}|[1-9][0-9]{0,2}(?:[.' ][0-9]{3}){1,4})(?:,([0-9]{1,20}))?"),
}


def read_quote(text: str, *, basis_points: bool = False) -> Decimal:
    """A rate, spread or price. It has no thousands, so a dot or a comma is its decimal mark.

    `basis_points` says how to read a figure that names no unit of its own.
    """
    number, unit = _read_rate(text)
    in_basis_points = unit != "%" if unit else basis_points
    return shifted(number, -2) if in_basis_points else number


def is_non_competitive(text: str) -> bool:
    return text[:1] in "nN'" and _NON_COMPETITIVE.fullmatch(fold(text[:_LONGEST])) is not None


def read_bid_quote(text: str) -> Quote:
    """As `read_quote`, where a bid may also be non-competitive."""
    return NON_COMPETITIVE if is_non_competitive(text.strip()) else read_quote(text)


def read_percent(text: str) -> Decimal:
    number, unit = _read_rate(text)
    if unit not in ("", "%"):
        raise _not_a_number(text)
    return number


def unit_of(text: str) -> str:
    """The unit that a quote carries: `%`, a name for basis points, or nothing."""
    return _read_rate(text)[1]


def read_amount(text: str, *, currency: str | None = None) -> Decimal:
    """An amount of money in full, or as in `50 MM` and `500 mil`. If it names a currency, it must be this one."""
    if _PLAIN_WHOLE.fullmatch(text):
        return Decimal(text)
    amount, power = read_with_scale(text, currency=currency)
    return trimmed(shifted(amount, power)) if power else amount


def read_with_scale(
    text: str,
    *,
    decimal_mark: str | None = None,
    comma_is_thousands: bool = True,
    currency: str | None = None,
    m_means: int | None = None,
) -> tuple[Decimal, int]:
    """The figure, and the power of ten that its own words give. `decimal_mark` is what its column settled, if anything.

    Unsettled, `500,000` is read the Mexican way unless `comma_is_thousands` is off, and `500.000` is refused.
    """
    if decimal_mark == "." and currency != "UDI" and _USUAL.fullmatch(text):
        return Decimal(text.lstrip("$").replace(",", "")), 0
    parts = _money_parts(text)
    scale = parts["scale"] or ""
    if scale == "m" and m_means is None:
        raise which_m(text)
    named = {currency_of(word) for word in (scale, *re.findall(_CURRENCY, f"{parts['before']} {parts['after']}"))}
    # Beside the word UDI, a $ only says that it is money.
    if currency and named - {None} and currency != ("UDI" if "UDI" in named else "MXN"):
        raise other_currency(text, currency)
    figure = _figure(text, parts["sign"] or parts["inner"], parts["digits"], decimal_mark, comma_is_thousands)
    return figure, (m_means or 0) if scale == "m" else SCALES.get(scale, 0)


def currency_of(text: str) -> str | None:
    return CURRENCIES.get(re.sub(r"[. ]|mexicanos", "", fold(text)).replace("monedanacional", "mn"))


def which_m(text: str) -> BadInput:
    return BadInput(
        "ambiguous_scale", "{value}: is that «m» thousands or millions? Write «mil» or «MM».", value=quoted(text)
    )


def other_currency(text: str, currency: str) -> BadInput:
    return BadInput(
        "other_currency",
        "{value} names another currency: the amount must be in {currency}.",
        value=quoted(text),
        currency=currency,
    )


def _figure(text: str, sign: str, digits: str, decimal_mark: str | None, comma_is_thousands: bool) -> Decimal:
    marks = list(_GROUPED)
    if _EITHER_WAY.fullmatch(digits):
        mark = decimal_mark or ("." if "," in digits and comma_is_thousands else None)
        if mark is None:
            raise BadInput(
                "ambiguous_number",
                "{value} could be thousands or decimals. Write it without separators.",
                value=quoted(text),
            )
        marks = [mark]
    for mark in marks:
        if match := _GROUPED[mark].fullmatch(digits):
            return _decimal(sign, re.sub(r"\D", "", match[1]), match[2])
    raise _not_a_number(text)


def settle_decimal_mark(column: Iterable[str]) -> str | None:
    """The decimal mark that a column's own amounts prove, if they agree on one."""
    proven = set()
    for text in set(column):
        if _PLAIN_WHOLE.fullmatch(text):
            continue
        if _USUAL.fullmatch(text):
            proven.add(".")
            continue
        try:
            parts = _money_parts(text)
        except BadInput:
            continue
        # Whoever writes «1,5 MM» among «500,000» has not changed marks.
        digits = "" if parts["scale"] else parts["digits"]
        fitting = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(digits)]
        if digits and len(fitting) == 1:
            proven.add(fitting[0])
    return proven.pop() if len(proven) == 1 else None


def shifted(number: Decimal, places: int) -> Decimal:
    """The number times a power of ten, exactly."""
    sign, digits, exponent = number.as_tuple()
    return Decimal(format(Decimal((sign, digits, int(exponent) + places)), "f"))


def _clean(text: str) -> str:
    if len(text) > _LONGEST or (not text.isascii() and any(unicodedata.category(char) == "No" for char in text)):
        raise _not_a_number(text)
    cleaned = " ".join(unicodedata.normalize("NFKC", text.translate(_SIGNS)).lower().split()).removeprefix("'")
    if _SCIENTIFIC.fullmatch(cleaned):
        raise BadInput(
            "ambiguous_number",
            "{value} is in scientific notation, which may have lost digits. Write it in full.",
            value=quoted(text),
        )
    return f"-{cleaned[1:-1]}" if cleaned.startswith("(") and cleaned.endswith(")") else cleaned


def _read_rate(text: str) -> tuple[Decimal, str]:
    match = _RATE.fullmatch(_clean(text).removeprefix("$").removesuffix("anual").strip())
    if not match or not (match[2] or match[3]):
        raise _not_a_number(text)
    return _decimal(match[1], match[2], match[3]), match[4] or ""


def _money_parts(text: str) -> re.Match[str]:
    match = _MONEY.fullmatch(_clean(text).replace("ó", "o"))
    if not match or (match["sign"] and match["inner"]):
        raise _not_a_number(text)
    return match


def _decimal(sign: str, whole: str, fraction: str | None) -> Decimal:
    number = Decimal(f"{whole or 0}.{fraction}" if fraction else whole)
    return number.copy_negate() if sign == "-" and number else number


def _not_a_number(text: str) -> BadInput:
    return BadInput("bad_number", "{value} is not a number.", value=quoted(text))
