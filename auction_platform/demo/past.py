"""Sample auctions that closed in the past.

The database refuses to date anything in the past, so these few rows go in with its triggers off, which only the
embedded server's superuser can do. The seal, the decision and the awards are then the real ones.
"""

import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal
from typing import Any

from allocation.close import closing, sealing
from allocation.decision import deciding
from engine.rules import merge_settings
from journal import keys
from journal.database import fetch, now
from notices.admission import auditors, invitations
from notices.calendar import day_of
from notices.models import Auction, Stage
from notices.planning import programmes
from notices.terms import drafting
from notices.viewers import viewer_as_is
from participants.models import Person, Role

# The bidder's username, the ticker, the quote and the amount.
Sample = tuple[str, str, str, int]


def closed_auction(coordinator: Person, document: dict[str, Any], bids: Sequence[Sample]) -> Auction:
    document = document | {"rules": merge_settings(document["rulebook"], document.get("rules"))}
    auction = Auction.objects.get(pk=drafting.draft_auction(actor=coordinator, document=document)["id"])
    window, people = (
        auction.window,
        {person.username: person for person in Person.objects.select_related("institution")},
    )
    viewer = viewer_as_is(coordinator, auction.pk)
    auditors.appoint_auditor(viewer=viewer, username="auditora")
    for username in dict.fromkeys(bid[0] for bid in bids):
        invitations.invite(viewer=viewer, institution=people[username].institution.slug)
    if auction.programme:
        auction.number = programmes.reserve(
            auction, auction.programme, (day_of(window.opens_at), day_of(window.closes_at))
        )
    auction.published_at, window.stage = window.opens_at - timedelta(days=5), Stage.LIVE
    auction.save()
    window.save()
    with _without_triggers():
        for folio, (username, ticker, quote, amount) in enumerate(bids, 1):
            person = people[username]
            submission = auction.submissions.create(
                institution=person.institution,
                bidder_name=person.institution.name,
                key=str(folio),
                entered_by=person,
                channel="web",
                signing_key=keys.signer().fingerprint,
            )
            auction.bids.create(
                submission=submission,
                folio=folio,
                ticker=ticker,
                quote=Decimal(quote),
                amount=Decimal(amount),
                salt=secrets.token_hex(16),
                received_at=window.closes_at - timedelta(seconds=47.3 * (len(bids) + 1 - folio)),
            )
    sealing.seal(auction, window, now(), now(), "sample")
    return auction


def decide(auction: Auction) -> None:
    issuer = auction.issuer.people.get(role=Role.ISSUER)
    deciding.decide(viewer=viewer_as_is(issuer, auction.pk), document=auction.seal.proposal["decision"])
    closing.run_due_jobs(auction.pk, "sample")
    for document in ("notice", "results_notice", "placement_notice"):
        filed_at = auction.published_at if document == "notice" else auction.window.closes_at + timedelta(hours=1)
        auction.filings.create(document=document, filed_at=filed_at or now())


@contextmanager
def _without_triggers() -> Iterator[None]:
    fetch("SELECT set_config('session_replication_role', 'replica', true)")
    yield
    fetch("SELECT set_config('session_replication_role', 'origin', true)")
