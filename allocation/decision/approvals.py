"""Decisions that are not final yet: which of them count, who has approved one, and who still must."""

from datetime import datetime
from typing import NamedTuple

from allocation.models import Intent
from notices.models import Auction, Window
from notices.window.agreements import DECLINED, positions_on, words_on
from participants.models import Role


class Lodgings(NamedTuple):
    """The approved lodging `stands` until a later one is approved too. It has `fallen` if its authority ended."""

    stands: Intent | None = None
    waiting: Intent | None = None
    fallen: Intent | None = None


def lodgings(auction: Auction) -> Lodgings:
    waiting = None
    for place, intent in enumerate(auction.intents.filter(lodged=True).select_related("person").order_by("-id")):
        if intent.decision is None:
            break
        if not auction.second_approval or words_on(auction, matter_of(intent)).filter(choice="approve").exists():
            holds = _is_alive(auction, intent) and not _missing(auction, intent, late=False)
            return Lodgings(intent, waiting) if holds else Lodgings(None, waiting, intent)
        if place == 0 and _is_alive(auction, intent):
            waiting = intent
    return Lodgings(None, waiting)


def proposed_intent(auction: Auction) -> Intent | None:
    intent = auction.intents.filter(lodged=False).select_related("person").order_by("id").last()
    return intent if intent and _is_alive(auction, intent) else None


def matter_of(intent: Intent) -> str:
    return f"decision {intent.pk}"


def is_late(window: Window, moment: datetime) -> bool:
    return window.has_passed(window.decide_by, moment)


def approvers(auction: Auction, *, late: bool) -> list[str]:
    """Besides the person who decides: a second person of the issuer if it requires one, and the coordinator if late."""
    return [*([Role.ISSUER.value] if auction.second_approval else []), *([Role.COORDINATOR.value] if late else [])]


def waiting_for(auction: Auction, window: Window, intent: Intent, moment: datetime) -> list[str]:
    return _missing(auction, intent, late=is_late(window, moment) and not intent.lodged)


def _missing(auction: Auction, intent: Intent, *, late: bool) -> list[str]:
    given = positions_on(auction, matter_of(intent))
    return [party for party in approvers(auction, late=late) if party not in given]


def _is_alive(auction: Auction, intent: Intent) -> bool:
    is_declined = words_on(auction, matter_of(intent)).filter(choice=DECLINED).exists()
    return not is_declined and intent.person.still_answers_for(intent.recorded_at)
