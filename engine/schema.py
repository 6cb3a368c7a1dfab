"""Strict readers for the JSON that describes terms and decisions. Every refusal quotes the key."""

import re
from collections.abc import Callable, Collection, Mapping
from datetime import time
from decimal import Decimal
from typing import Any, TypeVar

from engine.errors import BadInput, quoted

T = TypeVar("T")
Reader = Callable[[object, str], T]

DECIMAL = re.compile(r"[+-]?[0-9]{1,15}(\.[0-9]{1,20})?")
LARGEST_AMOUNT = 10**15 - 1
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def has_control_characters(value: str) -> bool:
    return _CONTROL.search(value) is not None


def decimal(value: object, key: str) -> Decimal:
    if isinstance(value, int | str) and DECIMAL.fullmatch(str(value)):
        return Decimal(value) or Decimal(value).copy_abs()
    raise BadInput(
        "bad_number",
        '{key} must be a decimal string such as "7.25", of 15 whole digits at most, not {value}.',
        key=key,
        value=quoted(value),
    ).at(key)


def bounded(low: str, high: str) -> Reader[Decimal]:
    def read(value: object, key: str) -> Decimal:
        number = decimal(value, key)
        if not Decimal(low) <= number <= Decimal(high):
            raise BadInput("bad_number", "{key} must be from {low} to {high}.", key=key, low=low, high=high).at(key)
        return number

    return read


def whole(low: int, high: int = LARGEST_AMOUNT) -> Reader[int]:
    def read(value: object, key: str) -> int:
        number = bounded(str(low), str(high))(value, key)
        if number != int(number):
            raise BadInput("bad_number", "{key} must be a whole number.", key=key).at(key)
        return int(number)

    return read


def flag(value: object, key: str) -> bool:
    if not isinstance(value, bool):
        raise BadInput("bad_value", "{key} must be true or false, not {value}.", key=key, value=quoted(value)).at(key)
    return value


def text(longest: int) -> Reader[str]:
    def read(value: object, key: str) -> str:
        if not isinstance(value, str) or not 0 < len(value.strip()) <= longest or has_control_characters(value):
            raise BadInput(
                "bad_value", "{key} must be one line of text, of 1 to {longest} characters.", key=key, longest=longest
            ).at(key)
        return value.strip()

    return read


def choice(options: Collection[str]) -> Reader[str]:
    def read(value: object, key: str) -> str:
        if not isinstance(value, str) or value not in options:
            raise BadInput(
                "bad_value",
                "{key} must be one of {options}, not {value}.",
                key=key,
                options=", ".join(options),
                value=quoted(value),
            ).at(key)
        return value

    return read


def time_of_day(value: object, key: str) -> time:
    if not isinstance(value, str) or not re.fullmatch(r"([01][0-9]|2[0-3]):[0-5][0-9]", value):
        raise BadInput("bad_value", "{key} must be a time of day such as 13:30.", key=key).at(key)
    return time.fromisoformat(value)


def optional(reader: Reader[T]) -> Reader[T | None]:
    return lambda value, key: None if value is None else reader(value, key)


def sequence(reader: Reader[T], longest: int) -> Reader[tuple[T, ...]]:
    def read(value: object, key: str) -> tuple[T, ...]:
        if not isinstance(value, list) or len(value) > longest:
            raise BadInput(
                "bad_value", "{key} must be a list of {longest} items at most.", key=key, longest=longest
            ).at(key)
        return tuple(reader(item, f"{key}.{index}") for index, item in enumerate(value))

    return read


def record(
    value: object, key: str, readers: Mapping[str, Reader[Any]], required: Collection[str] = ()
) -> dict[str, Any]:
    """Read an object's keys. An unknown key is an error, so that a misspelt one is never ignored."""
    if not isinstance(value, dict):
        raise BadInput("bad_value", "{key} must be a JSON object.", key=key or "JSON").at(key)
    prefix = f"{key}." if key else ""
    for name in value:
        if name not in readers:
            raise BadInput("unknown_key", "Unknown key {key}.", key=quoted(f"{prefix}{name}"))
    for name in required:
        if value.get(name) is None:
            raise missing(prefix + name)
    return {name: readers[name](item, prefix + name) for name, item in value.items()}


def missing(key: str) -> BadInput:
    return BadInput("missing_key", "{key} is required.", key=key).at(key)


def anything(value: object, key: str) -> object:
    return value
