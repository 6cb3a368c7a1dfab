"""All that is wrong with a draft, at once: what keeps it from being saved, and what keeps it from being published."""

from collections.abc import Sequence
from copy import deepcopy
from datetime import datetime
from typing import Any, NamedTuple

from engine import parse_terms, schema
from engine.errors import BadInput, Refused, noting, quoted
from engine.terms import MAX_TRANCHES
from notices.admission.invitations import check_admissible
from notices.calendar import day_of
from notices.models import SEALED, Auction, Programme, Stage, Window
from notices.online_terms import parse_online_terms
from notices.planning import programmes, scheduling
from notices.planning.consent import issuers_of, require_named
from notices.terms.completing import completed
from notices.terms.udi import require_plausible
from participants.access import institution_named
from participants.models import Institution

# What stands for a key that is missing or wrong, so that the rest can still be read. Any other is left out.
_STAND_INS: dict[str, object] = {
    "issuer": "?",
    "rulebook": "scotia",
    "pricing": "uniform",
    "amount": "1000000000000",
    "udi_value": "1",
    "tranches": [{}],
    "quote_type": "rate",
    "term_days": 28,
    "face_value": 1,
    "reference_rate": "1",
    "coupon_rate": "1",
    "accrued_rate": "1",
    "quote_ranges": ["1"],
}
_WINDOW = {"auction_date", "opens_at", "closes_at", "window_seconds"}
# A fault in the first would make a false one of each of the others.
_DEPEND_ON = {
    "issuer": {"programme", "replaces"},
    "udi_value": {"settlement_udi_value", "amount"},
    "currency": {"amount"},
    "practice": {"programme", "exchange", "rating", "settlement_date", "opens_at", "closes_at"},
    **{key: {"opens_at", "closes_at"} for key in _WINDOW},
    **{
        f"tranches.{index}.{key}": {f"tranches.{index}.{other}" for other in others.split()}
        for index in range(MAX_TRANCHES)
        for key, others in (
            ("maturity_date", "term_days accrued_days accrued_rate"),
            ("term_days", "accrued_days accrued_rate"),
            ("coupon_days", "coupon_rate"),
            ("compounding", "accrued_rate"),
        )
    },
}
_MOST_FAULTS = 100


class Findings(NamedTuple):
    of_draft: list[Refused]
    of_publication: list[Refused]


def faults_of_draft(coordinator: Institution, document: Any, moment: datetime) -> list[Refused]:
    faults: list[Refused] = []
    _tried_out(coordinator, document, moment, faults)
    return faults


def examine(coordinator: Institution, document: Any, moment: datetime, known: Sequence[Refused]) -> Findings:
    """`known` are the faults of inputs that could not even be read, and so are not in the document."""
    faults = list(known)
    auction, saving = _tried_out(coordinator, document, moment, faults), len(faults)
    if auction:
        has_window = not _WINDOW & {each.field for each in faults}
        _add_new(faults, faults_at_publication(auction, moment, has_window=has_window))
    return Findings(faults[:saving], faults[saving:])


def _tried_out(coordinator: Institution, document: Any, moment: datetime, faults: list[Refused]) -> Auction | None:
    of_dates = list[Refused]()
    document = completed(document, moment, of_dates)
    _add_new(faults, of_dates)
    auction = Auction(coordinator=coordinator, document=_made_readable(document, faults))
    if auction.document is None or any(each.field == "rulebook" for each in faults):
        return None
    _add_new(faults, fill_in(auction, moment))
    return auction


def fill_in(auction: Auction, moment: datetime) -> list[Refused]:
    """Give a draft the rows that its readable document names. Gives what keeps it from being saved."""
    terms, given, faults = auction.terms, auction.online_terms, list[Refused]()
    auction.practice, auction.coordinator_name = given.practice, auction.coordinator.name
    with noting(faults):
        require_plausible(terms, terms.settlement_udi_value, "settlement_udi_value")
    with noting(faults):
        issuer = institution_named(given.issuer, "issuer")
        if not issuers_of(issuer).exists():
            said = BadInput("not_an_issuer", "{name} has nobody who can decide as an issuer.", name=issuer.name)
            raise said.at("issuer")
        require_named(issuer, auction.coordinator)
        auction.issuer, auction.issuer_name = issuer, issuer.name
        with noting(faults):
            auction.programme = _programme(auction)
        auction.replaces = _replaced(auction)
    with noting(faults):
        scheduling.window_of(terms.rules, given, moment)
    with noting(faults):
        _check_attachments(auction)
    return faults


def faults_at_publication(auction: Auction, moment: datetime, *, has_window: bool = True) -> list[Refused]:
    terms, faults, window = auction.terms, list[Refused](), None
    with noting(faults):
        if auction.issuer_id:
            require_named(auction.issuer, auction.coordinator)
    with noting(faults):
        require_plausible(terms, terms.settlement_udi_value, "settlement_udi_value")
    with noting(faults):
        window = scheduling.window_of(terms.rules, auction.online_terms, moment) if has_window else None
        if window and window[1] <= moment:
            raise Refused("in_the_past", "The close is already in the past.").at("closes_at")
    if not auction.practice:
        faults += [schema.missing(key) for key in _missing_keys(auction)]
        faults += _faults_of_a_real_one(auction, window, moment)
    with noting(faults):
        require_replaceable(auction)
    for invitation in auction.invitations.filter(withdrawn=False).select_related("institution") if window else ():
        with noting(faults):
            check_admissible(auction, invitation, day_of(window[0] if window else moment))
    return faults


def require_replaceable(auction: Auction) -> None:
    replaced = auction.replaces
    if replaced and not Window.objects.filter(auction=replaced, stage=Stage.CANCELLED).exists():
        said = Refused("not_called_off", "{title} must be called off before it is replaced.", title=replaced.title)
        raise said.at("replaces")
    if replaced and replaced.replacements.exclude(published_at=None).exists():
        raise Refused("already_replaced", "{title} has already been replaced.", title=replaced.title).at("replaces")


def _faults_of_a_real_one(
    auction: Auction, window: tuple[datetime, datetime] | None, moment: datetime
) -> list[Refused]:
    faults, days = [], None
    if window:
        dates = scheduling.with_default_dates(auction.terms.rules, auction.online_terms, day_of(window[1]))
        faults += scheduling.calendar_faults(auction.terms, dates, window, moment)
        days = (day_of(window[0]), dates.settlement_date or day_of(window[1]))
    if programme := auction.programme:
        faults += programmes.faults_of_use(
            auction, programme, days or (programmes.version_of(programme).valid_from,) * 2
        )
    return faults


def _missing_keys(auction: Auction) -> list[str]:
    terms = auction.terms
    needed = ["programme"]
    if any(tranche.instrument == "certificado_bursatil" for tranche in terms.tranches):
        needed += ["exchange", "rating"]
    if terms.rules.settlement_business_days is None:
        needed.append("settlement_date")
    unnamed = [
        f"tranches.{i}.reference" for i, t in enumerate(terms.tranches) if t.quote_type == "spread" and not t.reference
    ]
    return [key for key in needed if not getattr(auction.online_terms, key)] + unnamed


def _programme(auction: Auction) -> Programme | None:
    number = auction.online_terms.programme
    programme = Programme.objects.filter(pk=number, issuer=auction.issuer).first() if number else None
    if number and programme is None:
        raise BadInput("unknown_programme", "The issuer has no such programme.").at("programme")
    return programme


def _replaced(auction: Auction) -> Auction | None:
    if auction.online_terms.replaces is None:
        return None
    alike = auction.coordinator.coordinated.filter(issuer=auction.issuer, practice=auction.practice)
    found = alike.exclude(published_at=None).exclude(window__stage__in=SEALED).filter(pk=auction.online_terms.replaces)
    if (replaced := found.first()) is None:
        raise BadInput(
            "unknown_auction",
            "It can replace only an auction of yours for the same issuer that was never sealed, and a practice one "
            "only if it is practice too.",
        ).at("replaces")
    return replaced


def _check_attachments(auction: Auction) -> None:
    attached = auction.online_terms.attachments
    for each in attached:
        is_repeated = sum(other.kind == each.kind for other in attached) > 1
        if is_repeated or not auction.coordinator.enclosures.filter(sha256=each.sha256).exists():
            said = BadInput("unknown_attachment", "{name} must be attached to the draft.", name=quoted(each.name))
            raise said.at("attachments")


def _made_readable(document: Any, faults: list[Refused]) -> Any:
    """A copy with each wrong key noted and mended; or None, at a fault that no stand-in mends."""
    mended, tried = deepcopy(document), list[str]()
    for _ in range(_MOST_FAULTS):
        try:
            parse_terms(mended)
            parse_online_terms(mended)
        except Refused as refusal:
            _add_new(faults, [refusal])
            tried.append(refusal.field)
            if not _mend(mended, refusal.field, is_stubborn=tried.count(refusal.field) > 1):
                return None
        else:
            return mended
    return None


def _mend(document: Any, path: str, *, is_stubborn: bool) -> bool:
    """Where a key is still at fault once mended, what goes is the whole of the rules, or the later tranches."""
    first, *rest = path.split(".")
    if not path or not isinstance(document, dict):
        return False
    if first == "rules" and rest:
        return (
            bool(document.pop("rules", None)) if is_stubborn else _replace(document.get("rules") or {}, rest[0], None)
        )
    if first != "tranches" or not rest:
        return not is_stubborn and _replace(document, first, _STAND_INS.get(first))
    index = int(rest[0])
    if is_stubborn or len(rest) == 1:
        del document["tranches"][index:]
        return index > 0
    return _replace(
        document["tranches"][index], rest[1], f"?{index}" if rest[1] == "ticker" else _STAND_INS.get(rest[1])
    )


def _replace(holder: dict[str, Any], key: str, stand_in: object) -> bool:
    if stand_in is None:
        holder.pop(key, None)
    else:
        holder[key] = deepcopy(stand_in)
    return True


def _add_new(faults: list[Refused], found: Sequence[Refused]) -> None:
    """Not those of a key that is already at fault, or that depends on one."""
    blamed = {each.field for each in faults if each.field}
    blamed |= {other for key in blamed for other in _DEPEND_ON.get(key, ())}
    faults += [each for each in found if each.field not in blamed]
