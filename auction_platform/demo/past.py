"""Sample auctions that closed in the past.

The database refuses to date anything in the past, so the bids go in, and each step's records are moved back, with its
triggers off. Only the embedded server's superuser can do that. The seal, the decision and the awards are the real ones.
"""

import random
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any

from django.apps import apps
from django.db.models import F

from allocation.after import filings, particulars, settlement, settlers
from allocation.close import closing, sealing
from allocation.decision import deciding
from engine.quotes import quote_from
from engine.rules import merge_settings
from formats.times import iso
from journal import entries, keys
from journal.database import fetch, now
from journal.models import PublicKey, Record
from notices.admission import auditors, invitations
from notices.admission.codes import needs_settler
from notices.calendar import add_business_days, at, day_of, end_of_next_business_day
from notices.models import Auction, Stage, Window
from notices.planning import programmes, scheduling
from notices.terms import drafting
from notices.viewers import viewer_as_is
from participants.models import Person, Role
from proof.option import closing_time
from proof.statements import digest

# The bidder's username, the ticker, the quote and the amount.
Sample = tuple[str, str, str, int]
_SETTLING_BANK = "fabula"


def closed_auction(
    coordinator: Person, document: dict[str, Any], bids: Sequence[Sample], dice: random.Random
) -> Auction:
    people = {person.username: person for person in Person.objects.select_related("institution")}
    bidders = [people[username] for username in dict.fromkeys(bid[0] for bid in bids)]
    auction = _published(coordinator, document, bidders, dice)
    window = auction.window
    for bidder in (each for each in bidders if needs_settler(auction, each.institution)):
        _name_a_bank(auction, bidder, people[_SETTLING_BANK], at(day_of(window.opens_at), time(9)) + _up_to(50, dice))
    # Most bids come in the last minutes.
    length = window.closes_at - window.opens_at
    times = sorted(window.closes_at - length * dice.uniform(0.08, 0.97) ** 2 for _ in bids)
    for folio, ((username, ticker, quote, amount), received_at) in enumerate(zip(bids, times, strict=True), 1):
        with _without_triggers():
            submission = auction.submissions.create(
                institution=people[username].institution,
                bidder_name=people[username].institution.name,
                key=str(folio),
                entered_by=people[username],
                channel="web",
                signing_key=keys.signer().fingerprint,
                recorded_at=received_at,
            )
            auction.bids.create(
                submission=submission,
                folio=folio,
                ticker=ticker,
                quote=quote_from(quote),
                amount=Decimal(amount),
                salt=secrets.token_hex(16),
                received_at=received_at,
            )
    with _as_if_at(window.closes_at, auction):
        sealing.seal(auction, window, now(), now(), "sample")
    return auction


def decide(auction: Auction, dice: random.Random) -> datetime:
    """As proposed. Gives the time of the decision."""
    issuer, closes_at = auction.issuer.people.get(role=Role.ISSUER), auction.window.closes_at
    decided_at = closes_at + timedelta(minutes=8) + _up_to(20, dice)
    with _as_if_at(decided_at, auction):
        deciding.decide(viewer=viewer_as_is(issuer, auction.pk), document=auction.seal.proposal["decision"])
        closing.run_due_jobs(auction.pk, "sample")
    decide_by = closes_at + timedelta(minutes=float(auction.terms.rules.decision_minutes))
    clock = {"decide_by": decide_by, "counted_to": decided_at, "lapses_by": end_of_next_business_day(closes_at)}
    if auction.terms.rules.option_minutes:
        awards = auction.statements.latest("sequence").signed["payload"]
        clock |= dict.fromkeys(("option_closes_at", "due_at"), closing_time(auction.terms, awards))
    with _without_triggers():
        Window.objects.filter(auction=auction).update(**clock)
    return decided_at


def finish(auction: Auction, coordinator: Person, texts: dict[str, str], dice: random.Random) -> None:
    """Decide, file the notices that afternoon, and settle on the day."""
    decided_at, closes_at = decide(auction, dice), auction.window.closes_at
    viewer = viewer_as_is(coordinator, auction.pk)
    with _as_if_at(decided_at + timedelta(minutes=5), auction):
        described: dict[str, Any] = {name: text for name, text in texts.items() if name in particulars.TEXTS}
        particulars.describe_placement(viewer=viewer, **described)
        particulars.identify_security(viewer=viewer, isin=texts["isin"], security_type=texts["security_type"])
    for place, document in enumerate(("results_notice", "placement_notice"), 1):
        _file(auction, coordinator, document, decided_at + timedelta(minutes=20 * place) + _up_to(15, dice))
    morning = at(auction.online_terms.settlement_date or day_of(closes_at), time(9, 30))
    for each in settlement.positions_in(viewer).values():
        with _as_if_at(morning + _up_to(180, dice), auction):
            reference = f"EJEMPLO-{dice.randrange(10**6):06}"
            settlement.mark_payment(
                viewer=viewer, institution=each["institution"], amount=each["owed"], reference=reference
            )


def _published(coordinator: Person, document: dict[str, Any], bidders: list[Person], dice: random.Random) -> Auction:
    document = document | {"rules": merge_settings(document["rulebook"], document.get("rules"))}
    day = day_of(datetime.fromisoformat(document["opens_at"]))
    # The last business day of the week before suits every rulebook.
    published_at = at(add_business_days(day - timedelta(days=day.weekday()), -1), time(11)) + _up_to(55, dice)
    with _as_if_at(published_at - timedelta(minutes=25)):
        auction = Auction.objects.get(pk=drafting.draft_auction(actor=coordinator, document=document)["id"])
        viewer, window = viewer_as_is(coordinator, auction.pk), auction.window
        auditors.appoint_auditor(viewer=viewer, username="auditora")
        for bidder in bidders:
            invitations.invite(viewer=viewer, institution=bidder.institution.slug)
    with _as_if_at(published_at):
        if auction.programme:
            auction.number = programmes.reserve(auction, auction.programme, (day, day))
            dates = scheduling.with_default_dates(auction.terms.rules, auction.online_terms, day)
            days = {name: getattr(dates, name) for name in ("results_date", "placement_notice_date")}
            auction.set_document(auction.document | {name: str(each) for name, each in days.items() if each})
        auction.published_at, window.stage = published_at, Stage.LIVE
        auction.save()
        window.save()
        entries.record("auction.published", actor=coordinator, auction=auction.pk, terms=auction.terms_digest)
    if not auction.practice:
        _file(auction, coordinator, "notice", published_at + timedelta(minutes=5) + _up_to(10, dice))
    return auction


def _name_a_bank(auction: Auction, bidder: Person, bank: Person, named_at: datetime) -> None:
    accepted_at = named_at + timedelta(minutes=12)
    with _as_if_at(named_at):
        settlers.name_settler(viewer=viewer_as_is(bidder, auction.pk), institution=bank.institution.slug)
    with _as_if_at(accepted_at):
        settlers.accept_settling(actor=bank, auction_id=auction.pk, institution=bidder.institution.slug)
    auction.invitations.filter(institution=bidder.institution).update(settler_accepted_at=accepted_at)


def _file(auction: Auction, coordinator: Person, document: str, filed_at: datetime) -> None:
    with _as_if_at(filed_at + timedelta(minutes=2)):
        filings.record_filing(viewer=viewer_as_is(coordinator, auction.pk), document=document, filed_at=filed_at)


def _up_to(minutes: int, dice: random.Random) -> timedelta:
    return timedelta(seconds=dice.randrange(60 * minutes))


@contextmanager
def _as_if_at(moment: datetime, signed_for: Auction | None = None) -> Iterator[None]:
    """Move back whatever is recorded meanwhile. An auction's statements hold their times, so they are signed anew."""
    began = now()
    yield
    with _without_triggers():
        for model in apps.get_models():
            if issubclass(model, Record) and model is not PublicKey:
                moved: Any = F("recorded_at") - (began - moment)
                model._default_manager.filter(recorded_at__gte=began).update(recorded_at=moved)
        link: dict[str, str] = {}
        for statement in signed_for.statements.order_by("sequence") if signed_for else ():
            payload = statement.signed["payload"] | link | {"signed_at": iso(statement.recorded_at)}
            statement.signed = {"payload": payload, **keys.signer().signature_of(payload)}
            statement.save()
            link = {"previous": digest(payload)}


@contextmanager
def _without_triggers() -> Iterator[None]:
    fetch("SELECT set_config('session_replication_role', 'replica', true)")
    yield
    fetch("SELECT set_config('session_replication_role', 'origin', true)")
