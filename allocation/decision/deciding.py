"""The issuer's decision, which is final and ends the review."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any, TypedDict

from django.utils.translation import gettext_lazy as _

import engine
from allocation.book import statements
from allocation.decision import approvals, clock, lodging
from allocation.decision.underwriting import check_committed
from allocation.models import Decision, Intent
from bids.capturing import unchecked_captures
from bids.stored_bids import all_bids, book_version, standing
from engine.decision import DecisionJson, read_book_version
from engine.errors import Conflict, Forbidden, Refused
from journal import entries, jobs
from notices.mail import sellers_of, tell
from notices.models import UNDER_WAY, Auction, Stage, Window
from notices.viewers import Viewer
from notices.window.agreements import decline
from notices.window.deadlines import lodging_is_due
from notices.window.locking import locked_window, not_now, save_window
from participants.access import by
from participants.models import SELLERS, Person, Role
from web.answers import Agreement


class Decided(Agreement):
    waiting_for: list[str]


class WaitingDecision(TypedDict):
    """One whose `book_changed` can no longer be approved, and must be proposed again."""

    id: int
    lodged: bool
    decision: DecisionJson
    by: str
    waiting_for: list[str]
    you_may_approve: bool
    book_changed: bool


@by(Role.ISSUER)
def decide(*, viewer: Viewer, document: Any) -> Decided:
    """Choose the amounts and limits, or declare the auction void.

    A decision that is late, or whose issuer requires a second approval, waits for those in `waiting_for` (202).
    """
    auction = viewer.auction
    decision = engine.parse_decision(viewer.terms, document)
    seen = read_book_version(document.get("book_version"), "book_version")
    with _undecided(auction) as (window, moment):
        version = _check_ready(auction, window, decision, seen)
        waiting = approvals.approvers(auction, late=approvals.is_late(window, moment))
        if waiting:
            _put_forward(
                viewer, window, waiting, Intent(lodged=False, decision=decision.to_json(), book_version=version)
            )
        else:
            finalise(auction, window, moment, decision, Decision.Manner.ON_TIME, viewer.actor)
    return {"agreed": not waiting, "waiting_for": waiting}


@by(Role.ISSUER)
def lodge_decision(*, viewer: Viewer, document: object) -> Decided:
    """Lodge a decision, with a limit for each tranche, to be applied if the time to decide runs out.

    One that needs a second approval replaces the one before it only once it has that.
    """
    decision = engine.parse_decision(viewer.terms, document)
    check_limits(decision)
    waiting = approvals.approvers(viewer.auction, late=False)
    with _before_deadline(viewer.auction) as window:
        _put_forward(viewer, window, waiting, Intent(lodged=True, decision=decision.to_json()))
    return {"agreed": not waiting, "waiting_for": waiting}


@by(Role.ISSUER)
def withdraw_lodged_decision(*, viewer: Viewer) -> None:
    with _before_deadline(viewer.auction) as window:
        viewer.auction.intents.create(lodged=True, decision=None, person=viewer.actor)
        entries.record("decision.withdrawn", actor=viewer.actor, auction=viewer.auction.pk)
        tell(
            viewer.auction,
            sellers_of(viewer.auction).filter(role=Role.ISSUER).exclude(pk=viewer.actor.pk),
            _("nothing is lodged"),
            _("{name} has withdrawn the lodged decision."),
            name=viewer.actor.name,
        )
        save_window(window)


@by(*SELLERS)
def approve_decision(*, viewer: Viewer, intent_id: int) -> Decided:
    """Approve a waiting decision: as the issuer's second person, or as the coordinator of a late one."""
    auction = viewer.auction
    with _undecided(auction) as (window, moment):
        intent, waiting = _awaited(auction, window, moment, intent_id)
        if viewer.role not in waiting:
            raise _not_waiting()
        if intent.person == viewer.actor:
            raise Forbidden("same_person", "Another person must approve this decision.")
        decision = engine.parse_decision(viewer.terms, intent.decision)
        if not intent.lodged:
            _check_ready(auction, window, decision, intent.book_version)
        auction.consents.create(
            matter=approvals.matter_of(intent), choice="approve", party=viewer.role, person=viewer.actor
        )
        entries.record("decision.approved", actor=viewer.actor, auction=auction.pk)
        waiting.remove(viewer.role)
        if waiting or intent.lodged:
            save_window(window)
        else:
            manner = Decision.Manner.LATE if approvals.is_late(window, moment) else Decision.Manner.ON_TIME
            finalise(auction, window, moment, decision, manner, intent.person)
    return {"agreed": not waiting, "waiting_for": waiting}


@by(*SELLERS)
def decline_decision(*, viewer: Viewer, intent_id: int, reason: str = "") -> None:
    """Turn down a decision that waits for you; or, as the issuer, take one back. An approved lodging still stands."""
    with _undecided(viewer.auction) as (window, moment):
        intent, waiting = _awaited(viewer.auction, window, moment, intent_id)
        if viewer.role not in (*waiting, Role.ISSUER):
            raise _not_waiting()
        told = {Role.ISSUER, *waiting}
        decline(viewer, approvals.matter_of(intent), reason, _("{name} declined the decision that was proposed."), told)
        save_window(window)


@by(*SELLERS)
def list_intents(*, viewer: Viewer) -> list[WaitingDecision]:
    """Decisions that are lodged or waiting. The coordinator sees only one that waits for its own approval."""
    auction, window = viewer.auction, viewer.window
    if window.stage not in UNDER_WAY:
        return []
    current = [*_awaiting(auction, window, viewer.now), approvals.lodgings(auction).stands]
    shown: list[WaitingDecision] = []
    for intent in filter(None, current):
        waiting = approvals.waiting_for(auction, window, intent, viewer.now)
        if intent.decision and (viewer.role == Role.ISSUER or viewer.role in waiting):
            changed = not intent.lodged and intent.book_version != book_version(auction)
            shown.append(
                {
                    "id": intent.pk,
                    "lodged": intent.lodged,
                    "decision": intent.decision,
                    "by": intent.person.name,
                    "waiting_for": waiting,
                    "you_may_approve": viewer.role in waiting and intent.person != viewer.actor and not changed,
                    "book_changed": changed,
                }
            )
    return shown


def blocking_folios(viewer: Viewer) -> list[int]:
    """The unchecked captures for which a lodged decision is waiting, now that its time has come."""
    auction, window = viewer.auction, viewer.window
    is_due = window.stage == Stage.CLOSED and lodging_is_due(window, viewer.now)
    lodged = approvals.lodgings(auction).stands if is_due else None
    return [stored.folio for stored in lodging.outlook(auction, lodged).blocking] if lodged else []


def check_limits(decision: engine.Decision) -> None:
    if decision.void or any(each.amount and each.limit is None for each in decision.tranches):
        raise Refused("no_limit", "A lodged decision needs a limit for each tranche.").at("tranches.0.limit")


def finalise(
    auction: Auction,
    window: Window,
    moment: datetime,
    decision: engine.Decision,
    manner: Decision.Manner,
    person: Person | None,
) -> Decision:
    final = Decision.objects.create(auction_id=auction.pk, document=decision.to_json(), manner=manner, person=person)
    statements.sign_next(auction, "decision", decision=final.document, manner=manner.value)
    entries.record("auction.decided", actor=person, auction=auction.pk, manner=manner)
    window.due_at = moment
    window.save()
    jobs.after_commit("allocation.run_due", str(auction.pk))
    return final


@contextmanager
def _undecided(auction: Auction) -> Iterator[tuple[Window, datetime]]:
    with locked_window(auction) as (window, moment):
        if Decision.objects.filter(auction=auction).exists():
            raise Conflict("decided", "The auction is already decided.")
        if window.stage == Stage.CLOSED and clock.count_stops(auction, window, moment):
            clock.schedule(auction, window, moment)
            save_window(window)
        lodged = approvals.lodgings(auction).stands if approvals.is_late(window, moment) else None
        lodging_applies = lodged and not lodging.outlook(auction, lodged).blocking
        if window.stage == Stage.CANCELLED or lodging_applies or window.has_passed(window.void_at, moment):
            raise not_now()
        yield window, moment


def _awaiting(auction: Auction, window: Window, moment: datetime) -> list[Intent]:
    """A lodging can be approved only while it could still be made."""
    lodged = None if approvals.is_late(window, moment) else approvals.lodgings(auction).waiting
    return [each for each in (approvals.proposed_intent(auction), lodged) if each]


def _awaited(auction: Auction, window: Window, moment: datetime, intent_id: int) -> tuple[Intent, list[str]]:
    intent = next((each for each in _awaiting(auction, window, moment) if each.pk == intent_id), None)
    if intent is None:
        raise _not_waiting()
    return intent, approvals.waiting_for(auction, window, intent, moment)


def _not_waiting() -> Conflict:
    return Conflict("not_waiting", "That decision is not waiting for your approval. It may have been replaced.")


@contextmanager
def _before_deadline(auction: Auction) -> Iterator[Window]:
    with _undecided(auction) as (window, moment):
        if approvals.is_late(window, moment):
            raise not_now()
        yield window


def _check_ready(auction: Auction, window: Window, decision: engine.Decision, seen: int | None) -> int:
    if window.stage != Stage.CLOSED:
        raise Conflict("not_closed", "The book is not sealed yet.")
    version = book_version(auction)
    if seen is not None and seen != version:
        raise Conflict("book_changed", "The book has changed since that preview. Look at it again before you decide.")
    if not decision.void and unchecked_captures(auction).exists():
        raise Conflict(
            "captures_unchecked", "Some captured bids are not checked yet. Each must be checked or struck first."
        )
    if any(each.underwrite for each in decision.tranches):
        check_committed(auction, decision, engine.allocate(auction.terms, standing(all_bids(auction)), decision))
    return version


def _put_forward(viewer: Viewer, window: Window, waiting: list[str], intent: Intent) -> None:
    intent.auction_id, intent.person = viewer.auction.pk, viewer.actor
    intent.save()
    entries.record(
        "decision.lodged" if intent.lodged else "decision.proposed", actor=viewer.actor, auction=viewer.auction.pk
    )
    tell(
        viewer.auction,
        sellers_of(viewer.auction).filter(role__in=waiting).exclude(pk=viewer.actor.pk),
        _("your agreement is needed"),
        _("{name} has proposed a decision. You can approve or decline it on the auction's page."),
        name=viewer.actor.name,
    )
    save_window(window)
