"""The settlement day's UDI, which is known only after the terms are fixed."""

from dataclasses import replace
from decimal import Decimal

from engine import Terms
from engine.errors import BadInput
from engine.exact import fits_decimals, plain
from engine.terms import read_udi_value
from journal import entries
from notices.models import Auction
from notices.viewers import Viewer
from notices.window.locking import locked_window, not_now, save_window
from participants.access import by
from participants.models import Role


def has_udi(terms: Terms) -> bool:
    return any(tranche.currency == "UDI" for tranche in terms.tranches)


@by(Role.COORDINATOR)
def record_settlement_udi(*, viewer: Viewer, value: Decimal) -> None:
    """Cash in UDI tranches is worked out at the latest value recorded."""
    read_udi_value(plain(value), "value")
    if not fits_decimals(value, 6):
        raise BadInput("bad_number", "The UDI has six decimals at most.").at("value")
    with locked_window(viewer.auction) as (window, _):
        if window.is_draft or not has_udi(viewer.terms):
            raise not_now()
        viewer.auction.settlement_udis.create(value=value)
        entries.record("udi.recorded", actor=viewer.actor, auction=viewer.auction.pk, value=value)
        save_window(window)


def settlement_terms(auction: Auction) -> Terms:
    """The terms with the latest settlement UDI."""
    latest = auction.settlement_udis.order_by("id").last() if has_udi(auction.terms) else None
    return replace(auction.terms, settlement_udi_value=latest.value) if latest else auction.terms


def cash_is_indicative(terms: Terms) -> bool:
    return has_udi(terms) and terms.settlement_udi_value is None
