"""Exact arithmetic, independent of the decimal module's context."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, overload

# A number as `plain` writes it, which is how money and quotes stand in JSON.
Figure = Annotated[str, "decimal"]


def divide_half_up(numerator: int, denominator: int) -> int:
    """The nearest integer, halves away from zero. The denominator is positive."""
    size = (2 * abs(numerator) + denominator) // (2 * denominator)
    return -size if numerator < 0 else size


def scaled(units: int, places: int) -> Decimal:
    return Decimal(f"{units}E-{places}")


def half_up(value: Fraction | Decimal | int, places: int) -> Decimal:
    numerator, denominator = value.as_integer_ratio()
    return scaled(divide_half_up(numerator * 10**places, denominator), places)


def exactly(value: Fraction | int) -> Decimal:
    """A sum or a product of decimals, as a decimal again. Any other fraction has no such form."""
    numerator, denominator = value.as_integer_ratio()
    for places in range(denominator.bit_length()):
        if 10**places % denominator == 0:
            return scaled(numerator * 10**places // denominator, places)
    raise ValueError("The fraction has no end in decimals.")


def fits_decimals(value: Decimal, places: int) -> bool:
    return bool(10**places % value.as_integer_ratio()[1] == 0)


def round_down_to(value: Fraction | int, step: int) -> int:
    return value // step * step


def round_up_to(value: Fraction | int, step: int) -> int:
    return -(-value // step) * step


@overload
def plain(value: Decimal | int | Literal["NC"]) -> str: ...
@overload
def plain(value: None) -> None: ...
def plain(value: Decimal | int | Literal["NC"] | None) -> str | None:
    """A decimal string that never takes an exponent."""
    if value is None:
        return None
    return format(value, "f") if isinstance(value, Decimal) else str(value)


def trimmed(value: Decimal) -> Decimal:
    """The same number without trailing zeros after the point."""
    text = format(value, "f")
    return Decimal(text.rstrip("0").rstrip(".") if "." in text else text)
