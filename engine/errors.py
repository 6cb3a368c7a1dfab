"""Refusals: a stable code, and an English message that the edge of the program may translate."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Self


class Refused(Exception):
    """Something readable that breaks a rule."""

    def __init__(self, code: str, template: str, /, **params: object) -> None:
        super().__init__(code)
        self.code = code
        self.template = template
        self.params = params
        self.field = ""
        self.others: Sequence[Refused] = ()

    def at(self, field: str) -> Self:
        """Name the input at fault, as a dotted path."""
        self.field = field
        return self

    def render(self, translate: Callable[[str], str] = str) -> str:
        params = {
            name: value.render(translate) if isinstance(value, Refused) else value
            for name, value in self.params.items()
        }
        return translate(self.template).format(**params)

    def __str__(self) -> str:
        return self.render()


class BadInput(Refused):
    """Something that cannot be read with certainty."""


class Forbidden(Refused):
    """Something that this person may not do."""


class NotFound(Refused):
    """Something absent, or that this person may not know to exist."""


class Conflict(Refused):
    """Something that the present state does not allow."""


class Throttled(Refused):
    """Too many failed attempts; `params["seconds"]` is the wait."""


def refuse_all(refusals: Sequence[Refused]) -> None:
    """Raise the first refusal, if any, carrying the rest so that a form can show them together."""
    if refusals:
        refusals[0].others = refusals[1:]
        raise refusals[0]


@contextmanager
def noting(found: list[Refused]) -> Iterator[None]:
    """Add a refusal to those found, with any that it carries, and go on to the next check."""
    try:
        yield
    except Refused as refusal:
        found += [refusal, *refusal.others]
        refusal.others = ()


def quoted(value: object) -> str:
    """A user's value, short and printable enough to stand in a message."""
    text = str(value)
    shown = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text[:60])
    return f"«{shown}…»" if len(text) > 60 else f"«{shown}»"
