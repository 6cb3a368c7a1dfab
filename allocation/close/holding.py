"""A held auction: the way out, which issuer and coordinator choose together, and the day by which they must."""

from datetime import datetime
from typing import Annotated, TypedDict

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.close.sealing import seal
from engine.errors import Conflict
from formats.times import iso
from journal import entries
from notices.calendar import SINCE_NOON, end_of_next_business_day
from notices.mail import everyone_in, is_news, sellers_of, tell
from notices.models import Auction, Consent, Stage, Window
from notices.viewers import Viewer
from notices.window import interrupting
from notices.window.agreements import agree, decline, last_refusal, nothing_proposed, positions_on
from notices.window.incidents import end_incidents
from notices.window.locking import locked_window, not_now, save_window
from participants.access import by
from participants.models import SELLERS
from web import plans
from web.answers import Agreement

_PROPOSALS = {
    "seal": _("{name} proposes to seal the book as it stands."),
    "suspend": _("{name} proposes to suspend the auction, and to resume it at {opens}."),
    "cancel": _("{name} proposes to cancel the auction."),
}


class WayOut(TypedDict):
    """What one party proposes. A suspension whose opening has passed `is_stale`, and can no longer be accepted."""

    party: Annotated[str, SELLERS]
    choice: Annotated[str, tuple(_PROPOSALS)]
    resumes_at: datetime | None
    is_stale: bool
    plan: str


class HoldAnswer(Agreement):
    """While the two differ, `proposals` has both, and `detail` says what is missing."""

    proposals: list[WayOut]
    detail: str


def hold(auction: Auction, window: Window, moment: datetime, runner: str) -> None:
    """The caller holds the window's lock. The time runs from now, since nobody could choose while nothing ran."""
    window.stage, window.lapses_by = Stage.HELD, end_of_next_business_day(moment)
    window.due_at = window.lapses_by - SINCE_NOON
    save_window(window)
    entries.record("auction.held", auction=auction.pk, runner=runner)
    tell(
        auction,
        everyone_in(auction),
        _("auction held"),
        _(
            "The platform was failing at the close. No bid gets in and nothing is disclosed until issuer "
            "and coordinator choose to seal, suspend or cancel."
        ),
        _("If they have not agreed by {ends}, the auction is cancelled."),
        ends=window.lapses_by,
    )


def warn_or_cancel(auction: Auction, window: Window, moment: datetime) -> None:
    """The caller holds the window's lock."""
    ends = window.lapses_by = window.lapses_by or end_of_next_business_day(moment)
    if moment >= ends:
        end_incidents(auction, moment)
        interrupting.cancel(auction, window, None)
        return
    is_near = moment >= ends - SINCE_NOON
    window.due_at = ends if is_near else ends - SINCE_NOON
    save_window(window)
    if is_near and is_news(auction, f"hold ends {iso(ends)}"):
        said = _("The auction is still held. Unless you both agree on a way out by {ends}, it is cancelled.")
        tell(auction, sellers_of(auction), _("the hold is about to lapse"), said, ends=ends)


@by(*SELLERS)
def resolve_hold(*, viewer: Viewer, choice: str, resumes_at: datetime | None = None) -> HoldAnswer:
    """Seal the book as it stands, suspend, or cancel. It takes effect when both parties have chosen the same."""
    with locked_window(viewer.auction) as (window, moment):
        _require_held(window, moment)
        hours = interrupting.resumption(viewer, window, moment, resumes_at) if choice == "suspend" else None
        if _choose(viewer, window, moment, choice, hours):
            return {"agreed": True, "proposals": [], "detail": ""}
        proposals = _proposals(viewer.auction, window, moment)
    if len(proposals) > 1:
        detail = gettext("The two proposals differ, so the auction is still held. One of you must accept the other's.")
    else:
        detail = gettext("The auction is held until the other party accepts.")
    return {"agreed": False, "proposals": proposals, "detail": detail}


@by(*SELLERS)
def accept_way_out(*, viewer: Viewer, plan: str = "") -> None:
    """Accept what the other party proposes, at the time that it proposes. `plan` names the proposal that you saw."""
    with locked_window(viewer.auction) as (window, moment):
        _require_held(window, moment)
        way = _of_the_other(viewer, _proposals(viewer.auction, window, moment))
        plans.require_plan(plan, way["plan"])
        _choose(viewer, window, moment, way["choice"], hours_of(viewer, window, way))


@by(*SELLERS)
def decline_way_out(*, viewer: Viewer, reason: str = "") -> None:
    """Turn down what has been proposed, or take your own proposal back. The auction stays held."""
    with locked_window(viewer.auction) as (window, moment):
        _require_held(window, moment)
        if not _proposals(viewer.auction, window, moment):
            raise nothing_proposed()
        decline(viewer, _matter(window), reason, _("{name} declined the way out. The auction is still held."))
        save_window(window)


@by(*SELLERS)
def list_ways_out(*, viewer: Viewer) -> list[WayOut]:
    """What each party proposes, while the auction is held."""
    return _proposals(viewer.auction, viewer.window, viewer.now) if viewer.window.stage == Stage.HELD else []


def way_to_accept(viewer: Viewer) -> WayOut:
    return _of_the_other(viewer, list_ways_out(viewer=viewer))


def declined_way_out(viewer: Viewer) -> Consent | None:
    return last_refusal(viewer.auction, _matter(viewer.window)) if viewer.window.stage == Stage.HELD else None


def hours_of(viewer: Viewer, window: Window, way: WayOut) -> tuple[datetime, datetime] | None:
    if way["is_stale"]:
        raise Conflict("proposal_stale", "The time at which it was to resume has passed. Propose the suspension again.")
    return interrupting.hours_from(viewer, window, way["resumes_at"]) if way["resumes_at"] else None


def _require_held(window: Window, moment: datetime) -> None:
    if window.stage != Stage.HELD or (window.lapses_by and moment >= window.lapses_by):
        raise not_now()


def _choose(
    viewer: Viewer, window: Window, moment: datetime, choice: str, hours: tuple[datetime, datetime] | None
) -> bool:
    position = f"suspend {iso(hours[0])}" if hours else choice
    if not agree(viewer, _matter(window), position, _PROPOSALS[choice], opens=hours and hours[0]):
        save_window(window)
        return False
    end_incidents(viewer.auction, moment)
    if hours:
        interrupting.suspend(viewer, window, hours)
    elif choice == "cancel":
        interrupting.cancel(viewer.auction, window, viewer.actor)
    else:
        seal(viewer.auction, window, moment, moment, "agreement")
    return True


def _proposals(auction: Auction, window: Window, moment: datetime) -> list[WayOut]:
    proposals: list[WayOut] = []
    for party, position in positions_on(auction, _matter(window)).items():
        choice, _space, when = position.partition(" ")
        resumes_at = datetime.fromisoformat(when) if when else None
        proposals.append(
            {
                "party": party,
                "choice": choice,
                "resumes_at": resumes_at,
                "is_stale": resumes_at is not None and resumes_at <= moment,
                "plan": plans.name_of(_matter(window), position),
            }
        )
    return proposals


def _of_the_other(viewer: Viewer, proposals: list[WayOut]) -> WayOut:
    way = next((each for each in proposals if each["party"] != viewer.role), None)
    if way is None:
        raise nothing_proposed()
    return way


def _matter(window: Window) -> str:
    return f"held {iso(window.closes_at)}"
