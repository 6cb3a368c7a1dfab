"""A convocatoria before it is published."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

from django.db import transaction

from engine import parse_terms, schema
from engine.errors import BadInput, Conflict
from engine.presets import PRESETS
from engine.terms import TERMS_READERS
from journal import entries
from journal.database import now
from notices.models import Auction, Invitation, Programme, Stage, Window
from notices.online_terms import ONLINE_READERS, parse_online_terms
from notices.planning.scheduling import moved_dates, term_to_a_business_day, window_of
from notices.terms.descriptions import AuctionDetail, describe_auction
from notices.terms.udi import require_plausible
from notices.terms.variants import expand_variant, read_name
from notices.viewers import Viewer, viewer_as_is
from participants.access import by, institution_named
from participants.models import Person, Role

# The rulebook is not required, since a variant names its own.
TERMS_SHAPE = schema.record_shape(
    TERMS_READERS | ONLINE_READERS | {"variant": read_name}, ("issuer", "pricing", "amount", "tranches")
)


@by(Role.COORDINATOR)
@transaction.atomic
def draft_auction(*, actor: Person, document: object) -> AuctionDetail:
    auction = _store(actor, Auction(coordinator=actor.institution), document)
    entries.record("auction.drafted", actor=actor, auction=auction.pk)
    return describe_auction(viewer=viewer_as_is(actor, auction.pk))


@by(Role.COORDINATOR)
def revise_draft(*, viewer: Viewer, document: object) -> AuctionDetail:
    """Replace the terms of an auction that is not yet published."""
    with locked_draft(viewer.auction) as auction:
        _store(viewer.actor, auction, document)
    return describe_auction(viewer=viewer_as_is(viewer.actor, auction.pk))


@by(Role.COORDINATOR)
def discard_draft(*, viewer: Viewer) -> None:
    with locked_draft(viewer.auction) as auction:
        Window.objects.filter(auction=auction).update(stage=Stage.CANCELLED)
        entries.record("auction.discarded", actor=viewer.actor, auction=auction.pk)


@by(Role.COORDINATOR)
@transaction.atomic
def copy_auction(*, viewer: Viewer) -> AuctionDetail:
    """A new draft with the same terms and invitations, moved by whole weeks to a time still ahead.

    In a real auction, a date or a maturity that would fall on a holiday moves to the next business day.
    """
    source = viewer.auction
    document = {key: value for key, value in source.document.items() if key != "settlement_udi_value"}
    preset = PRESETS[source.terms.rulebook]
    rules = {name: value for name, value in (document.get("rules") or {}).items() if value != preset[name]}
    if "quote_decimals" in rules:
        rules["price_quote_decimals"] = source.terms.rules.price_quote_decimals
    document["rules"] = rules
    document |= _dates_of_copy(source, viewer.window, viewer.now)
    copy = draft_auction(actor=viewer.actor, document={k: v for k, v in document.items() if v is not None})
    Invitation.objects.bulk_create(
        Invitation(
            auction_id=copy["id"], institution_id=each.institution_id, ground=each.ground, credit_line=each.credit_line
        )
        for each in source.invitations.filter(withdrawn=False)
    )
    return copy


@contextmanager
def locked_draft(auction: Auction) -> Iterator[Auction]:
    with transaction.atomic():
        locked = Auction.objects.select_for_update(no_key=True).get(pk=auction.pk)
        if not locked.window.is_draft:
            raise Conflict("published", "The convocatoria is published, and its terms can no longer change.")
        yield locked


def _dates_of_copy(source: Auction, window: Window, moment: datetime) -> dict[str, object]:
    given = source.online_terms
    dates = moved_dates(given, timedelta(weeks=max(1, (moment - window.first_opens_at).days // 7 + 1)))
    if source.practice and given.window_seconds:
        return dict.fromkeys(dates)
    changes: dict[str, object] = {key: value.isoformat() for key, value in dates.items()}
    if not source.practice and (settlement := dates.get("settlement_date")):
        changes["tranches"] = [
            stated | {"term_days": term_to_a_business_day(settlement, tranche.term_days)}
            for stated, tranche in zip(source.document["tranches"], source.terms.tranches, strict=True)
        ]
    return changes


def _store(actor: Person, auction: Auction, document: Any) -> Auction:
    document = expand_variant(actor, document)
    terms, given = parse_terms(document), parse_online_terms(document)
    require_plausible(terms, terms.settlement_udi_value, "settlement_udi_value")
    issuer = institution_named(given.issuer, "issuer")
    if not issuer.people.filter(role=Role.ISSUER, is_active=True).exists():
        raise BadInput("not_an_issuer", "{name} has nobody who can decide as an issuer.", name=issuer.name).at("issuer")
    programme = Programme.objects.filter(pk=given.programme, issuer=issuer).first() if given.programme else None
    if given.programme and programme is None:
        raise BadInput("unknown_programme", "The issuer has no such programme.").at("programme")
    opens_at, closes_at = window_of(terms.rules, given, now())
    auction.issuer, auction.issuer_name, auction.coordinator_name = issuer, issuer.name, actor.institution.name
    auction.programme, auction.practice, auction.document = programme, given.practice, document
    auction.save()
    Window(auction=auction, first_opens_at=opens_at, opens_at=opens_at, closes_at=closes_at).save()
    return auction
