"""Programmes, and the ledger that keeps each within its authorised amount."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypedDict

from django.db import transaction
from django.db.models import Q, QuerySet, Sum

from engine.errors import BadInput, Refused
from engine.exact import half_up
from journal import entries
from journal.database import lock_name, now
from notices.calendar import day_of
from notices.models import Auction, LedgerEntry, Programme
from participants.access import by, forbidden, institution_named
from participants.models import SELLERS, Person, Role
from web.answers import Created


class ProgrammeUse(TypedDict):
    id: int
    issuer: str
    issuer_name: str
    name: str
    authorisation: str
    valid_from: date
    valid_until: date
    amount: Decimal
    outstanding: Decimal
    reserved: Decimal
    available: Decimal


@by(*SELLERS)
@transaction.atomic
def add_programme(*, actor: Person, issuer: str, valid_from: date, valid_until: date, **values: Any) -> Created:
    institution = institution_named(issuer, "issuer")
    if actor.role == Role.ISSUER and institution != actor.institution:
        raise forbidden()
    if valid_until < valid_from:
        raise BadInput("bad_range", "The last day cannot come before the first.").at("valid_until")
    lock_name(f"programmes {institution.pk}")
    if institution.programmes.filter(authorisation__iexact=values["authorisation"]).exists():
        raise Refused("taken", "This issuer already has a programme under that authorisation.").at("authorisation")
    programme = institution.programmes.create(valid_from=valid_from, valid_until=valid_until, **values)
    entries.record("programme.added", actor=actor, programme=programme.pk, issuer=issuer)
    return {"id": programme.pk}


@by(*SELLERS)
def list_programmes(*, actor: Person) -> list[ProgrammeUse]:
    """Programmes, with what is outstanding, what live auctions may still issue, and what is left."""
    programmes = (
        Programme.objects.filter(issuer=actor.institution) if actor.role == Role.ISSUER else Programme.objects.all()
    )
    return [
        {
            "id": each.pk,
            "issuer": each.issuer.slug,
            "issuer_name": each.issuer.name,
            "name": each.name,
            "authorisation": each.authorisation,
            "valid_from": each.valid_from,
            "valid_until": each.valid_until,
            "amount": each.amount,
            "outstanding": each.outstanding,
            "reserved": each.reserved,
            "available": each.amount - each.outstanding - each.reserved,
        }
        for each in _with_use(programmes.select_related("issuer").order_by("issuer__name", "id"))
    ]


def reserve(auction: Auction, programme: Programme, days: tuple[date, date]) -> int:
    """Set aside the most that the auction may issue, and give it the programme's next number."""
    if not programme.valid_from <= days[0] <= days[1] <= programme.valid_until:
        raise Refused(
            "programme_lapsed",
            "The programme's authorisation is in force from {first} to {last}.",
            first=f"{programme.valid_from:%d/%m/%Y}",
            last=f"{programme.valid_until:%d/%m/%Y}",
        ).at("programme")
    lock_name(f"programme {programme.pk}")
    terms = auction.terms
    ceilings = sum(terms.convert(terms.ceiling(each), each.currency, "MXN") for each in terms.tranches)
    wanted = half_up(min(terms.convert(terms.joint_maximum, terms.currency, "MXN"), ceilings), 2)
    use = _with_use(Programme.objects.filter(pk=programme.pk)).get()
    available = programme.amount - use.outstanding - use.reserved
    if wanted > available:
        raise Refused(
            "over_programme",
            "The auction may issue {wanted} MXN, but the programme has {available} MXN left.",
            wanted=f"{wanted:,}",
            available=f"{available:,}",
        ).at("amount")
    programme.ledger.create(auction=auction, kind="reserved", amount=wanted)
    return programme.auctions.exclude(number=None).count() + 1


def release(auction: Auction) -> None:
    for entry in auction.ledger.filter(kind="reserved"):
        LedgerEntry.objects.create(programme=entry.programme, auction=auction, kind="released", amount=-entry.amount)


def record_issue(auction: Auction, *, pesos: Fraction | Decimal, matures_on: date | None) -> None:
    """What was issued, or, when negative, rescinded. A practice auction uses up nothing."""
    if auction.programme_id and not auction.practice and pesos:
        LedgerEntry.objects.create(
            programme_id=auction.programme_id,
            auction=auction,
            kind="issued" if pesos > 0 else "rescinded",
            amount=half_up(pesos, 2),
            matures_on=matures_on,
        )


def _with_use(programmes: QuerySet[Programme]) -> Any:
    return programmes.annotate(
        outstanding=Sum("ledger__amount", filter=Q(ledger__matures_on__gt=day_of(now())), default=Decimal(0)),
        reserved=Sum("ledger__amount", filter=Q(ledger__matures_on=None), default=Decimal(0)),
    )
