"""The limits that hold for one order, and how much of them is in use."""

from datetime import datetime, time
from decimal import Decimal

from exchange.checks import Limits
from journal.database import fetch
from notices.calendar import at, day_of
from trading import rows
from trading.models import ContractLimit, Controls, Instrument

HALT_LOCK = "trading halt"
_IN_USE = """
    SELECT coalesce(sum(
        CASE WHEN w.ended_at IS NULL THEN greatest(s.exposed - s.traded, 0) * s.unit ELSE 0 END
        + CASE WHEN s.last_traded_at IS NULL THEN 0 WHEN o.recorded_at >= %s THEN s.cash ELSE (
            SELECT coalesce(sum(a.quantity * t.price), 0) FROM trading_allotment a
            JOIN trading_trade t ON t.id = a.trade_id WHERE a.order_id = o.id AND t.day = %s
        ) END), 0)
    FROM trading_work w JOIN trading_standing s ON s.work_id = w.id JOIN trading_exchangeorder o ON o.id = s.order_id
    WHERE o.member_id = %s AND o.lapses_at > %s AND o.contract_id {}
"""


def controls_of(member_id: int) -> Controls:
    return next(iter(rows.load(Controls, "WHERE member_id = %s", member_id)), None) or Controls(member_id=member_id)


def own_limit_of(contract_id: int | None) -> ContractLimit | None:
    return next(iter(rows.load(ContractLimit, "WHERE contract_id = %s", contract_id or 0)), None)


def limits_for(controls: Controls, instrument: Instrument, own: ContractLimit | None = None) -> Limits:
    return Limits(
        controls.foreign_band if instrument.is_foreign else controls.band,
        controls.foreign_protection if instrument.is_foreign else controls.protection,
        (own and own.order_limit) or controls.order_limit,
        (own and own.contract_limit) or controls.contract_limit,
    )


def value_in_use(member_id: int, contract_id: int | None, moment: datetime) -> Decimal:
    """What a contract, or the member's own account, has traded today and has still open."""
    midnight = at(day_of(moment), time())
    wanted, more = ("= %s", [contract_id]) if contract_id else ("IS NULL", [])
    value: Decimal = fetch(_IN_USE.format(wanted), [midnight, day_of(moment), member_id, midnight, *more])[0][0]
    return value
