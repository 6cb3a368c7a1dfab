"""The proof file, and who may have it."""

from dataclasses import replace
from decimal import Decimal

from allocation.book import statements
from allocation.book.blind import has_bid, not_yet
from allocation.book.named import record_look
from allocation.book.take_ups import listed_for_proof
from allocation.models import Award
from bids.stored_bids import all_bids
from engine import Award as Awarded
from engine.results import award_to_json
from journal import keys
from notices.calendar import day_of
from notices.viewers import Viewer
from participants.access import forbidden
from participants.models import Role
from proof.book import FORMAT, identity_of, version_for
from proof.payloads import Proof
from web.downloads import JsonDownload


def is_public(viewer: Viewer) -> bool:
    settlement = viewer.auction.online_terms.settlement_date
    return viewer.rules.public_bids and viewer.is_finished and (settlement is None or day_of(viewer.now) >= settlement)


def may_have_proof(viewer: Viewer, sent_a_bid: bool) -> bool:
    insider = viewer.is_seller or viewer.role == Role.AUDITOR
    return insider or is_public(viewer) or (viewer.rules.final_book and sent_a_bid)


def proof_file(*, viewer: Viewer) -> JsonDownload[Proof]:
    """The proof, which `verify` checks offline. The auditor's copy also opens every bid's identity."""
    if not may_have_proof(viewer, has_bid(viewer)):
        raise forbidden()
    if not viewer.is_finished:
        raise not_yet()
    auction = viewer.auction
    stored_bids = statements.ranked(auction, all_bids(auction))
    rows = Award.objects.filter(bid__auction=auction).values_list("bid", *Awarded._fields[1:])
    awards = {row[0]: row[1:] for row in rows}
    proof: Proof = {
        "format": FORMAT,
        "version": version_for(auction.terms),
        "terms": auction.document,
        "book": statements.sealed_book(auction, stored_bids),
        "statements": list(auction.statements.order_by("sequence").values_list("signed", flat=True)),
        "awards": [
            {"position": position, **award_to_json(Awarded(stored.bid, *awards[stored.id]))}
            for position, stored in enumerate(stored_bids, 1)
            if stored.id in awards
        ],
        "key_changes": keys.key_changes(),
    }
    if viewer.role == Role.AUDITOR:
        record_look(viewer, "proof")
        proof["openings"] = [identity_of(stored.signed) for stored in stored_bids]
    if (last := proof["statements"][-1]["payload"])["type"] == "option":
        udi = last["settlement_udi_value"]
        listed = listed_for_proof(auction, replace(auction.terms, settlement_udi_value=Decimal(udi) if udi else None))
        proof["take_ups"] = [entry for entry, _stored in listed]
        if "openings" in proof:
            proof["take_up_openings"] = [identity_of(stored.signed) for _entry, stored in listed]
    return JsonDownload(f"expediente-{auction.title}", proof)


def signing_keys() -> list[keys.PublishedKey]:
    """The public keys that sign receipts and proofs, oldest first."""
    return keys.published_keys()
