"""The auction's one page, which changes with its phase and with who is looking."""

from uuid import UUID

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from allocation.after import filings
from allocation.after.documents import result_facts
from allocation.book import blind, named, proofs, results
from allocation.book.review import cancellation_matter
from allocation.close import holding
from allocation.decision import deciding
from allocation.views import decision_room
from bids import capturing, control_desk
from bids.models import Channel, Removal
from bids.views.bidder_form import bidder_entry
from formats.documents import Section
from notices import labels
from notices.admission import invitations
from notices.documents import term_sheet
from notices.models import Stage
from notices.viewers import PUBLIC, Viewer, viewer_as_is, viewer_for
from notices.window import extending, incidents
from notices.window.agreements import positions_on
from participants.access import forbidden
from participants.models import Role
from participants.views.authentication import person_of
from web import actions, charts
from web.paging import page_of

Context = dict[str, object]
STATES = dict(Removal.Kind.choices)


def auction_page(request: HttpRequest, auction_id: UUID) -> HttpResponse:
    person, is_post = person_of(request), request.method == "POST"
    if is_post and person is None:
        return redirect_to_login(request.path)
    viewer = (viewer_as_is if is_post else viewer_for)(person, auction_id)
    if is_post and not viewer.is_bidder:
        raise forbidden()
    context: Context = {}
    status = 200
    if viewer.is_bidder:
        entry = bidder_entry(request, viewer)
        if isinstance(entry, HttpResponse):
            return entry
        context, status = {"entry": entry, **_for_bidder(request, viewer)}, entry.status
    elif viewer.is_seller:
        context = _for_seller(request, viewer)
    elif viewer.role == Role.OPERATOR:
        context = {
            "attendance": control_desk.attendance(viewer=viewer),
            "captures": capturing.captures_of(viewer)[:100],
        }
    elif viewer.role == Role.AUDITOR and viewer.is_sealed:
        context = _named_book(request, viewer)
    return render(request, "allocation/auction.html", _for_everyone(viewer) | context, status=status)


def _for_everyone(viewer: Viewer) -> Context:
    auction = viewer.auction
    context = {
        "viewer": viewer,
        "auction": auction,
        "window": viewer.window,
        "terms": viewer.terms,
        "states": STATES,
        "channels": dict(Channel.choices),
        "sections": term_sheet.terms_sections(auction, viewer.window),
        "menu": actions.menu(viewer, auction_id=auction.pk),
        "has_proof": viewer.is_finished and proofs.may_have_proof(viewer),
        "incident": None if viewer.role == PUBLIC else incidents.open_incident(auction, viewer.now),
    }
    if viewer.is_finished:
        result = results.public_results(viewer=viewer)
        pairs = zip(viewer.terms.tranches, result["tranches"], strict=True)
        context |= {
            "result": result,
            "result_sections": [Section(t.ticker, result_facts(t, each)) for t, each in pairs],
        }
    return context


def _for_bidder(request: HttpRequest, viewer: Viewer) -> Context:
    invitations.note_presence(viewer)
    own = named.visible_bids(viewer, "page")
    as_of = None if viewer.invitation.withdrawn else blind.ranges_as_of(viewer.auction, viewer.window, viewer.now)
    may_cancel = viewer.rules.cancellation and (
        viewer.is_ahead_of_close or (viewer.window.stage == Stage.CLOSED and not viewer.rules.preliminary_book)
    )
    return {
        "own": page_of(request, own),
        "has_won": any(row.get("titles") for row in own),
        "may_cancel": may_cancel,
        "just_received": [row for row in own if row["receipt"] == request.GET.get("receipt")],
        "ranges": as_of and blind.ranges_at(viewer.auction, as_of),
        "declaration": term_sheet.declaration(),
        "confirm_access": incidents.access_unconfirmed(viewer),
        "needs_settler": invitations.needs_settler(viewer),
        **(_blind_book(viewer, own) if own else {}),
    }


def _blind_book(viewer: Viewer, own: list[named.BookBid]) -> Context:
    book = blind.current_blind_book(viewer.auction, viewer.window)
    curves = []
    for tranche, shown in zip(viewer.terms.tranches, book["tranches"], strict=True) if book else ():
        cut = next((level["quote"] for level in reversed(shown["levels"]) if level.get("awarded", "0") != "0"), None)
        quotes = [row["quote"] for row in own if row["ticker"] == tranche.ticker and row["state"] == "standing"]
        curve = charts.demand_curve(
            shown["levels"], offered=viewer.terms.announced(tranche), cut=cut, own_quotes=quotes
        )
        curves.append({"tranche": tranche, "chart": curve})
    return {"blind_book": book, "curves": curves, "seal": blind.current_seal(viewer.auction, viewer.window)}


def _for_seller(request: HttpRequest, viewer: Viewer) -> Context:
    auction = viewer.auction
    context: Context = {
        "invitations": invitations.list_invitations(viewer=viewer),
        "grounds": labels.GROUNDS,
        "proposed_closes": extending.proposed_closes(viewer),
        "ways_out": holding.proposed_ways_out(viewer),
        "duties": filings.duties(auction),
        "intents": deciding.list_intents(viewer=viewer),
    }
    if viewer.role == Role.COORDINATOR and (viewer.window.is_draft or viewer.is_ahead_of_close):
        context["uninvited"] = invitations.uninvited(auction)
    if auction.published_at:
        context |= _named_book(request, viewer)
    if viewer.window.stage in (Stage.LIVE, Stage.CLOSED) and (
        viewer.is_sealed or viewer.role == Role.ISSUER or named.sees_quotes(viewer)
    ):
        context["room"] = decision_room.opening_state(viewer)
        context["unchecked"] = viewer.is_sealed and capturing.unchecked_captures(auction).count()
    return context


def _named_book(request: HttpRequest, viewer: Viewer) -> Context:
    book = named.named_book(viewer=viewer, through="page")
    rows = [row for tranche in book["tranches"] for row in tranche["bids"]]
    page = page_of(request, rows)
    asked = [row["folio"] for row in page.rows if row["cancellation_asked"] and row["state"] == "standing"]
    return {
        "agreed_folios": {n for n in asked if viewer.role in positions_on(viewer.auction, cancellation_matter(n))},
        "book": book,
        "book_page": page,
        "book_count": len(rows),
        "bidder_count": len({row["bidder"] for row in rows}),
        "totals": list(zip(viewer.terms.tranches, book["tranches"], strict=True)),
    }
