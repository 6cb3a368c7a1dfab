"""Which roles may call a business function."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from engine.errors import BadInput, Forbidden, quoted
from participants.models import Institution

P = ParamSpec("P")
R = TypeVar("R")


def forbidden() -> Forbidden:
    return Forbidden("forbidden", "Your role does not allow this.")


def by(*roles: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Refuse a call unless its `viewer` or `actor` holds one of these roles."""

    def check(subject: Any) -> None:
        if subject is None or subject.role not in roles:
            raise forbidden()

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @wraps(function)
        def guarded(*args: P.args, **kwargs: P.kwargs) -> R:
            check(kwargs.get("viewer") or kwargs.get("actor"))
            return function(*args, **kwargs)

        guarded.__dict__.update(check=check, roles=frozenset(map(str, roles)))
        return guarded

    return decorate


def institution_named(slug: str, field: str = "institution") -> Institution:
    institution = Institution.objects.filter(slug=slug).first()
    if institution is None:
        raise BadInput("unknown_institution", "There is no institution {slug}.", slug=quoted(slug)).at(field)
    return institution


def institution_options(*roles: str) -> list[tuple[str, str]]:
    """The institutions, or those with someone in one of these roles."""
    found = Institution.objects.filter(people__role__in=roles).distinct() if roles else Institution.objects.all()
    return list(found.order_by("name").values_list("slug", "name"))
