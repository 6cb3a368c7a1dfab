"""What fills the regions of an auction's page that many people share. The page and its pushes both draw from this."""

from allocation.after.documents import joint_sections, result_facts
from allocation.book import blind, named, proofs, results
from bids.views import header
from formats.documents import Section
from notices import labels
from notices.admission import invitations
from notices.documents import term_sheet
from notices.models import UNDER_WAY
from notices.viewers import Viewer
from notices.window import incidents
from web import actions, charts

Context = dict[str, object]


def for_everyone(viewer: Viewer, *, has_bid: bool = False) -> Context:
    auction = viewer.auction
    context = header.for_everyone(viewer) | {
        "auction": auction,
        "window": viewer.window,
        "terms": viewer.terms,
        "states": named.STATES,
        "channels": named.CHANNELS,
        "sections": term_sheet.terms_sections(auction, viewer.window),
        "contacts": term_sheet.contacts(auction),
        "attachment_kinds": labels.ATTACHMENTS,
        "menu": actions.menu(viewer, auction_id=auction.pk),
        "has_public_bids": proofs.is_public(viewer),
        "has_proof": viewer.is_finished and proofs.may_have_proof(viewer, has_bid),
    }
    result = results.public_results(viewer=viewer) if viewer.is_finished else None
    if result:
        pairs = zip(viewer.terms.tranches, result["tranches"], strict=True)
        context |= {
            "result": result,
            "result_sections": [
                *(Section(t.ticker, result_facts(t, each)) for t, each in pairs),
                *joint_sections(viewer.terms, result["joint"]),
            ],
        }
    return context | _blind_book(viewer, result) if has_bid else context


def for_bidders(viewer: Viewer, *, has_bid: bool, has_won: bool, has_option: bool) -> Context:
    """Nothing here is any one bidder's own."""
    as_of = None if viewer.invitation.withdrawn else blind.ranges_as_of(viewer.auction, viewer.window, viewer.now)
    return for_everyone(viewer, has_bid=has_bid) | {
        "has_won": has_won,
        "has_option": has_option,
        "ranges": as_of and blind.ranges_at(viewer.auction, as_of),
        "confirm_access": incidents.access_unconfirmed(viewer),
        "settler_state": _settler_state(viewer, has_won=has_won),
    }


def _settler_state(viewer: Viewer, *, has_won: bool) -> str | None:
    """While it matters."""
    matters = has_won or (viewer.window.stage in UNDER_WAY and not viewer.invitation.withdrawn)
    return invitations.settler_state(viewer.auction, viewer.invitation, viewer.actor.institution) if matters else None


def _blind_book(viewer: Viewer, result: results.PublicResult | None) -> Context:
    book = blind.current_blind_book(viewer.auction, viewer.window)
    decided = result["tranches"] if result and book and book["stage"] == "final" else None
    curves = []
    for index, shown in enumerate(book["tranches"] if book else ()):
        tranche = viewer.terms.tranches[index]
        offered, figures = viewer.terms.announced(tranche), decided[index] if decided else None
        curves.append(
            {"tranche": tranche, "chart": charts.demand_curve(shown["levels"], offered=offered, result=figures)}
        )
    return {"blind_book": book, "curves": curves, "seal": blind.current_seal(viewer.auction, viewer.window)}
