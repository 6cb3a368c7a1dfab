"""A venue's FIX, as data. Whatever a dialect leaves out is plain FIX 4.4."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from engine import schema
from engine.errors import BadInput, quoted
from exchange.tickets import PEGS, TYPES

Tags = Mapping[int, str]
_LIMIT: Tags = {40: "2"}
_PRINTABLE = re.compile(r"[ -~]{1,200}")
# The engine's own, and those that say which order a message is about.
_RESERVED = frozenset((8, 9, 10, 11, 34, 35, 38, 41, 43, 49, 52, 54, 55, 56, 122, 141))
_DEFAULTS: dict[str, Mapping[Any, Any]] = {
    "types": {
        **dict.fromkeys(("limit", "market", "timed", "short", "hidden", "global", "volume_priority"), _LIMIT),
        "protected_market": {40: "K"},
        "best_limited": {40: "P", 836: "2"},
        "dynamic_short": {40: "P", 18: "L"},
        "mid_price": {40: "P", 18: "M"},
        "day_average": {40: "P", 18: "W"},
        "at_close": {40: "1", 59: "7"},
        "ppp20": {40: "2", 625: "PPP20"},
        "after_close": {40: "1", 625: "AFTER_CLOSE"},
    },
    "pegs": {"active": {18: "R"}, "passive": {18: "R 6"}, "opposite": {18: "P"}},
    "validities": {"day": {59: "0"}, "timed": {59: "6"}, "ioc": {59: "3"}, "fok": {59: "4"}},
    "tags": {"price": 44, "display": 111, "minimum": 110, "start_price": 99, "offset": 211, "until": 126, "firm": 115},
    # Each repeating group that a report may carry: its count, and then its fields in order.
    "groups": {453: (448, 447, 452), 382: (375, 337, 437, 438), 136: (137, 138, 139, 891)},
}


def is_plain(value: str) -> bool:
    """Printable ASCII, which cannot end a field."""
    return _PRINTABLE.fullmatch(value) is not None


@dataclass(frozen=True)
class Dialect:
    """A type or a validity that maps to None is not supported. `every_order` and `logon` are constant fields."""

    version: str = "FIX.4.4"
    types: Mapping[str, Tags | None] = field(default_factory=dict)
    pegs: Mapping[str, Tags | None] = field(default_factory=dict)
    validities: Mapping[str, Tags | None] = field(default_factory=dict)
    tags: Mapping[str, int] = field(default_factory=dict)
    groups: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    every_order: Tags = field(default_factory=lambda: {21: "1"})
    logon: Tags = field(default_factory=dict)
    replaces: bool = True

    def __post_init__(self) -> None:
        for name, usual in _DEFAULTS.items():
            object.__setattr__(self, name, {**usual, **getattr(self, name)})
        if None in (self.types["limit"], self.validities["day"], self.validities["ioc"]):
            raise BadInput("bad_value", "The router needs the type limit, and the validities day and ioc.")

    def supports(self, kind: str, validity: str, peg: str | None = None) -> bool:
        """An order that lasts for days is sent afresh each day."""
        wanted = [self.types[kind], self.validities.get(validity, self.validities["day"])]
        return None not in (*wanted, self.pegs[peg] if peg else {})


@schema.takes({"type": "string"})
def read_value(value: object, key: str) -> str:
    if not (isinstance(value, str) and is_plain(value)):
        raise BadInput("bad_value", "{key} must be a text of printable ASCII.", key=key)
    return value


@schema.takes({"type": "integer"})
def _tag(value: object, key: str) -> int:
    if (tag := schema.whole(1, 99_999)(value, key)) in _RESERVED:
        raise BadInput("bad_value", "{key}: the gateway sets the tag {tag} itself.", key=key, tag=tag)
    return tag


def mapping_of(keys: schema.Reader[Any], values: schema.Reader[Any]) -> schema.Reader[dict[Any, Any]]:
    @schema.takes({"type": "object", "additionalProperties": schema.shape_of(values)})
    def read(value: object, key: str) -> dict[Any, Any]:
        if not isinstance(value, dict) or len(value) > 1000:
            raise BadInput("bad_value", "{key} must be a JSON object.", key=key).at(key)
        return {
            keys(name, f"{key}.{quoted(name)[1:-1]}"): values(each, f"{key}.{name}") for name, each in value.items()
        }

    return read


_tags = mapping_of(_tag, read_value)
read_dialect = schema.record_of(
    Dialect,
    {
        "version": schema.choice(("FIX.4.2", "FIX.4.3", "FIX.4.4")),
        "types": mapping_of(schema.choice(TYPES), schema.optional(_tags)),
        "pegs": mapping_of(schema.choice(PEGS), schema.optional(_tags)),
        "validities": mapping_of(schema.choice(_DEFAULTS["validities"]), schema.optional(_tags)),
        "tags": mapping_of(schema.choice(_DEFAULTS["tags"]), _tag),
        "groups": mapping_of(_tag, schema.sequence(_tag, 100)),
        "every_order": _tags,
        "logon": _tags,
        "replaces": schema.flag,
    },
)
