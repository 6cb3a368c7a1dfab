"""A short way to write the JSON schemas of documents that the engine reads and writes."""

from typing import Any

from web.fields import DECIMAL_SCHEMA

Shape = dict[str, Any]
TEXT: Shape = {"type": "string"}
DECIMAL: Shape = DECIMAL_SCHEMA
FIGURE: Shape = {"type": "string", "format": "decimal"}
WHOLE: Shape = {"type": "integer"}
FLAG: Shape = {"type": "boolean"}
MOMENT: Shape = {"type": "string", "format": "date-time"}
DAY: Shape = {"type": "string", "format": "date"}
OBJECT: Shape = {"type": "object"}


def record(required: str = "", /, **properties: Shape) -> Shape:
    return {"type": "object", "properties": properties, **({"required": required.split()} if required else {})}


def many(item: Shape) -> Shape:
    return {"type": "array", "items": item}


def maybe(shape: Shape) -> Shape:
    return shape | {"nullable": True}


def one_of(*values: str) -> Shape:
    return {"type": "string", "enum": list(values)}
