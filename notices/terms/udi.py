"""The settlement day's UDI, which is known only after the terms are fixed."""

from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import TypedDict

from django.utils.translation import gettext_lazy as _

from engine import Terms
from engine.errors import BadInput, Refused
from engine.exact import fits_decimals, plain
from engine.terms import read_udi_value
from formats.series import UDI
from journal import entries, outbox
from journal.database import now
from notices.calendar import day_of
from notices.mail import everyone_in, tell
from notices.models import UNDER_WAY, Auction, ReferenceValue, Stage, Window
from notices.reference import values
from notices.viewers import Viewer
from notices.window.locking import locked_window, not_now, save_window
from participants.access import by
from participants.models import Role

RECORDED = "udi"
# The UDI follows inflation, and settlement comes within days or weeks of the terms.
_FURTHEST_PERCENT = 10


def has_udi(terms: Terms) -> bool:
    return any(tranche.currency == "UDI" for tranche in terms.tranches)


class RecordedUdi(TypedDict):
    warnings: list[str]


@by(Role.COORDINATOR)
def record_settlement_udi(*, viewer: Viewer, value: Decimal) -> RecordedUdi:
    """Cash in UDI tranches is worked out at the latest value recorded. Everyone in the auction is told of a change."""
    check_value(viewer, value)
    with locked_window(viewer.auction) as (window, _moment):
        _record(viewer.auction, window, value, viewer.actor)
    return {"warnings": doubts_of(viewer.auction, value)}


def record_from_the_series() -> None:
    """For auctions that have yet to settle, with any correction, until the coordinator records one or cash is paid."""
    waiting = Auction.objects.filter(
        window__stage__in=(*UNDER_WAY, Stage.ALLOCATED),
        document__has_key="udi_value",
        document__settlement_date__gte=str(day_of(now())),
    ).exclude(settlement_udis__from_series=False)
    for auction in waiting:
        found = in_the_series(auction) if cash_is_indicative(auction.terms) else None
        if found and found.value != settlement_terms(auction).settlement_udi_value:
            with suppress(Refused), locked_window(auction) as (window, _moment):
                require_plausible(auction.terms, found.value, "value")
                if not (auction.settlement_udis.filter(from_series=False).exists() or auction.payments.exists()):
                    _record(auction, window, found.value, "")


def in_the_series(auction: Auction) -> ReferenceValue | None:
    settlement = auction.online_terms.settlement_date
    return values.on_day(UDI, settlement) if settlement and has_udi(auction.terms) else None


def doubts_of(auction: Auction, value: Decimal) -> list[str]:
    """That day's own value is known to the last digit, so any other is doubted."""
    if found := in_the_series(auction):
        said = _("{value} is not the settlement day's UDI on record.").format(value=plain(value))
        return [] if found.value == value else [f"{said} {values.source_text(found)}"]
    doubt = values.doubt_of(UDI, auction.online_terms.settlement_date or day_of(now()), value)
    return [doubt] if doubt else []


def _record(auction: Auction, window: Window, value: Decimal, actor: object) -> None:
    before = settlement_terms(auction)
    if value == before.settlement_udi_value:
        return
    auction.settlement_udis.create(value=value, from_series=not actor)
    entries.record("udi.recorded", actor=actor, auction=auction.pk, value=value)
    used = before.settlement_udi_value or before.udi_value
    said = _(
        "The settlement day's UDI is {value}. Cash in UDI tranches was worked out at {before}, and changes with it."
    )
    if value == used:
        said = _("The settlement day's UDI is {value}, as in the terms. Cash in UDI tranches does not change.")
    tell(auction, everyone_in(auction), _("settlement UDI"), said, value=plain(value), before=plain(used))
    outbox.announce(RECORDED, auction.pk)
    save_window(window)


def check_value(viewer: Viewer, value: Decimal) -> None:
    read_udi_value(plain(value), "value")
    if not fits_decimals(value, 6):
        raise BadInput("bad_number", "The UDI has six decimals at most.").at("value")
    if viewer.window.is_draft or not has_udi(viewer.terms):
        raise not_now()
    require_plausible(viewer.terms, value, "value")


def require_plausible(terms: Terms, value: Decimal | None, key: str) -> None:
    if value and terms.udi_value and abs(value - terms.udi_value) * 100 > _FURTHEST_PERCENT * terms.udi_value:
        raise Refused(
            "implausible_udi",
            "{value} is more than {percent}% away from the UDI of the terms, {known}. Check the decimal point.",
            value=plain(value),
            percent=_FURTHEST_PERCENT,
            known=plain(terms.udi_value),
        ).at(key)


def settlement_terms(auction: Auction) -> Terms:
    """The terms with the latest settlement UDI."""
    latest = auction.settlement_udis.order_by("id").last() if has_udi(auction.terms) else None
    return replace(auction.terms, settlement_udi_value=latest.value) if latest else auction.terms


def cash_is_indicative(terms: Terms) -> bool:
    return has_udi(terms) and terms.settlement_udi_value is None
