"""What each open socket should be sent, worked out once for all the sockets of an auction."""

import time
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from uuid import UUID

from allocation.book import blind, named
from allocation.live.listeners import Listener, PagePlanner, Plan
from bids.stored_bids import book_version
from notices.models import FINISHED, SEALED, Window
from notices.terms.descriptions import deadlines_of
from notices.viewers import catch_up, settled_auction, standing_of
from notices.window.incidents import incident_to_json, open_incident
from participants.credentials import still_in_force
from participants.models import Role
from web.encoding import to_json

_ACCESS_EVERY = 1.5
_LEAVE_TO_CELERY = timedelta(seconds=1)
# The live book may take this share of a web server's time, at most, so that it cannot crowd out bids.
_BOOK_SHARE = 0.04


class Planner:
    def __init__(self, auction_id: UUID, pages: PagePlanner) -> None:
        self.auction_id, self.pages = auction_id, pages
        # The database's clock when it was last read, and the monotonic one then.
        self.last_look: tuple[datetime, float] | None = None
        self.access_due = 0.0
        self.book_due = 0.0

    def plan(self, listeners: Sequence[Listener]) -> Plan:
        auction = settled_auction(self.auction_id)
        window, _, moment, _ = standing_of(auction.pk, None)
        if window.due_at and window.due_at + _LEAVE_TO_CELERY < moment:
            catch_up(auction.pk)
            window, _, moment, _ = standing_of(auction.pk, None)
        self.last_look, self.pages.has_more = (moment, time.monotonic()), False
        status = window.status_at(moment)
        if status == "closing" and moment < window.closes_at + _LEAVE_TO_CELERY:
            return {}
        is_late = status == "closed" and window.decide_by is not None and moment > window.decide_by
        generation = (window.version, status, is_late, blind.ranges_as_of(auction, window, moment))
        behind = [each for each in listeners if each.generation != generation]
        sellers = [each for each in listeners if each.viewer.is_seller]
        everyone = time.monotonic() >= self.access_due
        if everyone:
            self.access_due = time.monotonic() + _ACCESS_EVERY
        plan: Plan = dict.fromkeys(self._recheck_access(listeners if everyone else behind + sellers))
        plan |= self._updates(window, moment, [each for each in behind if not each.page and each not in plan])
        if pages := [each for each in listeners if each.page and each not in plan]:
            plan |= self.pages.plan(window, moment, generation, pages)
        for listener, text in self._books(window, moment, [each for each in sellers if plan.get(each, []) is not None]):
            plan[listener] = [*(plan.get(listener) or []), text]
        for each in behind:
            each.generation = generation
        return plan

    def _recheck_access(self, listeners: Sequence[Listener]) -> list[Listener]:
        """Gives those who have lost it. The others' authority to sign is brought up to date."""
        if not listeners:
            return []
        in_force = still_in_force({each.credential_id for each in listeners})
        for each in listeners:
            each.viewer.actor.may_sign = in_force.get(each.credential_id, False)
        withdrawn = set(
            settled_auction(self.auction_id).invitations.filter(withdrawn=True).values_list("pk", flat=True)
        )
        auditors = {each.viewer.actor.pk for each in listeners if each.viewer.role == Role.AUDITOR}
        if auditors:
            appointed = settled_auction(self.auction_id).appointments.filter(dismissal=None)
            auditors -= set(appointed.values_list("auditor", flat=True))
        return [
            each
            for each in listeners
            if each.credential_id not in in_force
            or each.viewer.actor.pk in auditors
            or (each.viewer.own_invitation and each.viewer.invitation.pk in withdrawn)
        ]

    def _updates(self, window: Window, moment: datetime, listeners: list[Listener]) -> Plan:
        if not listeners:
            return {}
        auction = settled_auction(self.auction_id)
        state = {
            "type": "state",
            "status": window.status_at(moment),
            "opens_at": window.opens_at,
            "closes_at": window.closes_at,
            **deadlines_of(window),
            "incident": incident_to_json(open_incident(auction, moment)),
        }
        state_text = to_json(state | {"now": moment})
        bidders = {each.viewer.actor.institution_id for each in listeners if each.viewer.is_bidder}
        have_bid = (
            set(auction.submissions.values_list("institution", flat=True).distinct())
            if window.stage in SEALED
            else set()
        )
        own = named.own_rows(auction, window, bidders) if window.stage in FINISHED else {}
        seal, book = blind.current_seal(auction, window), blind.current_blind_book(auction, window)
        seal_text = seal and to_json({"type": "seal", "seal": seal})
        as_of = blind.ranges_as_of(auction, window, moment)
        ranges_text = as_of and to_json({"type": "ranges", **blind.ranges_at(auction, as_of)})
        awards = {key: to_json({"type": "awards", "status": window.stage, "bids": rows}) for key, rows in own.items()}
        book_text = book and to_json({"type": "blind_book", **book})
        plan: Plan = {}
        for each in listeners:
            viewer, texts = each.viewer, []
            institution = viewer.actor.institution_id
            takes_part = blind.takes_part(viewer.role, institution in have_bid)
            if each.sent.get("state") != state:
                each.sent["state"] = state
                texts.append(state_text)
            for kind, text in (
                ("ranges", viewer.is_bidder and ranges_text),
                ("seal", takes_part and seal_text),
                ("blind_book", takes_part and book_text),
                ("awards", viewer.is_bidder and awards.get(institution)),
            ):
                if isinstance(text, str) and each.sent.get(kind) != text:
                    each.sent[kind] = text
                    texts.append(text)
            plan[each] = texts
        return plan

    def _books(self, window: Window, moment: datetime, sellers: list[Listener]) -> list[tuple[Listener, str]]:
        if not sellers:
            return []
        started = time.monotonic()
        viewers = {each: replace(each.viewer, window=window, now=moment) for each in sellers}
        hidden = named.sight(viewers[sellers[0]]) == "sealed"
        version = (window.version, None if hidden else book_version(settled_auction(self.auction_id)))
        texts, whole = [], ""
        for each, viewer in viewers.items():
            if each.sent.get("book") == version or (started < self.book_due and "book" in each.sent):
                continue
            each.sent["book"] = version
            if each.page:
                texts.append((each, to_json({"type": "book"})))
            elif not hidden:
                if whole:
                    named.record_look(viewer, "socket")
                whole = whole or to_json({"type": "book", **named.named_book(viewer=viewer, through="socket")})
                texts.append((each, whole))
        if whole:
            self.book_due = started + (time.monotonic() - started) / _BOOK_SHARE
        return texts
