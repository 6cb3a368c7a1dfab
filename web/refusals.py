"""Refusals that every app shares."""

from engine.errors import NotFound, Refused


class Unavailable(Refused):
    """Nothing is known to be wrong with the request, which may be sent again."""


def not_found() -> NotFound:
    return NotFound("not_found", "There is nothing here, or you may not see it.")
