"""The proof file, and who may have it."""

from typing import Any

from django.http import HttpResponse

from allocation import chain
from allocation.blind_books import has_bid, not_yet
from allocation.books import record_look
from allocation.models import Award
from bids.lines import all_lines
from engine import Award as Awarded
from engine.results import award_to_json
from journal import keys
from notices.calendar import day_of
from notices.viewers import Viewer
from participants.access import forbidden
from participants.models import Role
from proof.book import FORMAT, IDENTITY
from proof.statements import VERSION
from web import downloads


def is_public(viewer: Viewer) -> bool:
    settlement = viewer.auction.particulars.settlement_date
    return viewer.rules.public_bids and viewer.is_finished and (settlement is None or day_of(viewer.now) >= settlement)


def may_have_proof(viewer: Viewer) -> bool:
    insider = viewer.is_seller or viewer.role == Role.AUDITOR
    return insider or is_public(viewer) or (viewer.rules.final_book and has_bid(viewer))


def proof_file(*, viewer: Viewer) -> HttpResponse:
    """The proof, which `verify` checks offline. The auditor's copy also opens every bid's identity."""
    if not may_have_proof(viewer):
        raise forbidden()
    if not viewer.is_finished:
        raise not_yet()
    auction = viewer.auction
    lines = chain.ranked(auction, all_lines(auction))
    stored = Award.objects.filter(bid__auction=auction).values_list("bid", *Awarded._fields[1:])
    awards = {row[0]: row[1:] for row in stored}
    proof: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "terms": auction.document,
        "book": chain.sealed_book(auction, lines),
        "statements": list(auction.statements.order_by("sequence").values_list("signed", flat=True)),
        "awards": [
            {"position": position, **award_to_json(Awarded(line.bid, *awards[line.id]))}
            for position, line in enumerate(lines, 1)
            if line.id in awards
        ],
        "key_changes": keys.key_changes(),
    }
    if viewer.role == Role.AUDITOR:
        record_look(viewer, "proof")
        proof["openings"] = [{name: identity[name] for name in IDENTITY} for identity in map(chain.identity_of, lines)]
    return downloads.json_file(f"prueba-{auction.title}", proof)
