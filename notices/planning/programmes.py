"""Programmes, their corrections, and the ledger that keeps each within its authorised amount."""

from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypedDict

from django.db import transaction
from django.db.models import Q, QuerySet, Sum
from django.utils.translation import gettext_lazy as _

from engine.errors import BadInput, Forbidden, Refused, refuse_all
from engine.exact import half_up
from formats.display import money
from formats.times import day
from journal import entries
from journal.database import lock_name, now
from journal.mail import queue_mail
from journal.models import Entry
from notices.calendar import day_of
from notices.models import UNDER_WAY, Auction, LedgerEntry, Programme, ProgrammeCorrection, Stage
from notices.planning.consent import issuers_of, issuers_open_to, require_named
from participants.access import by, forbidden, institution_named
from participants.models import SELLERS, Institution, Person, Role
from web.answers import Created
from web.refusals import not_found

PARTICULARS = ("name", "authorisation", "valid_from", "valid_until", "amount")
Version = Programme | ProgrammeCorrection


class ProgrammeUse(TypedDict):
    """As it stands after its latest correction."""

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
    corrected_at: datetime | None


def version_of(programme: Programme, as_of: datetime | None = None) -> Version:
    made = [each for each in programme.corrections.all() if as_of is None or each.recorded_at <= as_of]
    return max(made, key=lambda each: each.pk) if made else programme


@by(*SELLERS)
@transaction.atomic
def add_programme(*, actor: Person, issuer: str, **values: Any) -> Created:
    institution = institution_named(issuer, "issuer")
    if actor.role == Role.COORDINATOR:
        require_named(institution, actor.institution)
    elif institution != actor.institution:
        raise forbidden()
    lock_name(f"programmes {institution.pk}")
    programme = Programme(issuer=institution, **values)
    refuse_all(_faults_of(programme, programme))
    programme.save()
    entries.record("programme.added", actor=actor, programme=programme.pk, issuer=issuer)
    _tell_the_issuer(actor, institution, programme, _("{person}, of {firm}, registered this programme in your name:"))
    return {"id": programme.pk}


@by(*SELLERS)
@transaction.atomic
def correct_programme(*, actor: Person, programme_id: int, reason: str, **values: Any) -> Created:
    """Record new particulars beside the old. A convocatoria keeps those that it was published under."""
    programme = programme_to_correct(actor, programme_id)
    lock_name(f"programmes {programme.issuer_id}")
    lock_name(f"programme {programme.pk}")
    correction = planned_correction(programme, values)
    correction.reason, correction.person = reason, actor
    correction.save()
    entries.record("programme.corrected", actor=actor, programme=programme.pk, reason=reason)
    said = _("{person}, of {firm}, corrected your programme ({reason}). It now reads:")
    _tell_the_issuer(actor, programme.issuer, correction, said, reason=reason)
    return {"id": programme.pk}


def programme_to_correct(actor: Person, programme_id: int) -> Programme:
    programme = _seen_by(actor).filter(pk=programme_id).first()
    if programme is None:
        raise not_found()
    if programme.pk not in correctable_by(actor):
        raise Forbidden("forbidden", "Only its issuer, or the firm that registered it, may correct this programme.")
    return programme


def correctable_by(actor: Person) -> set[int]:
    """An issuer's own; and for a coordinator, those that its firm registered or whose issuer has named it."""
    seen = _seen_by(actor)
    if actor.role == Role.COORDINATOR:
        added = Entry.objects.filter(
            auction=None, kind="programme.added", actor__in=actor.institution.people.values("username")
        )
        own = [int(each["programme"]) for each in added.values_list("details", flat=True)]
        seen = seen.filter(Q(pk__in=own) | Q(issuer__names_coordinators=True))
    return set(seen.values_list("pk", flat=True))


def planned_correction(programme: Programme, values: dict[str, Any]) -> ProgrammeCorrection:
    present = {name: getattr(version_of(programme), name) for name in PARTICULARS}
    if present | values == present:
        raise BadInput("no_change", "That is how the programme already reads.")
    correction = ProgrammeCorrection(programme=programme, **present | values)
    faults, used = _faults_of(programme, correction), _used(programme)
    if correction.amount < used:
        said = Refused("over_programme", "{used} MXN of it is outstanding or in live auctions.", used=f"{used:,}")
        faults.append(said.at("amount"))
    to_settle = Q(window__stage=Stage.ALLOCATED, document__settlement_date__gte=str(day_of(now())))
    not_issued = programme.auctions.filter(Q(window__stage__in=UNDER_WAY) | to_settle, practice=False)
    for auction in not_issued.select_related("window"):
        first, last = day_of(auction.window.opens_at), auction.online_terms.settlement_date
        if first < correction.valid_from or (last or first) > correction.valid_until:
            said = Refused("programme_lapsed", "{title} is under way outside those days.", title=auction.title)
            faults.append(said.at("valid_from" if first < correction.valid_from else "valid_until"))
    refuse_all(faults)
    return correction


@by(*SELLERS)
def list_programmes(*, actor: Person, issuer: str | None = None) -> list[ProgrammeUse]:
    """Programmes, with what is outstanding, what live auctions may still issue, and what is left."""
    seen = _seen_by(actor) if issuer is None else _seen_by(actor).filter(issuer__slug=issuer)
    programmes = seen.select_related("issuer").prefetch_related("corrections").order_by("issuer__name", "id")
    return [
        {
            "id": each.pk,
            "issuer": each.issuer.slug,
            "issuer_name": each.issuer.name,
            "name": version.name,
            "authorisation": version.authorisation,
            "valid_from": version.valid_from,
            "valid_until": version.valid_until,
            "amount": version.amount,
            "outstanding": each.outstanding,
            "reserved": each.reserved,
            "available": version.amount - each.outstanding - each.reserved,
            "corrected_at": None if version is each else version.recorded_at,
        }
        for each in _with_use(programmes)
        for version in [version_of(each)]
    ]


def faults_of_use(auction: Auction, programme: Programme, days: tuple[date, date]) -> list[Refused]:
    """`days` are the auction's and the settlement's."""
    version, wanted, faults = version_of(programme), _most_issued(auction), []
    if min(days) < version.valid_from or max(days) > version.valid_until:
        lapsed = Refused(
            "programme_lapsed",
            "The programme's authorisation is in force from {first} to {last}.",
            first=day(version.valid_from),
            last=day(version.valid_until),
        )
        faults.append(lapsed.at("programme"))
    if wanted > (available := version.amount - _used(programme)):
        full = Refused(
            "over_programme",
            "The auction may issue {wanted} MXN, but the programme has {available} MXN left.",
            wanted=f"{wanted:,}",
            available=f"{available:,}",
        )
        faults.append(full.at("amount"))
    return faults


def reserve(auction: Auction, programme: Programme, days: tuple[date, date]) -> int:
    """Set aside the most that the auction may issue, and give it the programme's next number."""
    lock_name(f"programme {programme.pk}")
    refuse_all(faults_of_use(auction, programme, days))
    programme.ledger.create(auction=auction, kind="reserved", amount=_most_issued(auction))
    return programme.auctions.exclude(number=None).count() + 1


def release(auction: Auction) -> None:
    """All that is still set aside for it."""
    held = auction.ledger.filter(kind__in=("reserved", "released")).aggregate(sum=Sum("amount"))["sum"]
    if auction.programme_id and held:
        LedgerEntry.objects.create(programme_id=auction.programme_id, auction=auction, kind="released", amount=-held)


def reserve_for_option(auction: Auction, pesos: Fraction) -> None:
    """A part of what publication set aside, and that has just been released."""
    if auction.programme_id and not auction.practice and pesos:
        LedgerEntry.objects.create(
            programme_id=auction.programme_id, auction=auction, kind="reserved", amount=half_up(pesos, 2)
        )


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


def _seen_by(actor: Person) -> QuerySet[Programme]:
    if actor.role == Role.ISSUER:
        return Programme.objects.filter(issuer=actor.institution)
    return Programme.objects.filter(issuer__in=issuers_open_to(actor.institution))


def _faults_of(programme: Programme, version: Version) -> list[Refused]:
    faults: list[Refused] = []
    if version.valid_until < version.valid_from:
        faults.append(BadInput("bad_range", "The last day cannot come before the first.").at("valid_until"))
    others = programme.issuer.programmes.exclude(pk=programme.pk or 0).prefetch_related("corrections")
    if version.authorisation.casefold() in {version_of(each).authorisation.casefold() for each in others}:
        taken = Refused("taken", "This issuer already has a programme under that authorisation.")
        faults.append(taken.at("authorisation"))
    return faults


def _tell_the_issuer(actor: Person, issuer: Institution, version: Version, said: object, reason: str = "") -> None:
    queue_mail(
        issuers_of(issuer).exclude(pk=actor.pk),
        _("Programme: {name}"),
        said,
        _("{name}, authorisation {authorisation}, for {amount}, from {first} to {last}."),
        person=actor.name,
        firm=actor.institution.name,
        reason=reason,
        name=version.name,
        authorisation=version.authorisation,
        amount=money(version.amount),
        first=day(version.valid_from),
        last=day(version.valid_until),
    )


def _most_issued(auction: Auction) -> Decimal:
    terms = auction.terms
    ceilings = sum(terms.convert(terms.ceiling(each), each.currency, "MXN") for each in terms.tranches)
    most = min(terms.convert(terms.joint_maximum, terms.currency, "MXN"), ceilings)
    return half_up(most * (1 + Fraction(terms.rules.option_percent or 0) / 100), 2)


def _used(programme: Programme) -> Decimal:
    use = _with_use(Programme.objects.filter(pk=programme.pk)).get()
    return Decimal(use.outstanding + use.reserved)


def _with_use(programmes: QuerySet[Programme]) -> Any:
    return programmes.annotate(
        outstanding=Sum("ledger__amount", filter=Q(ledger__matures_on__gt=day_of(now())), default=Decimal(0)),
        reserved=Sum("ledger__amount", filter=Q(ledger__matures_on=None), default=Decimal(0)),
    )
