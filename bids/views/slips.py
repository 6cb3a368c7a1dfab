"""A warning of a likely slip is acknowledged by a tick of its own. A signature alone does not answer it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from django.http import HttpRequest

from engine.errors import Conflict
from web import plans

_LISTED = 20


class Slip(NamedTuple):
    """One warning, and the rows that it is about."""

    name: str
    text: str
    rows: str
    is_ticked: bool


def to_acknowledge(request: HttpRequest, warnings: Sequence[Sequence[str]]) -> list[Slip]:
    """`warnings` has those of each row. A tick names its rows too, so it does not cover one that came later."""
    rows_of: defaultdict[str, list[int]] = defaultdict(list)
    for number, texts in enumerate(warnings, 1):
        for text in texts:
            rows_of[text].append(number)
    ticked = request.POST.getlist("acknowledged")
    return [
        Slip(
            name := plans.name_of(text, rows),
            text,
            ", ".join(map(str, rows[:_LISTED])) + (f"… ({len(rows)})" if len(rows) > _LISTED else ""),
            name in ticked,
        )
        for text, rows in rows_of.items()
    ]


def require_acknowledged(request: HttpRequest, warnings: Sequence[Sequence[str]]) -> None:
    if unticked := [slip for slip in to_acknowledge(request, warnings) if not slip.is_ticked]:
        raise Conflict(
            "unacknowledged", "Nothing was sent: a warning is not ticked. Tick it if you mean it, or change the row."
        ).at(f"slip-{unticked[0].name}")
