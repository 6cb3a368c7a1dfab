"""Our records of some securities against the simulated venues' own. Django must be set up first."""

import json
from collections import Counter
from collections.abc import Collection, Iterator
from decimal import Decimal
from pathlib import Path

from django.db.models import Sum

from auction_platform.stack.trading import SIMULATED, venue_folder
from trading.models import Allotment, Child, Standing, Trade, Work
from trading.simulator.records import read


def differences(data: Path, symbols: Collection[str]) -> list[str]:
    """None, once nothing is on its way."""
    works = Work.objects.filter(standings__order__instrument__symbol__in=symbols).distinct()
    children = Child.objects.filter(work__in=works)
    found = [
        each for name in SIMULATED for each in _at_venue(venue_folder(data, name), symbols, children.filter(venue=name))
    ]
    return [*found, *_within_our_own(list(works))]


def _at_venue(folder: Path, symbols: Collection[str], children: Collection[Child]) -> Iterator[str]:
    among = f"symbol IN ({', '.join('?' * len(symbols))})"
    orders = read(folder, f"SELECT name, leaves, whole FROM orders WHERE {among}", *symbols)
    theirs, ours = {name: (leaves, json.loads(whole)) for name, leaves, whole in orders}, {c.name: c for c in children}
    yield from (
        f"{name} reached the venue twice" for name, count in Counter(row[0] for row in orders).items() if count > 1
    )
    yield from (f"{name} is at the venue, and not on record" for name in theirs.keys() - ours.keys())
    for name, child in ours.items():
        leaves, order = theirs.get(name, (0, {"filled": 0}))
        if (name in theirs) == (child.outcome == "lost") and child.outcome != "rejected":
            yield f"{name} is {child.outcome or 'open'} here, and {'known' if name in theirs else 'unknown'} there"
        if (child.leaves, child.traded - child.busted) != (leaves, order["filled"]):
            yield f"{name} has {child.leaves} left after {child.traded}; there, {leaves} after {order['filled']}"
    trades = read(folder, f"SELECT id, name, quantity, price FROM trades WHERE NOT is_busted AND {among}", *symbols)
    cash: Counter[str] = Counter()
    for _number, name, quantity, price in trades:
        cash[name] += quantity * Decimal(price)
    standing = Trade.objects.filter(child__in=children, quantity__gt=0, cancellation=None)
    recorded = Counter(standing.values_list("reference", "child__name", "quantity", "price"))
    made = Counter((f"T{number}", name, quantity, Decimal(price)) for number, name, quantity, price in trades)
    # A trade that was corrected, or worked out from totals, has no name in common. Its child's cash must agree.
    renamed = {name for reference, name, _, _ in recorded if not reference.startswith("T")}
    yield from (f"the trade {each} is lost" for each in made - recorded if each[1] not in renamed)
    yield from (f"the trade {each} is doubled, or made up" for each in recorded - made if each[1] not in renamed)
    yield from (
        f"the cash of {name} differs" for name, each in ours.items() if abs(each.cash - cash[name]) >= Decimal("0.01")
    )


def _within_our_own(works: list[Work]) -> Iterator[str]:
    traded = dict(Trade.objects.filter(child__work__in=works).values_list("child__work").annotate(Sum("quantity")))
    standings = list(Standing.objects.filter(work__in=works).select_related("order__successor__standing"))
    allotted = Allotment.objects.filter(order__standing__work__in=works).values_list("order").annotate(Sum("quantity"))
    held, filled = dict(allotted), Counter[int]()
    for each in standings:
        filled[each.work_id] += each.filled
        if each.filled != held.get(each.order_id, 0):
            yield f"order {each.order.folio} shows {each.filled} shares, and was allotted {held.get(each.order_id, 0)}"
        if each.filled > each.order.quantity:
            yield f"order {each.order.folio} traded {each.filled} shares of {each.order.quantity}"
    yield from (
        f"work {each.pk} traded {traded.get(each.pk, 0)} shares, and allocated {filled[each.pk]}"
        for each in works
        if not traded.get(each.pk, 0) == filled[each.pk] == each.filled
    )
