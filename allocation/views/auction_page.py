"""The auction's one page, which changes with its phase and with who is looking."""

from decimal import Decimal
from uuid import UUID

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from allocation.after import filings
from allocation.after.documents import joint_sections, result_facts
from allocation.book import blind, named, proofs, results, review
from allocation.close import holding
from allocation.decision import approvals, deciding
from allocation.views import decision_check, decision_room, previews
from bids import capturing, control_desk, drafts, unsent
from bids.models import Channel
from bids.totals import offer_text, totals_of
from bids.views.bidder_form import bidder_entry
from bids.views.kept_code import key_for_tab
from formats.documents import Section
from notices import labels
from notices.admission import auditors, invitations
from notices.documents import term_sheet
from notices.models import UNDER_WAY, Stage
from notices.viewers import PUBLIC, Viewer, viewer_as_is, viewer_for
from notices.window import extending, incidents
from participants.access import forbidden
from participants.models import Role
from participants.views.authentication import person_of
from web import actions, charts
from web.paging import page_of

Context = dict[str, object]
_LISTED = 20


def auction_page(request: HttpRequest, auction_id: UUID) -> HttpResponse:
    person, is_post = person_of(request), request.method == "POST"
    if is_post and person is None:
        return redirect_to_login(request.path)
    viewer = (viewer_as_is if is_post else viewer_for)(person, auction_id)
    if is_post and not viewer.is_bidder:
        raise forbidden()
    result = results.public_results(viewer=viewer) if viewer.is_finished else None
    context: Context = {}
    status = 200
    if viewer.is_bidder:
        entry = bidder_entry(request, viewer)
        if isinstance(entry, HttpResponse):
            return entry
        context, status = {"entry": entry, **_for_bidder(request, viewer, result)}, entry.status
    elif viewer.is_seller:
        context = _for_seller(request, viewer)
    elif viewer.role == Role.OPERATOR:
        context = {
            "attendance": control_desk.attendance(viewer=viewer),
            "captures": capturing.captures_of(viewer)[:100],
        }
    elif viewer.role == Role.AUDITOR and viewer.is_sealed:
        context = _named_book(request, viewer)
    return render(request, "allocation/auction.html", _for_everyone(viewer, result) | context, status=status)


def _for_everyone(viewer: Viewer, result: results.PublicResult | None) -> Context:
    auction = viewer.auction
    context = {
        "viewer": viewer,
        "auction": auction,
        "window": viewer.window,
        "terms": viewer.terms,
        "states": named.STATES,
        "channels": dict(Channel.choices),
        "sections": term_sheet.terms_sections(auction, viewer.window),
        "menu": actions.menu(viewer, auction_id=auction.pk),
        "has_proof": viewer.is_finished and proofs.may_have_proof(viewer),
        "incident": None if viewer.role == PUBLIC else incidents.open_incident(auction, viewer.now),
    }
    if result:
        pairs = zip(viewer.terms.tranches, result["tranches"], strict=True)
        context |= {
            "result": result,
            "result_sections": [
                *(Section(t.ticker, result_facts(t, each)) for t, each in pairs),
                *joint_sections(viewer.terms, result["joint"]),
            ],
        }
    return context


def _for_bidder(request: HttpRequest, viewer: Viewer, result: results.PublicResult | None) -> Context:
    invitations.note_presence(viewer)
    own = named.visible_bids(viewer, "page")
    as_of = None if viewer.invitation.withdrawn else blind.ranges_as_of(viewer.auction, viewer.window, viewer.now)
    may_cancel = viewer.rules.cancellation and (
        viewer.is_ahead_of_close or (viewer.window.stage == Stage.CLOSED and not viewer.rules.preliminary_book)
    )
    institution = viewer.actor.institution_id
    return {
        "own": page_of(request, [{**row, "outcome": _outcome(row)} for row in own]),
        "own_totals": _own_totals(viewer, own),
        "outcomes": named.OUTCOMES,
        "tab_key": key_for_tab(request, viewer),
        "has_won": any(row.get("titles") or row.get("rescinded") for row in own),
        "may_cancel": may_cancel,
        "just_received": _receipt(viewer, [row for row in own if row["receipt"] == request.GET.get("receipt")]),
        "unsent": unsent.unsent_by(viewer.auction, viewer.window, institution),
        "draft_rows": drafts.unsent_rows(viewer.auction, institution),
        "ranges": as_of and blind.ranges_at(viewer.auction, as_of),
        "declaration": term_sheet.declaration(),
        "confirm_access": incidents.access_unconfirmed(viewer),
        "needs_settler": invitations.needs_settler(viewer),
        **(_blind_book(viewer, own, result) if own else {}),
    }


def _outcome(row: named.BookBid) -> str | None:
    if "awarded" not in row or row["state"] != "standing" or (row["rescinded"] and not row["titles"]):
        return None
    return named.outcome_of(int(row["awarded"]), int(row["requested"]))


def _own_totals(viewer: Viewer, own: list[named.BookBid]) -> Context:
    """Of the bids that stand, on every page of the list."""
    rows = [row for row in own if row["state"] == "standing"]
    bids = list(map(named.offer_in, rows))
    awards = (
        bid._replace(amount=Decimal(row.get("awarded", 0)), percent=None) for bid, row in zip(bids, rows, strict=True)
    )
    return {
        "count": len(rows),
        "asked": totals_of(viewer.terms, bids),
        "awarded": totals_of(viewer.terms, awards),
        "cash": sum(Decimal(row.get("cash", 0)) for row in rows),
    }


def _receipt(viewer: Viewer, rows: list[named.BookBid]) -> Context | None:
    """Only while it still tells the whole truth."""
    if not rows or viewer.is_finished or any(row["state"] != "standing" for row in rows):
        return None
    bids = list(map(named.offer_in, rows))
    return {
        "first": rows[0],
        "last": rows[-1],
        "lines": [(bid.folio, offer_text(viewer.terms, bid)) for bid in bids] if len(bids) <= _LISTED else [],
        "total": totals_of(viewer.terms, bids),
    }


def _blind_book(viewer: Viewer, own: list[named.BookBid], result: results.PublicResult | None) -> Context:
    book = blind.current_blind_book(viewer.auction, viewer.window)
    decided = result["tranches"] if result and book and book["stage"] == "final" else None
    curves = []
    for index, shown in enumerate(book["tranches"] if book else ()):
        tranche = viewer.terms.tranches[index]
        quotes = [row["quote"] for row in own if row["ticker"] == tranche.ticker and row["state"] == "standing"]
        offered, figures = viewer.terms.announced(tranche), decided[index] if decided else None
        curves.append(
            {
                "tranche": tranche,
                "chart": charts.demand_curve(shown["levels"], offered=offered, result=figures, own_quotes=quotes),
            }
        )
    return {"blind_book": book, "curves": curves, "seal": blind.current_seal(viewer.auction, viewer.window)}


def _for_seller(request: HttpRequest, viewer: Viewer) -> Context:
    auction = viewer.auction
    context: Context = {
        "invitations": invitations.list_invitations(viewer=viewer),
        "grounds": labels.GROUNDS,
        "proposed_closes": extending.proposed_closes(viewer),
        "ways_out": [{**way, "text": previews.way_text(way)} for way in holding.list_ways_out(viewer=viewer)],
        "declined": holding.declined_way_out(viewer) or extending.declined_extension(viewer),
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
    if viewer.window.stage in (Stage.LIVE, Stage.CLOSED) and (
        viewer.is_sealed or viewer.role == Role.ISSUER or named.sees_quotes(viewer)
    ):
        context["room"] = decision_room.opening_state(viewer)
        context["unchecked"] = decision_check.unchecked_folios(auction) if viewer.is_sealed else []
        context["blocking"] = deciding.blocking_folios(viewer)[:_LISTED]
    return context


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
