"""Routes inside an auction act as a viewer. `AT_WINDOW` runs no overdue job first, since a bid must not wait."""

from collections.abc import Callable
from typing import Any
from uuid import UUID

from notices.viewers import Viewer, viewer_as_is, viewer_for
from participants.models import Person
from web.scopes import Scope


def _scope(resolve: Callable[[Person | None, UUID], Viewer]) -> Scope:
    def from_path(person: Person | None, arguments: dict[str, Any]) -> Viewer:
        return resolve(person, arguments.pop("auction_id"))

    return Scope(
        "auctions/<uuid:auction_id>",
        "viewer",
        from_path,
        home=lambda viewer: str(viewer.auction.path),
        title=lambda viewer: str(viewer.auction.title),
    )


IN_AUCTION = _scope(viewer_for)


AT_WINDOW = _scope(viewer_as_is)
