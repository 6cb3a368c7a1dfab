"""Best execution: each order's average price against the market's, on arrival and while it worked."""

from collections import Counter, defaultdict
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypedDict

from django.db.models import Sum
from django.utils.translation import gettext as _

from engine.exact import half_up
from exchange.prices import average, cost_in_basis_points
from journal.database import now
from participants.access import by
from participants.models import Person, Role
from trading import labels
from trading.access import orders_of
from trading.days import day_at
from trading.listing import order_to_json
from trading.market import market
from trading.models import Allotment, ExchangeOrder, Happening
from trading.snapshots import at_one_moment
from web import downloads
from web.downloads import Download

BENCHMARKS = ("arrival", "vwap", "day_vwap")
_SAME = ("folio", "client", "contract", "symbol", "side", "type", "algorithm", "filled", "average_price", "cash")


class ExecutionRow(TypedDict):
    """`arrival` is the mid-price when the order could first be sent. `vwap` is both venues' from then to its last fill,
    and `day_vwap` the day's up to that fill. Each cost is in basis points, and above zero where the order did worse.
    `algorithm` is the last that worked it.
    """

    folio: int
    client: str
    contract: str
    symbol: str
    side: str
    type: str
    algorithm: str | None
    filled: int
    average_price: Decimal | None
    cash: Decimal
    by_venue: dict[str, int]
    arrival: Decimal | None
    arrival_cost: Decimal | None
    vwap: Decimal | None
    vwap_cost: Decimal | None
    day_vwap: Decimal | None
    day_vwap_cost: Decimal | None


class ExecutionReport(TypedDict):
    """The costs are the orders', weighted by their cash."""

    orders: list[ExecutionRow]
    cash: Decimal
    by_venue: dict[str, int]
    arrival_cost: Decimal | None
    vwap_cost: Decimal | None
    day_vwap_cost: Decimal | None


@by(Role.SYNDICATE)
@at_one_moment()
def execution_report(*, actor: Person, day: str) -> ExecutionReport:
    """The orders that traded on that day, such as 2026-03-17, each with all its fills so far."""
    traded = Allotment.objects.filter(trade__day=day_at(day), order__member=actor.institution_id).values("order")
    shares: defaultdict[int, dict[str, int]] = defaultdict(lambda: dict.fromkeys(market().venues, 0))
    sums = (
        Allotment.objects.filter(order__in=traded).values_list("order", "trade__child__venue").annotate(Sum("quantity"))
    )
    for order, venue, quantity in sums:
        shares[order][venue] = quantity
    found, moment = orders_of(actor).filter(pk__in=traded, standing__filled__gt=0).order_by("folio"), now()
    rows = [_row(order, order_to_json(order, moment), shares[order.pk]) for order in found]
    worked = Happening.objects.filter(order__in=traded, kind="algorithm").order_by("id")
    algorithms = dict(worked.values_list("order__folio", "details__algorithm"))
    for row in rows:
        row["algorithm"] = algorithms.get(row["folio"])
    by_venue = Counter(dict.fromkeys(market().venues, 0))
    for row in rows:
        by_venue.update(row["by_venue"])
    costs: Any = {f"{name}_cost": _weighted(rows, f"{name}_cost") for name in BENCHMARKS}
    return {
        "orders": rows,
        "cash": sum((row["cash"] for row in rows), Decimal("0.00")),
        "by_venue": dict(by_venue),
    } | costs


@by(Role.SYNDICATE)
def export_execution(*, actor: Person, day: str, kind: str) -> Download:
    """The best-execution report of a day."""
    venues, rows = list(market().venues), list[Any](execution_report(actor=actor, day=day)["orders"])
    headings = [_("Order"), _("Client"), _("Contract"), _("Symbol"), _("Side"), _("Order type"), _("Algorithm")]
    headings += [_("Shares filled"), _("Average price"), _("Gross amount (MXN)"), *(name.upper() for name in venues)]
    for name in (_("Arrival price"), _("VWAP while working"), _("Day's VWAP")):
        headings += [name, _("Cost against {name} (bp)").format(name=name)]
    words = {"side": labels.SIDES, "type": labels.TYPES, "algorithm": labels.ALGORITHMS}
    cells = (
        [str(words[name].get(row[name], "")) if name in words else row[name] for name in _SAME]  # type: ignore[attr-defined]
        + [row["by_venue"][venue] for venue in venues]
        + [row[name + suffix] for name in BENCHMARKS for suffix in ("", "_cost")]
        for row in rows
    )
    return downloads.sheet(f"mejor-ejecucion-{day}", kind, headings, cells)


def _row(order: ExchangeOrder, described: Any, by_venue: dict[str, int]) -> ExecutionRow:
    work = order.standing.work
    first, last = ([Fraction(each) for each in work.marks.get(name, ["0"] * 4)] for name in ("from", "to"))
    volume = int(last[0] - first[0]) if "from" in work.marks else 0
    prices = {
        "arrival": work.arrival,
        "vwap": average(last[1] - first[1], volume) if volume > 0 else None,
        "day_vwap": average(last[3], int(last[2])),
    }
    row: Any = {name: described[name] for name in _SAME} | {"by_venue": by_venue}
    for name, price in prices.items():
        row |= {name: price or None, f"{name}_cost": cost_in_basis_points(order.side, row["average_price"], price)}
    return row


def _weighted(rows: list[Any], name: str) -> Decimal | None:
    known = [row for row in rows if row[name] is not None]
    cash = sum(Fraction(row["cash"]) for row in known)
    return half_up(sum(Fraction(row[name]) * Fraction(row["cash"]) for row in known) / cash, 1) if cash else None
