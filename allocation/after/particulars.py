"""What the aviso de colocación says beyond the terms and the result. Some of it is known only after the auction."""

from typing import Any, TypedDict

from django.db import transaction
from django.utils.translation import gettext_lazy as _
from stdnum import isin as isins

from allocation.models import Outcome, Particulars, SavedClauses
from engine.bids import tranche_of
from engine.errors import BadInput, quoted
from journal import entries
from journal.database import lock_name
from notices.models import Auction, Stage
from notices.viewers import Viewer
from notices.window.locking import not_now
from participants.access import by
from participants.models import SELLERS, Role

TEXTS = {
    "common_representative": _("Common representative"),
    "depositary": _("Depositary"),
    "guarantee": _("Guarantee"),
    "payment": _("Place and manner of payment"),
    "interest_dates": _("When interest is paid"),
    "amortisation": _("Amortisation"),
    "use_of_proceeds": _("Use of proceeds"),
    "clauses": _("The coordinator's own clauses"),
}
CODES = {"isin": "ISIN", "security_type": _("Type of security")}
# The aviso has usual words for the others, or can do without them.
_OF_CERTIFICADOS = ("common_representative", "guarantee", "use_of_proceeds")


class SecurityCodes(TypedDict):
    ticker: str
    isin: str
    security_type: str


class PlacementParticulars(TypedDict):
    """`missing` names what a filing would still lack."""

    common_representative: str
    depositary: str
    guarantee: str
    payment: str
    interest_dates: str
    amortisation: str
    use_of_proceeds: str
    clauses: str
    securities: list[SecurityCodes]
    missing: list[str]


def particulars_of(auction: Auction) -> Particulars:
    return auction.particulars.order_by("id").last() or Particulars(auction=auction, texts={}, securities={})


@by(*SELLERS, Role.AUDITOR)
def read_particulars(*, viewer: Viewer) -> PlacementParticulars:
    """What the coordinator has given for the aviso de colocación."""
    given = particulars_of(viewer.auction)
    texts: Any = {name: given.texts.get(name, "") for name in TEXTS}
    securities = [
        {"ticker": each.ticker, **dict.fromkeys(CODES, ""), **given.securities.get(each.ticker, {})}
        for each in viewer.terms.tranches
    ]
    answer: PlacementParticulars = texts | {"securities": securities, "missing": list(missing_from(viewer.auction))}
    return answer


def missing_from(auction: Auction) -> dict[str, object]:
    """By name, with each one's label. A tranche that was left void needs no codes."""
    given, outcome = particulars_of(auction), Outcome.objects.filter(auction=auction).defer("blind_book").first()
    void = {each["ticker"] for each in outcome.tranches if each["cut"] is None} if outcome else set()
    tranches = [each for each in auction.terms.tranches if each.ticker not in void]
    needed = _OF_CERTIFICADOS if any(each.instrument == "certificado_bursatil" for each in tranches) else ()
    codes = {n: CODES[n] for n in CODES if not all(given.securities.get(t.ticker, {}).get(n) for t in tranches)}
    return {**codes, **{name: TEXTS[name] for name in needed if not given.texts.get(name)}}


@by(Role.COORDINATOR)
@transaction.atomic
def describe_placement(*, viewer: Viewer, saves_clauses: bool = False, **texts: str | None) -> None:
    """Give or correct the aviso's particulars. With `saves_clauses`, your next form starts from these clauses."""
    given = _to_change(viewer)
    changed = {name: text for name, text in (given.texts | texts).items() if text}
    _record(viewer, given, changed, given.securities)
    if saves_clauses:
        saved = {"text": changed.get("clauses", "")}
        SavedClauses.objects.update_or_create(owner=viewer.actor.institution, defaults=saved)


@by(Role.COORDINATOR)
@transaction.atomic
def identify_security(*, viewer: Viewer, ticker: str = "", **codes: str | None) -> None:
    """Give a tranche's ISIN and tipo de valor."""
    given, ticker = _to_change(viewer), tranche_of(viewer.terms, ticker).ticker
    own = {name: code for name, code in (given.securities.get(ticker, {}) | codes).items() if code}
    others = [each.get("isin") for name, each in given.securities.items() if name != ticker]
    if own.get("isin") and own["isin"] in others:
        raise BadInput("repeated", "{value} appears twice.", value=quoted(own["isin"])).at("isin")
    _record(viewer, given, given.texts, given.securities | {ticker: own})


def starting_texts(viewer: Viewer) -> dict[str, str]:
    """For the form. Until something is given, the last aviso for this issuer and the saved clauses are proposed."""
    auction = viewer.auction
    if given := particulars_of(auction).texts:
        return dict(given)
    alike = {f"auction__{name}": getattr(auction, name) for name in ("coordinator_id", "issuer_id", "practice")}
    last = Particulars.objects.filter(**alike).order_by("id").last()
    saved = SavedClauses.objects.filter(owner=auction.coordinator_id).first()
    return {**(last.texts if last else {}), "clauses": saved.text if saved else ""}


def read_isin(text: str) -> str:
    if not (text.isascii() and isins.is_valid(text)):
        raise BadInput("bad_value", "{value} is not an ISIN: check its 12 characters.", value=quoted(text))
    return isins.compact(text)


def read_security_type(text: str) -> str:
    if not (text.isascii() and text.isalnum() and len(text) <= 4):
        raise BadInput("bad_value", "{value} is not a type of security, such as 93 or BI.", value=quoted(text))
    return text.upper()


def may_describe(viewer: Viewer) -> bool:
    return viewer.window.stage not in (Stage.DRAFT, Stage.VOID, Stage.CANCELLED)


def _to_change(viewer: Viewer) -> Particulars:
    if not may_describe(viewer):
        raise not_now()
    lock_name(f"particulars {viewer.auction.pk}")
    return particulars_of(viewer.auction)


def _record(viewer: Viewer, before: Particulars, texts: dict[str, str], securities: dict[str, Any]) -> None:
    if (texts, securities) != (before.texts, before.securities):
        viewer.auction.particulars.create(texts=texts, securities=securities)
        entries.record("placement.described", actor=viewer.actor, auction=viewer.auction.pk)
