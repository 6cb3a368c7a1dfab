"""An open socket, as those who plan its messages see it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, Protocol

from django.http import QueryDict

from notices.models import Window
from notices.viewers import Viewer

# A text; or its pieces, to be joined only as it is sent, since thousands of sockets share the larger ones.
Message = str | tuple[str, ...]


class Page(NamedTuple):
    """A browser's page. A bidder's own is pushed whole, as its address `asked`. Any other gets its header."""

    language: str
    is_whole: bool
    asked: QueryDict


@dataclass(eq=False)
class Listener:
    """`sent` is what it has of each kind of message. `deliver` takes None if access has ended."""

    viewer: Viewer
    credential_id: int
    page: Page | None
    deliver: Callable[[Sequence[Message] | None], None]
    sent: dict[str, object] = field(default_factory=dict)
    generation: object = None


# For each listener, its messages; or None if it has lost access.
Plan = dict[Listener, Sequence[Message] | None]


class PagePlanner(Protocol):
    """Pages are drawn by the views, above this package. `has_more` asks for the next plan at once."""

    has_more: bool

    def plan(self, window: Window, moment: datetime, generation: object, pages: Sequence[Listener]) -> Plan: ...
