"""A new draft from an earlier convocatoria: the next of its kind, or its replacement."""

from datetime import date, datetime, timedelta
from typing import Any

from django.db import transaction

from engine import Tranche, schema
from engine.errors import Conflict
from engine.exact import plain
from engine.presets import PRESETS
from formats.series import UDI
from formats.times import read_day
from journal.database import now
from notices.calendar import add_business_days, day_of
from notices.models import Appointment, Auction, Invitation, Stage, Window
from notices.planning.scheduling import DATES, moved_dates, term_to_a_business_day
from notices.reference import values
from notices.terms import completing
from notices.terms.descriptions import AuctionDetail, describe_auction
from notices.terms.drafting import draft_auction
from notices.viewers import Viewer, viewer_as_is
from notices.window.calling_off import ending_of, may_be_called_off
from notices.window.locking import not_now
from participants.access import by
from participants.models import Role


@by(Role.COORDINATOR)
@transaction.atomic
def copy_auction(*, viewer: Viewer) -> AuctionDetail:
    """A new draft with the same terms and invitations, moved by whole weeks to a time still ahead.

    In a real auction, a date or a maturity that would fall on a holiday moves to the next business day. A reopening
    of coupon paper keeps its maturity. The supplement is one issue's own, and is left behind.
    """
    source = viewer.auction
    kept = [each._asdict() for each in source.online_terms.attachments if each.kind != "supplement"]
    changes = {"settlement_udi_value": None, "replaces": None, "attachments": kept or None}
    changes |= _dates_of_copy(source, viewer.window, viewer.now)
    return _draft_from(viewer, changes | _at_todays_values(source.document | changes, day_of(viewer.now)))


@by(Role.COORDINATOR)
@transaction.atomic
def replace_auction(*, viewer: Viewer) -> AuctionDetail:
    """A draft that corrects or postpones this auction, with its terms, files, invitations and auditors.

    It can be published once this one is called off. While there is such a draft, this gives that one.
    """
    source = Auction.objects.select_for_update(no_key=True).get(pk=viewer.auction.pk)
    if viewer.status != "cancelled" and not may_be_called_off(viewer):
        raise not_now()
    if source.replacements.exclude(published_at=None).exists():
        raise Conflict("already_replaced", "{title} has already been replaced.", title=source.title)
    if begun := source.replacements.filter(window__stage=Stage.DRAFT).first():
        return describe_auction(viewer=viewer_as_is(viewer.actor, begun.pk))
    opened_at_once = source.practice and source.online_terms.window_seconds
    dates = _to_open_at_once(source, day_of(viewer.now)) if opened_at_once else {}
    draft = _draft_from(viewer, {"replaces": str(source.pk), **dates})
    Appointment.objects.bulk_create(
        Appointment(auction_id=draft["id"], auditor_id=each.auditor_id)
        for each in source.appointments.filter(dismissal=None)
    )
    return draft


def may_be_replaced(viewer: Viewer) -> bool:
    ending = ending_of(viewer.auction, viewer.window)
    return ending.replaced_by is None if ending else may_be_called_off(viewer)


def _draft_from(viewer: Viewer, changes: dict[str, Any]) -> AuctionDetail:
    source = viewer.auction
    preset = PRESETS[source.terms.rulebook]
    rules = {name: value for name, value in (source.document.get("rules") or {}).items() if value != preset[name]}
    if "quote_decimals" in rules:
        rules["price_quote_decimals"] = source.terms.rules.price_quote_decimals
    document = source.document | {"rules": rules} | changes
    document["tranches"] = [
        _dated(stated, tranche, document.get("settlement_date"))
        for stated, tranche in zip(document["tranches"], source.terms.tranches, strict=True)
    ]
    draft = draft_auction(actor=viewer.actor, document={k: v for k, v in document.items() if v is not None})
    # A bidder that the issuer removed stays out of the replacement too.
    copied = source.invitations.filter(withdrawn=False)
    if "replaces" in draft["terms"]:
        copied |= source.invitations.filter(removed_by_issuer=True)
    names = ("institution_id", "ground", "credit_line", "withdrawn", "removed_by_issuer")
    Invitation.objects.bulk_create(Invitation(auction_id=draft["id"], **each) for each in copied.values(*names))
    return draft


def _dated(stated: dict[str, Any], tranche: Tranche, settlement: str | None) -> dict[str, Any]:
    """A reopening names its maturity, which then stays where it is if the draft is moved to another day."""
    if not settlement:
        return _without(stated, "maturity_date")
    if not tranche.is_reopenable:
        return stated
    maturity = read_day(settlement, "settlement_date") + timedelta(
        days=schema.whole(1)(stated["term_days"], "term_days")
    )
    return _without(stated, "accrued_days") | {"maturity_date": str(maturity)}


def _dates_of_copy(source: Auction, window: Window, moment: datetime) -> dict[str, Any]:
    given = source.online_terms
    dates = moved_dates(given, timedelta(weeks=max(1, (moment - window.first_opens_at).days // 7 + 1)))
    if source.practice and given.window_seconds:
        return _to_open_at_once(source, day_of(moment))
    return {key: value.isoformat() for key, value in dates.items()} | _settled_on(source, dates.get("settlement_date"))


def _to_open_at_once(source: Auction, today: date) -> dict[str, Any]:
    """Without dates, except that a reopening needs a settlement day to hold its maturity to."""
    before = source.online_terms.settlement_date
    if before is None or not any(each.is_reopenable for each in source.terms.tranches):
        return dict.fromkeys(DATES)
    settlement = before if before >= today else add_business_days(today, 1)
    return dict.fromkeys(DATES) | {"settlement_date": str(settlement)} | _settled_on(source, settlement)


def _settled_on(source: Auction, settlement: date | None) -> dict[str, Any]:
    before = source.online_terms.settlement_date
    if before is None or settlement is None or settlement == before:
        return {}
    pairs = zip(source.document["tranches"], source.terms.tranches, strict=True)
    return {
        "tranches": [_moved(source, stated, each, settlement, (settlement - before).days) for stated, each in pairs]
    }


def _at_todays_values(document: dict[str, Any], today: date) -> dict[str, Any]:
    """The UDI and the reference rates, where their series have a recent one."""

    def renewed(holder: dict[str, Any], key: str, series: str | None) -> dict[str, str]:
        found = values.latest(series, today) if holder.get(key) is not None else None
        return {key: plain(found.value)} if found else {}

    tranches = [
        each | renewed(each, "reference_rate", completing.rate_series(each.get("reference")))
        for each in document["tranches"]
    ]
    return {"tranches": tranches, **renewed(document, "udi_value", UDI)}


def _moved(source: Auction, stated: dict[str, Any], tranche: Tranche, settlement: date, later: int) -> dict[str, Any]:
    """A reopening keeps its maturity, and a new issue its term. A floater's coupon is that of one period."""
    if tranche.is_reopenable and tranche.term_days > later:
        moved = _without(stated, "accrued_days") | {"term_days": tranche.term_days - later}
        if tranche.compounding != "daily":
            has_reset = tranche.floats and tranche.days_accrued + later >= (tranche.coupon_days or 0)
            return _without(moved, "coupon_rate") if has_reset else moved
        accrual = completing.accrual_of(moved, settlement, day_of(now()))
        return moved | {"accrued_rate": plain((accrual and accrual.rate) or tranche.reference_rate)}
    is_free = source.practice or tranche.coupon_days
    term = {} if is_free else {"term_days": term_to_a_business_day(settlement, tranche.term_days)}
    return _without(stated, "maturity_date") | term


def _without(stated: dict[str, Any], key: str) -> dict[str, Any]:
    return {name: value for name, value in stated.items() if name != key}
