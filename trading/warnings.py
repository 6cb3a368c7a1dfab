"""What is allowed, but should make whoever confirms an order look twice. None quotes a figure that moves."""

from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext as _

from exchange.prices import is_within
from trading.market import market
from trading.models import ExchangeOrder
from trading.pictures import picture_of

_FAR = Decimal(2)


def warnings_for(order: ExchangeOrder, replaced: int = 0) -> Iterator[str]:
    """`replaced` is the folio whose place it would take."""
    last = picture_of(order.instrument).last
    if last is None:
        yield _("No trade in this security is known yet, so no band has checked this price.")
    elif order.price and not is_within(order.side, order.price, market().steps.market_limit(order.side, last, _FAR)):
        yield _("This limit lets it trade more than {percent}% worse than the last trade.").format(percent=_FAR)
    still_open = ExchangeOrder.objects.filter(
        member=order.member_id, instrument=order.instrument, standing__work__ended_at=None, standing__ending=""
    ).exclude(folio=replaced)
    opposite = still_open.filter(contract=order.contract_id).exclude(side=order.side)
    if any(
        not (price and order.price) or is_within(order.side, price, order.price)
        for (price,) in opposite.values_list("price")
    ):
        yield _("It could trade against an open order of this same contract.")
    if order.contract_id is None and still_open.filter(side=order.side).exclude(contract=None).exists():
        yield _("A client has an earlier order open on this side of this security. The firm could trade ahead of it.")
