"""What needs a person's answer now, with which the first page of each role opens."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import NamedTuple

from django.db.models import Count, Q
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.after import chasing, settlers
from allocation.book import review
from allocation.close import holding
from allocation.decision import approvals, deciding
from allocation.option import rights
from allocation.option.capturing import unchecked_take_ups
from allocation.option.ending import TIME_TO_CHECK
from allocation.views.previews import way_text
from bids.models import Bid
from bids.totals import sum_by_currency
from bids.unsent import unsent_by
from formats.times import minute
from journal import mail_health
from journal.database import now
from notices.calendar import at, day_of
from notices.models import UNDER_WAY, Auction, Incident, Stage
from notices.planning.scheduling import notice_deadline
from notices.terms import publishing, udi
from notices.terms.udi import cash_is_indicative, settlement_terms
from notices.viewers import Viewer, auctions_of, viewer_for
from notices.window import calling_off, extending, incidents
from orders import amending, listing
from participants.models import BIDDERS, SELLERS, SETTLING_KINDS, Kind, Person, Role

_MOST_AUCTIONS = 50
_LONGEST_HOLIDAY = timedelta(days=7)


class Item(NamedTuple):
    auction: Auction | None
    text: str
    url: str = ""
    due_at: datetime | None = None


def agenda_of(person: Person) -> list[Item]:
    """The most pressing first."""
    items: list[Item] = []
    if person.role in (*BIDDERS, *SELLERS):
        under_way = auctions_of(person).filter(window__stage__in=UNDER_WAY).order_by("window__closes_at")
        for auction_id in under_way.values_list("pk", flat=True)[:_MOST_AUCTIONS]:
            viewer = viewer_for(person, auction_id)
            items += _of_bidder(viewer) if viewer.is_bidder else _of_seller(viewer) if viewer.is_seller else ()
    if person.role in BIDDERS:
        items += _of_options(person)
    if person.role in settlers.ANSWERING:
        items += _of_settlement(person)
    others = {
        Role.COORDINATOR: _of_coordinator,
        Role.ISSUER: _of_issuer,
        Role.OPERATOR: _of_operator,
        Role.CLIENT: _of_client,
    }
    if read := others.get(Role(person.role)):
        items += read(person)
    return sorted(items, key=lambda item: (item.due_at is None, item.due_at))


def _of_bidder(viewer: Viewer) -> Iterator[Item]:
    auction, window = viewer.auction, viewer.window
    if not viewer.is_ahead_of_close or viewer.invitation.withdrawn:
        return
    unsent = unsent_by(auction, window, viewer.actor.institution_id)
    for each in unsent:
        yield Item(auction, f"{_('Not sent')}. {each}", each.page, window.closes_at)
    has_bid = auction.bids.filter(submission__institution=viewer.actor.institution_id, removal=None).exists()
    if viewer.status == "open" and not (unsent or has_bid):
        yield Item(auction, _("It is open, and you have no bid in it."), auction.path, window.closes_at)
    if incidents.access_unconfirmed(viewer):
        yield Item(auction, _("Confirm that you can get in"), auction.path, window.closes_at)


def _of_options(person: Person) -> Iterator[Item]:
    for auction in auctions_of(person).filter(window__option_closes_at__gt=now())[:_MOST_AUCTIONS]:
        viewer = viewer_for(person, auction.pk)
        own = rights.rights_in(viewer.auction, [person.institution_id]) if viewer.is_bidder else []
        if left := [(each["currency"], int(each["left"])) for each in own if int(each["left"])]:
            text = _("You may take up {amount} more under the option.").format(amount=sum_by_currency(left))
            yield Item(auction, text, reverse("option", args=[auction.pk]), auction.window.option_closes_at)


def _of_settlement(person: Person) -> Iterator[Item]:
    for each in settlers.awaiting_answer(person) if settlers.is_signatory(person) else ():
        text = _("Accept or decline to settle for {name}.").format(name=each.institution.name)
        yield Item(each.auction, text, reverse("settling"), _settler_due(each.auction))
    if person.role not in BIDDERS or person.institution.kind in SETTLING_KINDS:
        return
    own = auctions_of(person).filter(document__rules__funds_name_settler=True)
    for auction in [*own.filter(window__stage__in=UNDER_WAY), *chasing.recently_allocated(own)][:_MOST_AUCTIONS]:
        for each in chasing.still_without_a_settler(auction, institution=person.institution):
            text = _("Your settling bank has not accepted yet.") if each.settler_id else _("Name who settles for you")
            url = reverse("name_settler", args=[auction.pk]) if settlers.is_signatory(person) else auction.path
            yield Item(auction, text, url, _settler_due(auction))


def _settler_due(auction: Auction) -> datetime | None:
    """The close, and after it the morning of the settlement day."""
    settlement = auction.online_terms.settlement_date
    if auction.window.closes_at > now():
        return auction.window.closes_at
    return at(settlement, time(9)) if settlement else None


def _of_issuer(person: Person) -> Iterator[Item]:
    for auction in auctions_of(person).filter(awaits_approval=True)[:_MOST_AUCTIONS]:
        if publishing.request_for_approval(auction):
            due_at = None if auction.practice else notice_deadline(auction.terms.rules, auction.window.opens_at)
            yield Item(auction, _("Approve or decline its convocatoria."), auction.path, due_at)


def _of_seller(viewer: Viewer) -> Iterator[Item]:
    window = viewer.window
    is_late = approvals.is_late(window, viewer.now)
    decide_by = window.lapses_by if window.stopped_at else window.void_at if is_late else window.decide_by
    texts = [*_proposals(viewer), *_decisions(viewer, is_late=is_late)]
    if folios := review.cancellations_to_answer(viewer):
        texts.append(_("A bidder asks to cancel folio {folio}.").format(folio=", ".join(map(str, folios[:20]))))
    due_at = {Stage.LIVE: window.closes_at, Stage.HELD: window.lapses_by}.get(Stage(window.stage), decide_by)
    yield from (Item(viewer.auction, text, viewer.auction.path, due_at) for text in texts)
    incident = incidents.open_incident(viewer.auction, viewer.now) if viewer.is_ahead_of_close else None
    if incident and viewer.role == Role.ISSUER and incident.choose_by and viewer.now < incident.choose_by:
        url = reverse("settle_incident", args=[window.pk])
        yield Item(viewer.auction, _("Go on, suspend or cancel"), url, incident.choose_by)
    if (
        incident
        and viewer.role == Role.COORDINATOR
        and incident.is_past_limit(viewer.now)
        and not incident.escalated_at
    ):
        url = reverse("escalate_incident", args=[window.pk])
        yield Item(viewer.auction, _("Notify that the outage limit has passed"), url, window.closes_at)


def _proposals(viewer: Viewer) -> Iterator[str]:
    for party, closes_at in extending.proposed_closes(viewer).items():
        if party != viewer.role:
            yield _("Accept or decline a later close: {time}.").format(time=minute(closes_at))
    if viewer.role == Role.ISSUER and calling_off.proposed_call_off(viewer):
        yield _("The coordinator proposes to call it off. Accept or decline.")
    if viewer.role == Role.COORDINATOR and (lacking := len(chasing.still_without_a_settler(viewer.auction))):
        yield _("Invited institutions that no bank has accepted to settle for: {count}.").format(count=lacking)
    ways = holding.list_ways_out(viewer=viewer)
    theirs = next((way for way in ways if way["party"] != viewer.role and not way["is_stale"]), None)
    if theirs:
        yield _("It is held. Accept or decline this: {way}.").format(way=way_text(theirs))
    elif viewer.window.stage == Stage.HELD and all(way["is_stale"] for way in ways):
        yield _("It is held. Propose to seal, suspend or cancel.")


def _decisions(viewer: Viewer, *, is_late: bool) -> Iterator[str]:
    intents = deciding.list_intents(viewer=viewer)
    for intent in intents:
        if intent["you_may_approve"]:
            yield _("Approve or decline the decision that {name} proposed.").format(name=intent["by"])
    if deciding.blocking_folios(viewer):
        yield _("An unchecked capture is holding up the lodged decision. Have it checked, or strike it.")
    elif viewer.role == Role.ISSUER and viewer.window.stage == Stage.CLOSED:
        if not any(not each["lodged"] and not each["book_changed"] for each in intents):
            yield _("Decide, with the coordinator, or it is void.") if is_late else _("The book is sealed. Decide.")
    elif viewer.role == Role.ISSUER and approvals.lodgings(viewer.auction).fallen:
        yield _("The lodged decision no longer holds: someone who gave it has lost the authority. Lodge it again.")


def _of_coordinator(person: Person) -> Iterator[Item]:
    moment = now()
    if mail_health.is_failing():
        yield Item(
            None, _("Mail is failing, so the codes may not arrive. The control desk can read them out by phone.")
        )
    asked = auctions_of(person).filter(window__stage=Stage.DRAFT, consents__isnull=False, awaits_approval=False)
    for auction in asked.distinct()[:_MOST_AUCTIONS]:
        if publishing.sent_back(auction):
            yield Item(auction, _("The issuer sent the convocatoria back. Ask again, or discard it."), auction.path)
    for auction in chasing.recently_allocated(auctions_of(person)).filter(practice=False)[:_MOST_AUCTIONS]:
        is_due = (auction.online_terms.settlement_date or day_of(moment)) <= day_of(moment)
        terms, form = settlement_terms(auction), reverse("record_settlement_udi", args=[auction.pk])
        if is_due and cash_is_indicative(terms):
            yield Item(auction, _("Record the settlement UDI"), form)
        elif terms.settlement_udi_value and udi.in_the_series(auction):
            yield from (Item(auction, doubt, form) for doubt in udi.doubts_of(auction, terms.settlement_udi_value))
        page = reverse("settlement", args=[auction.pk])
        if lacking := len(chasing.still_without_a_settler(auction)):
            text = _("Winners that no bank has accepted to settle for: {count}.").format(count=lacking)
            yield Item(auction, text, page, _settler_due(auction))
        if late := len(chasing.overdue_in(auction, moment)):
            yield Item(auction, _("Institutions whose payment is overdue: {count}.").format(count=late), page)


def _of_operator(person: Person) -> Iterator[Item]:
    auctions = auctions_of(person).filter(window__stage__in=UNDER_WAY)
    desk = (
        Q(submission__desk__isnull=False)
        if person.institution.kind == Kind.PLATFORM
        else Q(submission__desk=person.institution)
    )
    unchecked = Bid.objects.filter(desk, auction__in=auctions, submission__capture_check=None, removal=None)
    counts = dict(
        unchecked.exclude(submission__entered_by=person)
        .values_list("auction")
        .annotate(Count("submission", distinct=True))
    )
    for auction in auctions.filter(pk__in=counts):
        window = auction.window
        due_at = window.closes_at if window.stage == Stage.LIVE else window.decide_by
        yield Item(
            auction, _("Captures to check or reject: {count}.").format(count=counts[auction.pk]), auction.path, due_at
        )
    of_desk = {} if person.institution.kind == Kind.PLATFORM else {"desk": person.institution}
    take_ups = unchecked_take_ups(**of_desk).exclude(entered_by=person)
    for auction in auctions_of(person).filter(pk__in=take_ups.values("auction")):
        text = _("Captures to check or reject: {count}.").format(count=take_ups.filter(auction=auction).count())
        closes_at = auction.window.option_closes_at
        yield Item(auction, text, reverse("option", args=[auction.pk]), closes_at and closes_at + TIME_TO_CHECK)
    lasting = Incident.objects.filter(
        auction__in=auctions.exclude(window__stage=Stage.HELD), restored_at=None, settled_at=None
    )
    for incident in lasting.select_related("auction"):
        url = reverse("report_restored", args=[incident.auction_id])
        text = _("An incident is open. Report when service is back.")
        yield Item(incident.auction, text, url, incident.auction.window.lapses_by)


def _of_client(person: Person) -> Iterator[Item]:
    recent = listing.placed_for(person).filter(auction__outcome__recorded_at__gt=now() - _LONGEST_HOLIDAY)
    for row in listing.as_client_sees(person, recent):
        if row["may_split"] and not row["accounts"]:
            auction = Auction.objects.get(pk=row["auction"])
            if (due_at := amending.split_deadline(auction)) > now():
                text = _("Spread the titles of order {folio} over your accounts.").format(folio=row["folio"])
                yield Item(auction, text, reverse("split_award", args=[auction.pk, row["folio"]]), due_at)
