from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Scope:
    """Whom a route acts as. `resolve` takes the person and the path's arguments, and removes those that it uses."""

    prefix: str
    argument: str
    resolve: Callable[[Any, dict[str, Any]], Any]
    home: Callable[[Any], str]
