"""The regions that each open page should be sent, so that it needs no request to stay current.

What many pages share is drawn once, for a stand-in who is nobody, so it cannot hold anything of any one bidder's.
"""

import json
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

from django.template.loader import render_to_string
from django.utils import translation

from allocation.decision import deciding
from allocation.live.activity import Activity, OwnBids, desk_mark, directory_marks, sellers_marks
from allocation.live.listeners import Listener, Message, Page, Plan
from allocation.views import own_bids, regions
from allocation.views.regions import Context
from bids.views import header
from notices import labels
from notices.documents import term_sheet
from notices.models import FINISHED, SEALED, Auction, Invitation, Stage, Window
from notices.viewers import Viewer
from notices.window import incidents
from participants.models import Institution, Person, Role
from web.encoding import to_json

# Each region's name, and its HTML as a JSON string in ASCII, which is the quickest to send.
Regions = dict[str, str]
_OF_A_BIDDER = ("header", "notes", "entry", "ranges", "blind_book", "curves", "side", "terms")
_NO_RECEIPT = json.dumps('<div id="received" data-live="gone"></div>')
# A stream of bids may cost their senders' pages this share of a web server's time, at most.
_OWN_SHARE = 0.1
_LONGEST_WAIT = 5
_DESK_EVERY = _DIRECTORY_EVERY = 2


class Audience(NamedTuple):
    """All that the shared regions may depend on."""

    language: str
    is_whole: bool
    role: str
    kind: str
    may_sign: bool
    has_settler: bool
    settler_has_accepted: bool
    has_confirmed: bool
    has_bid: bool
    has_won: bool
    has_option: bool


class Own(NamedTuple):
    """An institution's bids, and their totals by language, worked out once for all its pages."""

    bids: OwnBids
    totals: dict[str, dict[str, str]]


class Unsent(NamedTuple):
    """What an institution has not sent, for its header. It holds for as long as the institution's mark does."""

    mark: object
    context: Context


@dataclass
class Shown:
    """What one page has: its regions, and the marks of the states that they were drawn from."""

    page: Page
    viewer: Viewer
    institution: int
    regions: Regions = field(default_factory=dict)
    mark: object = None
    own_mark: object = None
    has_won: bool = False
    has_option: bool = False
    # The mark of what a page that is not pushed whole was last told to fetch.
    rest: object = None


class Scene:
    """One state of the auction, and what has been drawn of it. The audience's language must be the active one."""

    def __init__(self, auction: Auction, window: Window, moment: datetime) -> None:
        self.auction, self.window, self.moment = auction, window, moment
        self.restored_at = incidents.last_restored_at(auction)
        self.drawn: dict[Audience, tuple[Context, Regions]] = {}
        self.tables: dict[str, own_bids.OwnBidsTable] = {}
        self.headers: dict[tuple[Audience, int], tuple[Unsent, str]] = {}

    def shared(self, audience: Audience) -> Regions:
        if audience not in self.drawn:
            context = self._context(audience) | {"statuses": labels.STATUSES, "names": labels.VALUES}
            names = _OF_A_BIDDER if audience.is_whole else ("header",)
            self.drawn[audience] = context, {name: _draw(name, context) for name in names}
        return self.drawn[audience][1]

    def header_of(self, audience: Audience, institution: int, unsent: Unsent) -> str:
        kept = self.headers.get((audience, institution))
        if kept is None or kept[0] is not unsent:
            own = unsent.context if audience.is_whole else {"unsent": unsent.context["unsent"]}
            kept = self.headers[audience, institution] = unsent, _draw("header", self.drawn[audience][0] | own)
        return kept[1]

    def own_regions(self, audience: Audience, page: Page, own: Own) -> Regions:
        if audience.language not in self.tables:
            self.tables[audience.language] = own_bids.OwnBidsTable(self._stand_in(audience), in_json=True)
        table = self.tables[audience.language]
        if audience.language not in own.totals:
            own.totals[audience.language] = table.totals(own.bids)
        found = {"own": f'"{table.draw(own.bids.rows, page.asked, own.totals[audience.language])}"'}
        if "receipt" in page.asked and not own_bids.rows_of_receipt(table.viewer, own.bids.rows, page.asked):
            found["received"] = _NO_RECEIPT
        return found

    def _context(self, audience: Audience) -> Context:
        viewer = self._stand_in(audience)
        if audience.is_whole:
            return regions.for_bidders(
                viewer, has_bid=audience.has_bid, has_won=audience.has_won, has_option=audience.has_option
            )
        return header.for_everyone(viewer) | {"blocking": viewer.is_seller and deciding.blocking_folios(viewer)}

    def _stand_in(self, audience: Audience) -> Viewer:
        person = Person(role=audience.role, may_sign=audience.may_sign, institution=Institution(kind=audience.kind))
        invitation = Invitation(
            settler_id=-1 if audience.has_settler else None,
            settler_accepted_at=self.moment if audience.settler_has_accepted else None,
            access_confirmed_at=self.restored_at if audience.has_confirmed else None,
        )
        return Viewer(person, audience.role, self.auction, self.window, self.moment, invitation)


class PagePlanner:
    def __init__(self, auction: Auction) -> None:
        self.auction, self.activity = auction, Activity(auction)
        self.scenes: dict[object, Scene] = {}
        self.has_more = False
        self.own_due = self.desk_due = self.directory_due = 0.0
        self.desk_marks: dict[int, object] = {}
        self.sellers_marks: dict[str, object] = {}
        self.directory_marks: dict[str, object] = {}
        self.contacts: tuple[str, ...] = ()
        self.unsent: dict[int, Unsent] = {}

    def plan(self, window: Window, moment: datetime, generation: object, pages: Sequence[Listener]) -> Plan:
        self._look_around(window, moment, pages)
        generation = generation, self.contacts
        if is_news := generation not in self.scenes:
            self.scenes, self.own_due = {generation: Scene(self.auction, window, moment)}, 0
        # The close and the blind book go out first, and the bidders' own rows next. A result needs both at once.
        self.has_more = is_news and window.stage not in FINISHED
        started = time.monotonic()
        is_own_due = not self.has_more and started >= self.own_due
        shown = {each: _shown_on(each) for each in pages}
        marks = {each: (generation, self._mark_of(has)) for each, has in shown.items()}
        with_own = {
            each
            for each, has in shown.items()
            if has.own_mark != marks[each] and has.viewer.is_bidder and (is_own_due or not has.regions)
        }
        owns = self._read_own(window, {shown[each].institution for each in with_own})
        behind: dict[str, list[Listener]] = {}
        for each, has in shown.items():
            if each in with_own or has.mark != marks[each]:
                behind.setdefault(has.page.language, []).append(each)
        start = f'{{"type":"page","now":{to_json(moment)},"regions":['
        plan: Plan = {}
        for language, listeners in behind.items():
            with translation.override(language):
                for each in listeners:
                    has, own = shown[each], None
                    if each in with_own:
                        own, has.own_mark = owns[has.institution], marks[each]
                    plan[each] = self._messages(generation, has, own, start)
                    has.mark = marks[each]
        if with_own and is_own_due:
            self.own_due = started + min(_LONGEST_WAIT, (time.monotonic() - started) / _OWN_SHARE)
        return plan

    def _look_around(self, window: Window, moment: datetime, pages: Sequence[Listener]) -> None:
        if any(each.viewer.is_bidder for each in pages):
            self.activity.look()
            self.unsent = {key: each for key, each in self.unsent.items() if key in self.activity.unsent}
        if time.monotonic() >= self.desk_due:
            desks = {
                each.viewer.actor.institution_id: each.viewer for each in pages if each.viewer.role == Role.OPERATOR
            }
            self.desk_marks = {key: desk_mark(replace(each, window=window, now=moment)) for key, each in desks.items()}
            self.desk_due = time.monotonic() + _DESK_EVERY if desks else 0
        if is_directory_due := time.monotonic() >= self.directory_due:
            self.contacts = tuple(contact for _whose, contact in term_sheet.contacts(self.auction))
            self.directory_due = time.monotonic() + _DIRECTORY_EVERY
        if any(each.viewer.is_seller for each in pages):
            marks = sellers_marks(self.auction, moment)
            # Together, so that an invitation costs one fetch.
            if is_directory_due or marks != self.sellers_marks:
                self.sellers_marks, self.directory_marks = marks, directory_marks(self.auction)

    def _read_own(self, window: Window, institutions: set[int]) -> dict[int, Own]:
        for each in institutions & self.activity.unsent.keys():
            mark = self._unsent_mark(window, each)
            if each not in self.unsent or self.unsent[each].mark != mark:
                self.unsent[each] = Unsent(mark, header.for_bidder(self.auction, window, each, with_draft=True))
        found, none = self.activity.own_bids(window, institutions), OwnBids()
        return {each: Own(found.get(each, none), {}) for each in institutions}

    def _unsent_mark(self, window: Window, institution: int) -> object:
        """Whether an order whose bid was taken back counts as left out depends on the close and the seal too."""
        return self.activity.mark_of(institution), self.activity.amendments and (window.closes_at, window.decide_by)

    def _mark_of(self, has: Shown) -> object:
        """When it changes, the page is drawn again, and sent whatever has come out different."""
        if has.viewer.is_bidder:
            return self.activity.mark_of(has.institution), has.viewer.actor.may_sign
        if has.viewer.is_seller:
            return self.sellers_marks[has.viewer.role], self.directory_marks[has.viewer.role]
        return self.desk_marks.get(has.institution) if has.viewer.role == Role.OPERATOR else None

    def _messages(self, generation: object, has: Shown, own: Own | None, start: str) -> list[Message]:
        """One message or none, so that the regions of one plan change together."""
        page, institution = has.page, has.institution
        if own is not None:
            has.has_won = own_bids.has_won(own.bids.rows)
            has.has_option = own_bids.has_option(self.auction.terms, own.bids.rows)
        scene = self.scenes[generation]
        audience = self._audience_of(scene, has)
        found = scene.shared(audience).copy()
        # Even if it is due to be read again. A header that lost it for a moment would tell of another's amendment.
        if institution in self.unsent and has.viewer.is_bidder and scene.window.stage != Stage.CANCELLED:
            found["header"] = scene.header_of(audience, institution, self.unsent[institution])
        if own is not None and page.is_whole:
            found |= scene.own_regions(audience, page, own)
        fresh = [html for name, html in found.items() if has.regions.get(name) != html]
        has.regions |= found
        must_fetch = not page.is_whole and self._has_more_to_fetch(generation, has, own)
        if not (fresh or must_fetch):
            return []
        pieces = [piece for html in fresh for piece in (",", html)][1:]
        return [(start, *pieces, '],"fetch":false}' if page.is_whole else '],"fetch":true}')]

    def _has_more_to_fetch(self, generation: object, has: Shown, own: Own | None) -> bool:
        """Only for a change that its reader may see, since the time of a message would tell of any other."""
        before = has.rest
        if not has.viewer.is_bidder:
            sees_all = has.viewer.is_seller or self.scenes[generation].window.stage in SEALED
            has.rest = (sees_all and generation, self._mark_of(has), self.contacts)
        elif own is not None:
            scene = self.scenes[generation]
            option = scene.window.option_at(scene.moment)
            has.rest = (self.activity.unsent.get(has.institution), own.bids.rows, has.viewer.actor.may_sign, option)
        return has.rest != before

    def _audience_of(self, scene: Scene, has: Shown) -> Audience:
        person = has.viewer.actor
        has_settler, has_accepted, confirmed_at = self.activity.answers.get(has.institution, (False, False, None))
        return Audience(
            has.page.language,
            has.page.is_whole,
            has.viewer.role,
            person.institution.kind,
            person.may_sign,
            has_settler,
            has_accepted,
            bool(confirmed_at and scene.restored_at and confirmed_at >= scene.restored_at),
            has.institution in self.activity.last_folio,
            has.has_won,
            has.has_option,
        )


def _draw(region: str, context: Context) -> str:
    return json.dumps(render_to_string(f"allocation/regions/{region}.html", context).strip())


def _shown_on(listener: Listener) -> Shown:
    """It is kept among what the listener was sent, all of which is forgotten after a plan that failed."""
    has = listener.sent.get("page")
    if not isinstance(has, Shown):
        assert listener.page
        has = listener.sent["page"] = Shown(listener.page, listener.viewer, listener.viewer.actor.institution_id)
    return has
