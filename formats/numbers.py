"""The one parser for numbers that people type. What could be read two ways is refused."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from engine.errors import BadInput, quoted

_LONGEST = 60
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "‘": "'", "´": "'", "`": "'", "\u200b": "", "\ufeff": ""})
_PLAIN_WHOLE = re.compile(r"[0-9]{1,15}")
_RATE = re.compile(r"([+-]?) ?([0-9]{0,15})(?:[.,]([0-9]{1,20}))? ?(%|bps?|pbs?|p\.b\.|puntos base|basis points)?")
_CURRENCY = r"\$|mxn|mxp|m\.? ?n\.?|pesos|udis?"
_MONEY = re.compile(
    rf"([+-]?) ?(?:(?:mx\$|{_CURRENCY}) ?){{0,2}}([+-]?) ?([0-9][0-9.,' ]*?|\.[0-9]+) ?(?:{_CURRENCY})?"
)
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


def read_percent(text: str) -> Decimal:
    number, unit = _read_rate(text)
    if unit not in ("", "%"):
        raise _not_a_number(text)
    return number


def unit_of(text: str) -> str:
    """The unit that a quote carries: `%`, a name for basis points, or nothing."""
    return _read_rate(text)[1]


def read_amount(text: str, *, decimal_mark: str | None = None, comma_is_thousands: bool = True) -> Decimal:
    """An amount of money. `decimal_mark` is what the rest of its column settled, if anything.

    Unsettled, `500,000` is read the Mexican way unless `comma_is_thousands` is off, and `500.000` is refused.
    """
    if _PLAIN_WHOLE.fullmatch(text):
        return Decimal(text)
    sign, digits = _money_parts(text)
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
        try:
            digits = _money_parts(text)[1]
        except BadInput:
            continue
        fitting = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(digits)]
        if len(fitting) == 1:
            proven.add(fitting[0])
    return proven.pop() if len(proven) == 1 else None


def shifted(number: Decimal, places: int) -> Decimal:
    """The number times a power of ten, exactly."""
    sign, digits, exponent = number.as_tuple()
    return Decimal(format(Decimal((sign, digits, int(exponent) + places)), "f"))


def _clean(text: str) -> str:
    if len(text) > _LONGEST or any(unicodedata.category(char) == "No" for char in text):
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
    match = _RATE.fullmatch(_clean(text).removeprefix("$").strip())
    if not match or not (match[2] or match[3]):
        raise _not_a_number(text)
    return _decimal(match[1], match[2], match[3]), match[4] or ""


def _money_parts(text: str) -> tuple[str, str]:
    match = _MONEY.fullmatch(_clean(text))
    if not match or (match[1] and match[2]):
        raise _not_a_number(text)
    return match[1] or match[2], match[3]


def _decimal(sign: str, whole: str, fraction: str | None) -> Decimal:
    number = Decimal(f"{whole or 0}.{fraction}" if fraction else whole)
    return number.copy_negate() if sign == "-" and number else number


def _not_a_number(text: str) -> BadInput:
    return BadInput("bad_number", "{value} is not a number.", value=quoted(text))
