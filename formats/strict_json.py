"""JSON from outside: bounded in depth, with no repeated keys, non-numbers or NUL."""

import json
import re
from typing import Any

from engine.errors import BadInput, quoted
from formats.text import decode

MAX_DEPTH = 12
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")


def load_json(content: bytes) -> Any:
    try:
        document = json.loads(
            _text_of(content),
            object_pairs_hook=_unique_keys,
            parse_constant=_refuse_number,
            parse_int=_whole,
            parse_float=_finite,
        )
    except json.JSONDecodeError as error:
        raise BadInput(
            "bad_json",
            "This is not valid JSON: {cause} (line {line}, column {column}).",
            cause=error.msg,
            line=error.lineno,
            column=error.colno,
        ) from None
    except RecursionError:
        raise _too_deep() from None
    _inspect(document, MAX_DEPTH)
    return document


def _text_of(content: bytes) -> str:
    try:
        return decode(content)
    except BadInput as fault:
        raise BadInput(fault.code, "This is not valid JSON: line {line} is not UTF-8 text.", **fault.params) from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if key in document:
            raise BadInput("bad_json", "The key {key} appears twice.", key=quoted(key))
        document[key] = value
    return document


def _refuse_number(text: str) -> Any:
    raise BadInput("bad_number", "{value} is not a number.", value=quoted(text))


def _whole(text: str) -> Any:
    return int(text) if len(text) <= 30 else _refuse_number(text)


def _finite(text: str) -> Any:
    return float(text) if abs(float(text)) < 1e30 else _refuse_number(text)


def _inspect(value: object, depth: int) -> None:
    if isinstance(value, str):
        if _UNSTORABLE.search(value):
            raise BadInput("bad_json", "The text {value} holds a character that is not allowed.", value=quoted(value))
    elif isinstance(value, dict | list):
        if not depth:
            raise _too_deep()
        for item in (*value, *value.values()) if isinstance(value, dict) else value:
            _inspect(item, depth - 1)


def _too_deep() -> BadInput:
    return BadInput("bad_json", "The JSON is nested more than {depth} levels deep.", depth=MAX_DEPTH)
