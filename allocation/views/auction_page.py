"""The auction's one page, which changes with its phase and with who is looking."""

from uuid import UUID

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.safestring import SafeString

from allocation.after import filings, particulars
from allocation.book import named, review
from allocation.close import holding
from allocation.decision import approvals, deciding
from allocation.live.activity import own_bids_of
from allocation.views import decision_check, decision_room, own_bids, previews, regions
from allocation.views.regions import Context
from bids import capturing, control_desk
from bids.views import header
from bids.views.bidder_form import bidder_entry
from bids.views.kept_code import key_for_tab
from notices import labels
from notices.admission import auditors, invitations
from notices.documents import term_sheet
from notices.models import UNDER_WAY, Consent, Stage
from notices.terms import publishing
from notices.viewers import Viewer, viewer_as_is, viewer_for
from notices.views.previews import faults_of_draft
from notices.window import calling_off, extending
from participants.access import forbidden
from participants.models import Role
from participants.views.authentication import person_of
from web.paging import page_of

_TEMPLATE = "allocation/auction.html"
_LISTED = 20


def auction_page(request: HttpRequest, auction_id: UUID) -> HttpResponse:
    person, is_post = person_of(request), request.method == "POST"
    if is_post and person is None:
        return redirect_to_login(request.path)
    viewer = (viewer_as_is if is_post else viewer_for)(person, auction_id)
    if is_post and not viewer.is_bidder:
        raise forbidden()
    if viewer.is_bidder:
        entry = bidder_entry(request, viewer)
        if isinstance(entry, HttpResponse):
            return entry
        return render(request, _TEMPLATE, {"entry": entry, **_for_bidder(request, viewer)}, status=entry.status)
    context = regions.for_everyone(viewer)
    if viewer.is_seller:
        context |= _for_seller(request, viewer)
    elif viewer.role == Role.OPERATOR:
        context |= {
            "attendance": control_desk.attendance(viewer=viewer),
            "captures": capturing.captures_of(viewer)[:100],
        }
    elif viewer.role == Role.AUDITOR and viewer.is_sealed:
        context |= _named_book(request, viewer)
    return render(request, _TEMPLATE, context)


def _for_bidder(request: HttpRequest, viewer: Viewer) -> Context:
    invitations.note_presence(viewer)
    own, institution = named.visible_bids(viewer, "page"), viewer.actor.institution_id
    received, table = own_bids.rows_of_receipt(viewer, own, request.GET), own_bids.OwnBidsTable(viewer)
    has_won, has_option = own_bids.has_won(own), own_bids.has_option(viewer.terms, own)
    return regions.for_bidders(viewer, has_bid=bool(own), has_won=has_won, has_option=has_option) | {
        "own": SafeString(table.draw(own, request.GET, table.totals(own_bids_of(viewer.terms, own)))),
        "tab_key": key_for_tab(request, viewer),
        "just_received": received and own_bids.just_received(viewer, received),
        **header.for_bidder(viewer.auction, viewer.window, institution, with_draft=True),
        "declaration": term_sheet.declaration(),
    }


def _for_seller(request: HttpRequest, viewer: Viewer) -> Context:
    auction = viewer.auction
    context: Context = {
        "invitations": invitations.list_invitations(viewer=viewer),
        "grounds": labels.GROUNDS,
        "proposed_closes": extending.proposed_closes(viewer),
        "ways_out": [{**way, "text": previews.way_text(way)} for way in holding.list_ways_out(viewer=viewer)],
        "proposed_call_off": calling_off.proposed_call_off(viewer),
        "declined": _last_declined(viewer),
        "settler_states": labels.SETTLER_STATES,
        "to_answer": review.cancellations_to_answer(viewer),
        "auditors": auditors.list_auditors(viewer=viewer),
        "duties": filings.duties(auction),
        "intents": deciding.list_intents(viewer=viewer),
    }
    if viewer.role == Role.ISSUER and viewer.window.stage in UNDER_WAY:
        context["fallen"] = approvals.lodgings(auction).fallen
    if viewer.role == Role.COORDINATOR and (viewer.window.is_draft or viewer.is_ahead_of_close):
        context["uninvited"] = invitations.uninvited(auction)
    if auction.published_at:
        context |= _named_book(request, viewer)
    else:
        context |= {
            "asked_to_approve": publishing.request_for_approval(auction),
            "draft_faults": faults_of_draft(viewer),
        }
    if viewer.role == Role.COORDINATOR and viewer.window.stage == Stage.ALLOCATED and not auction.practice:
        context["aviso_lacks"] = term_sheet.listed(list(particulars.missing_from(auction).values()))
    if viewer.window.stage in (Stage.LIVE, Stage.CLOSED) and (
        viewer.is_sealed or viewer.role == Role.ISSUER or named.sees_quotes(viewer)
    ):
        context["room"] = decision_room.opening_state(viewer)
        context["unchecked"] = decision_check.unchecked_folios(auction) if viewer.is_sealed else []
        context["blocking"] = deciding.blocking_folios(viewer)[:_LISTED]
    return context


def _last_declined(viewer: Viewer) -> Consent | None:
    reads = (
        holding.declined_way_out,
        extending.declined_extension,
        calling_off.declined_call_off,
        publishing.declined_notice,
    )
    return max((word for read in reads if (word := read(viewer))), key=lambda word: word.pk, default=None)


def _named_book(request: HttpRequest, viewer: Viewer) -> Context:
    book = named.named_book(viewer=viewer, through="page")
    rows = [row for tranche in book["tranches"] for row in tranche["bids"]]
    return {
        "book": book,
        "book_page": page_of(request, rows),
        "book_count": len(rows),
        "bidder_count": len({row["bidder"] for row in rows}),
        "totals": list(zip(viewer.terms.tranches, book["tranches"], strict=True)),
    }
