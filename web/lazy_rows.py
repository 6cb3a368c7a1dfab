"""A long list that a read gives without fetching it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class LazyRows:
    """Rows that are fetched, and then presented, only for the slice that is asked for."""

    rows: Any
    present: Callable[[Any], Any]

    def __getitem__(self, part: slice) -> list[Any]:
        return [self.present(row) for row in self.rows[part]]
