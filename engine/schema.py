"""Strict readers for the JSON that describes terms and decisions. Every refusal quotes the key.

Each reader carries the JSON Schema of what it takes, so that the API's schema cannot drift from the reading.
"""

import re
from collections.abc import Callable, Collection, Mapping
from datetime import time
from decimal import Decimal
from typing import Any, TypeVar

from engine.errors import BadInput, quoted

T = TypeVar("T")
Reader = Callable[[object, str], T]
R = TypeVar("R", bound=Reader[object])
Shape = dict[str, Any]

DECIMAL = re.compile(r"[+-]?[0-9]{1,15}(\.[0-9]{1,20})?")
LARGEST_AMOUNT = 10**15 - 1
_TIME_OF_DAY = re.compile(r"([01][0-9]|2[0-3]):[0-5][0-9]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def takes(shape: Shape) -> Callable[[R], R]:
    def describe(reader: R) -> R:
        vars(reader)["shape"] = shape
        return reader

    return describe


def shape_of(reader: Reader[object]) -> Shape:
    return dict(vars(reader)["shape"])


def record_shape(readers: Mapping[str, Reader[object]], required: Collection[str] = ()) -> Shape:
    properties = {name: shape_of(reader) for name, reader in readers.items()}
    return {"type": "object", "properties": properties, **({"required": list(required)} if required else {})}


def has_control_characters(value: str) -> bool:
    return _CONTROL.search(value) is not None


@takes({"type": "string", "pattern": f"^{DECIMAL.pattern}$"})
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
    @takes(shape_of(decimal))
    def read(value: object, key: str) -> Decimal:
        number = decimal(value, key)
        if not Decimal(low) <= number <= Decimal(high):
            raise BadInput("bad_number", "{key} must be from {low} to {high}.", key=key, low=low, high=high).at(key)
        return number

    return read


def whole(low: int, high: int = LARGEST_AMOUNT) -> Reader[int]:
    @takes({"type": "integer", "minimum": low, "maximum": high})
    def read(value: object, key: str) -> int:
        number = bounded(str(low), str(high))(value, key)
        if number != int(number):
            raise BadInput("bad_number", "{key} must be a whole number.", key=key).at(key)
        return int(number)

    return read


def amount(low: int) -> Reader[int]:
    """A whole sum of money. It reads as `whole` does, but is written as a string."""
    return takes(shape_of(decimal))(whole(low))


@takes({"type": "boolean"})
def flag(value: object, key: str) -> bool:
    if not isinstance(value, bool):
        raise BadInput("bad_value", "{key} must be true or false, not {value}.", key=key, value=quoted(value)).at(key)
    return value


def text(longest: int) -> Reader[str]:
    @takes({"type": "string", "minLength": 1, "maxLength": longest})
    def read(value: object, key: str) -> str:
        if not isinstance(value, str) or not 0 < len(value.strip()) <= longest or has_control_characters(value):
            raise BadInput(
                "bad_value", "{key} must be one line of text, of 1 to {longest} characters.", key=key, longest=longest
            ).at(key)
        return value.strip()

    return read


def choice(options: Collection[str]) -> Reader[str]:
    @takes({"type": "string", "enum": list(map(str, options))})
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


@takes({"type": "string", "pattern": f"^{_TIME_OF_DAY.pattern}$"})
def time_of_day(value: object, key: str) -> time:
    if not isinstance(value, str) or not _TIME_OF_DAY.fullmatch(value):
        raise BadInput("bad_value", "{key} must be a time of day such as 13:30.", key=key).at(key)
    return time.fromisoformat(value)


def nullable(shape: Shape) -> Shape:
    return shape | {"nullable": True} | ({"enum": [*shape["enum"], None]} if "enum" in shape else {})


def optional(reader: Reader[T]) -> Reader[T | None]:
    @takes(nullable(shape_of(reader)))
    def read(value: object, key: str) -> T | None:
        return None if value is None else reader(value, key)

    return read


def sequence(reader: Reader[T], longest: int) -> Reader[tuple[T, ...]]:
    @takes({"type": "array", "items": shape_of(reader), "maxItems": longest})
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


def record_of(
    make: Callable[..., T], readers: Mapping[str, Reader[object]], required: Collection[str] = ()
) -> Reader[T]:
    """A reader of an object, which gives the keys that it finds to `make`."""

    @takes(record_shape(readers, required))
    def read(value: object, key: str) -> T:
        return make(**record(value, key, readers, required))

    return read


def missing(key: str) -> BadInput:
    return BadInput("missing_key", "{key} is required.", key=key).at(key)


def later(reader: Reader[object]) -> Reader[object]:
    """Lets a value through as it is, for that reader to read in its turn."""
    return takes(shape_of(reader))(lambda value, key: value)


@takes({})
def anything(value: object, key: str) -> object:
    return value
