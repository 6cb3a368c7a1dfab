"""Answers that actions in every app give."""

from typing import TypedDict, TypeVar

T = TypeVar("T", bound=type)


class Created(TypedDict):
    id: int


class Agreement(TypedDict):
    """Until `agreed` is true, the matter waits for someone else and the status is 202."""

    agreed: bool


def with_more_keys(answer: T) -> T:
    """Marks an answer that carries keys besides those that its type lists."""
    setattr(answer, "has_more_keys", True)  # noqa: B010
    return answer
