"""The OpenAPI schema of an answer, drawn from its Python type.

A `TypedDict` becomes a named component. In `Annotated[str, …]`, a string gives the format and a tuple the choices.
"""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from inspect import cleandoc
from types import NoneType, UnionType
from typing import Annotated, Any, NotRequired, Union, get_args, get_origin, get_type_hints, is_typeddict
from uuid import UUID

from django.utils.functional import Promise

from engine.schema import Shape, nullable

# As `web.encoding` writes them.
_SCALARS: dict[object, Shape] = {
    str: {"type": "string"},
    Promise: {"type": "string"},
    int: {"type": "integer"},
    bool: {"type": "boolean"},
    Decimal: {"type": "string", "format": "decimal"},
    datetime: {"type": "string", "format": "date-time"},
    date: {"type": "string", "format": "date"},
    UUID: {"type": "string", "format": "uuid"},
    object: {},
    Any: {},
}
_components: dict[str, tuple[type, Shape]] = {}


def schema_of(kind: Any) -> Shape:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is NotRequired:
        return schema_of(arguments[0])
    if origin is Annotated:
        inner, note = arguments
        return schema_of(inner) | ({"format": note} if isinstance(note, str) else {"enum": list(map(str, note))})
    if origin in (Union, UnionType):
        return _either(arguments)
    if origin in (list, Sequence):
        return {"type": "array", "items": schema_of(arguments[0])}
    if origin in (dict, Mapping):
        return {"type": "object", "additionalProperties": schema_of(arguments[1]) or True}
    if is_typeddict(kind):
        return _component(kind)
    if kind not in _SCALARS:
        raise TypeError(f"{kind} has no JSON schema. Give the answer a TypedDict.")
    return dict(_SCALARS[kind])


def add_components(result: Shape, **_: object) -> Shape:
    """drf-spectacular's last step: it adds the components that the answers refer to."""
    known = result["components"]["schemas"]
    known |= {name: shape for name, (_kind, shape) in _components.items()}
    result["components"]["schemas"] = dict(sorted(known.items()))
    return result


def _either(kinds: Sequence[object]) -> Shape:
    shapes: list[Shape] = []
    for kind in kinds:
        if kind is not NoneType and (shape := schema_of(kind)) not in shapes:
            shapes.append(shape)
    joined: Shape = shapes[0] if len(shapes) == 1 else {"anyOf": shapes}
    if len(shapes) > 1 and all("$ref" in each for each in shapes):
        joined["type"] = "object"
    if NoneType not in kinds:
        return joined
    # OpenAPI 3.0 ignores whatever stands beside a reference.
    return nullable({"type": "object", "allOf": [joined]} if "$ref" in joined else joined)


def _component(kind: Any) -> Shape:
    name = kind.__name__
    if name not in _components:
        fields = get_type_hints(kind, include_extras=True)
        required = [key for key in fields if key in kind.__required_keys__]
        shape = {
            "type": "object",
            **({"description": cleandoc(kind.__doc__)} if kind.__doc__ else {}),
            "properties": {key: schema_of(inner) for key, inner in fields.items()},
            **({"required": required} if required else {}),
            **({"additionalProperties": True} if getattr(kind, "has_more_keys", False) else {}),
        }
        _components[name] = kind, shape
    # The names that end in "Request" are those of the forms.
    if _components[name][0] is not kind or name.endswith("Request"):
        raise TypeError(f"The name {name} is taken in the API's schema.")
    return {"$ref": f"#/components/schemas/{name}"}
