from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Scope:
    """Whom a route acts as. `resolve` takes the person and the path's arguments, and removes those that it uses.

    `title` names its subject in the name of a file.
    """

    prefix: str
    argument: str
    resolve: Callable[[Any, dict[str, Any]], Any]
    home: Callable[[Any], str]
    title: Callable[[Any], str] = str
