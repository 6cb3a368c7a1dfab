"""Which captures an operator reaches. Each look at one is recorded, since it shows a sealed bid."""

from notices.viewers import Viewer
from participants.models import Kind


def desks_of(viewer: Viewer) -> list[int]:
    """Its own. The platform's desk also reaches the coordinator's, which may have no second operator to check them."""
    own = viewer.actor.institution
    return [own.pk, viewer.auction.coordinator_id] if own.kind == Kind.PLATFORM else [own.pk]


def record_look_at_captures(viewer: Viewer) -> None:
    viewer.record_look("captures", "captured")
