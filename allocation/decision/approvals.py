"""Decisions that are not final yet: who has approved one, and who still must."""

from datetime import datetime, timedelta

from allocation.models import Intent
from notices.models import Auction, Window
from notices.window.agreements import positions_on
from participants.models import Role


def latest_intent(auction: Auction, *, lodged: bool) -> Intent | None:
    intent = auction.intents.filter(lodged=lodged).order_by("id").last()
    return intent if intent and intent.decision is not None else None


def matter_of(intent: Intent) -> str:
    return f"decision {intent.pk}"


def is_late(window: Window, moment: datetime) -> bool:
    return window.decide_by is not None and moment >= window.decide_by


def void_at(auction: Auction, window: Window) -> datetime | None:
    """When an auction that is still undecided becomes void."""
    return window.decide_by and window.decide_by + timedelta(minutes=float(auction.terms.rules.decision_minutes))


def approvers(auction: Auction, *, late: bool) -> list[str]:
    """Besides the person who decides: a second person of the issuer if it requires one, and the coordinator if late."""
    return [*([Role.ISSUER.value] if auction.second_approval else []), *([Role.COORDINATOR.value] if late else [])]


def waiting_for(auction: Auction, window: Window, intent: Intent, moment: datetime) -> list[str]:
    given = positions_on(auction, matter_of(intent))
    return [
        party for party in approvers(auction, late=is_late(window, moment) and not intent.lodged) if party not in given
    ]


def approved_lodging(auction: Auction, window: Window, moment: datetime) -> Intent | None:
    intent = latest_intent(auction, lodged=True)
    return intent if intent and not waiting_for(auction, window, intent, moment) else None
