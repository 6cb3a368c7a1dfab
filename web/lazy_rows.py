"""A long list that a read gives without fetching it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from django.db.models import QuerySet

T = TypeVar("T")


@dataclass(frozen=True)
class LazyRows(Generic[T]):
    """Rows that are fetched, and then presented, only for the slice that is asked for."""

    rows: QuerySet[Any]
    present: Callable[[Any], T]

    def __getitem__(self, part: slice) -> list[T]:
        return [self.present(row) for row in self.rows[part]]
