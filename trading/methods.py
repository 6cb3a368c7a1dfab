"""A member's routing method: its criteria and weights, their approval, and the probabilities that follow."""

from collections.abc import Collection
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import TypedDict

from django.db import transaction

from engine import schema
from engine.errors import BadInput, Conflict, Forbidden, Refused, quoted
from engine.exact import half_up, plain
from exchange.probabilities import check_weights, even
from formats.numbers import read_percent
from formats.text import words_of
from journal.database import lock_name
from participants.access import by
from participants.models import Institution, Person, Role
from trading import rows
from trading.access import require_supervisor, require_trader_or_supervisor
from trading.estimates import among, estimates_under
from trading.market import market
from trading.models import Method, MethodApproval, Probability
from trading.statistic_sheets import is_a_heading
from web.refusals import not_found


class Criterion(TypedDict):
    """`percent` is its weight's share of all the weights."""

    name: str
    weight: Decimal
    percent: Decimal


class PublishedMethod(TypedDict):
    version: int
    months: int
    criteria: list[Criterion]
    approved_at: datetime | None


class MethodRow(PublishedMethod):
    proposed_at: datetime
    proposed_by: str
    approved_by: str


class PublicMethods(TypedDict):
    """The one in force comes first."""

    firm: str
    venues: list[str]
    versions: list[PublishedMethod]


class ProbabilityRow(TypedDict):
    symbol: str
    version: int
    probabilities: dict[str, Decimal]
    first_day: date
    last_day: date
    days: int


class ProposedMethod(TypedDict):
    version: int


def probabilities_for(
    member_id: int, instrument_id: int, venues: Collection[str]
) -> tuple[int | None, dict[str, Decimal]]:
    """The method's version and its figures for these venues; or None and an even split, while it has none."""
    for found in rows.load(Probability, "WHERE member_id = %s AND instrument_id = %s", member_id, instrument_id):
        if found.by_venue.keys() >= set(venues):
            return found.version, {venue: Decimal(found.by_venue[venue]) for venue in venues}
    return None, even(venues)


def methods_of(member_id: int) -> list[Method]:
    found = Method.objects.filter(member=member_id).select_related("proposed_by", "approval__approved_by")
    return list(found.order_by("-version"))


def in_force(member_id: int) -> Method | None:
    return next((each for each in methods_of(member_id) if hasattr(each, "approval")), None)


@by(Role.SYNDICATE)
def list_methods(*, actor: Person) -> list[MethodRow]:
    """Every version, the latest first. The latest that is approved is in force."""
    return [
        {
            **_published(each),
            "proposed_at": each.recorded_at,
            "proposed_by": each.proposed_by.name,
            "approved_by": each.approval.approved_by.name if hasattr(each, "approval") else "",
        }
        for each in methods_of(actor.institution_id)
    ]


def public_methods(*, firm: str) -> PublicMethods:
    """A firm's approved criteria and weights."""
    member = Institution.objects.filter(slug=firm).first()
    approved = [each for each in methods_of(member.pk) if hasattr(each, "approval")] if member else []
    if not (member and approved):
        raise not_found()
    return {"firm": member.name, "venues": list(market().venues), "versions": list(map(_published, approved))}


@by(Role.SYNDICATE)
def list_probabilities(*, actor: Person) -> list[ProbabilityRow]:
    """A security that is not listed has too few statistics, and is split evenly."""
    found = Probability.objects.filter(member=actor.institution_id).select_related("instrument")
    return [
        {
            "symbol": each.instrument.symbol,
            "version": each.version,
            "probabilities": {venue: Decimal(value) for venue, value in each.by_venue.items()},
            "first_day": each.first_day,
            "last_day": each.last_day,
            "days": each.days,
        }
        for each in found.order_by("instrument__symbol")
    ]


@by(Role.SYNDICATE)
@transaction.atomic
def propose_method(*, actor: Person, criteria: list[str], months: int) -> ProposedMethod:
    """Each of the 13 items is a criterion and its weight, as in "Volumen operado: 12". A second person approves."""
    require_trader_or_supervisor(actor)
    read = [_criterion(line) for line in criteria]
    try:
        check_weights([Decimal(weight) for _, weight in read])
    except Refused as refusal:
        raise refusal.at("criteria") from None
    seen = set()
    for name, _weight in read:
        if words_of(name) in seen or is_a_heading(name):
            raise BadInput(
                "repeated", "{value} cannot be told from another column of the sheet.", value=quoted(name)
            ).at("criteria")
        seen.add(words_of(name))
    lock_method(actor.institution_id)
    version = 1 + max((each.version for each in methods_of(actor.institution_id)), default=0)
    Method.objects.create(member=actor.institution, version=version, criteria=read, months=months, proposed_by=actor)
    return {"version": version}


def method_at(actor: Person, version: int) -> MethodRow:
    for each in list_methods(actor=actor):
        if each["version"] == version:
            return each
    raise not_found()


@by(Role.SYNDICATE)
@transaction.atomic
def approve_method(*, actor: Person, version: int) -> None:
    """It is published, and routes from now on."""
    method_at(actor, version)
    require_supervisor(actor)
    lock_method(actor.institution_id)
    latest = methods_of(actor.institution_id)[0]
    if latest.version != version or hasattr(latest, "approval"):
        raise Conflict("not_pending", "That version is approved already, or a later one has been proposed.")
    if latest.proposed_by_id == actor.pk:
        raise Forbidden("second_person", "Someone other than its proposer must approve it.")
    MethodApproval.objects.create(method=latest, approved_by=actor)
    work_out_probabilities(actor.institution_id)


def lock_method(member_id: int) -> None:
    lock_name(f"routing method {member_id}")


def work_out_probabilities(member_id: int, instruments: Collection[int] | None = None) -> None:
    """Under the method's lock."""
    method = in_force(member_id)
    if method is None:
        return
    Probability.objects.filter(member=member_id, **among(instruments)).delete()
    for instrument, found in estimates_under(method, instruments).items():
        values = found._asdict()
        by_venue = {venue: plain(each) for venue, each in values.pop("probabilities").items()}
        Probability.objects.create(
            member_id=member_id, instrument_id=instrument, version=method.version, by_venue=by_venue, **values
        )


def _criterion(line: str) -> tuple[str, str]:
    name, _, weight = line.rpartition(":")
    try:
        if words_of(name):
            return schema.text(80)(name, "name"), plain(read_percent(weight))
    except Refused:
        pass
    raise BadInput("bad_value", "{value} must read like «Volumen operado: 12».", value=quoted(line)).at("criteria")


def _published(method: Method) -> PublishedMethod:
    total = sum(Fraction(weight) for _, weight in method.criteria)
    return {
        "version": method.version,
        "months": method.months,
        "criteria": [
            {"name": name, "weight": Decimal(weight), "percent": half_up(100 * Fraction(weight) / total, 2)}
            for name, weight in method.criteria
        ],
        "approved_at": method.approval.recorded_at if hasattr(method, "approval") else None,
    }
