"""Global orders: clients' orders on the same terms, sent as one and shared pro rata."""

from django.db import transaction

from engine.errors import Conflict
from orders.progress import lock_orders
from participants.access import by
from participants.models import Person, Role
from trading.access import order_at, orders_of, require_trader
from trading.models import ExchangeOrder, Work
from trading.parents import call_gateway, lock_parents, save_parents
from web import plans

_SAME = ("instrument_id", "side", "price", "validity", "until", "route")


def gathered_with(actor: Person, folio: int) -> list[ExchangeOrder]:
    """Those that would be released with this one, and itself."""
    order = order_at(actor, folio)
    waiting = orders_of(actor).filter(
        standing__work__mode=Work.Mode.GATHERING,
        standing__work__ended_at=None,
        standing__work__follows=None,
        standing__work__expires_at=order.standing.work.expires_at,
        standing__ending="",
        **{name: getattr(order, name) for name in _SAME},
    )
    found = list(waiting.order_by("folio"))
    if order not in found:
        raise Conflict("not_gathering", "Order {folio} is not a global order that awaits release.", folio=folio)
    return found


def plan_of(orders: list[ExchangeOrder]) -> str:
    return plans.name_of([(each.folio, each.standing.size) for each in orders])


@by(Role.SYNDICATE)
@transaction.atomic
def release_global(*, actor: Person, folio: int, plan: str = "") -> None:
    """Send this order and every other that waits on the same terms. None can join them afterwards."""
    require_trader(actor)
    lock_orders(actor.institution_id)
    parents = lock_parents([each.standing.work_id for each in gathered_with(actor, folio)])
    orders = gathered_with(actor, folio)
    plans.require_plan(plan, plan_of(orders))
    first, *others = [each for each in parents if each.order in orders]
    if first.is_expired:
        raise Conflict("not_open", "Order {folio} is no longer open.", folio=folio)
    for other in others:
        other.standings[0].work_id = first.work.pk
        first.standings.append(other.standings.pop())
        other.work.ended_at, other.work.outcome = other.now, "merged"
    first.work.mode = Work.Mode.DESK if first.order.route == "desk" else Work.Mode.ROUTER
    first.work.checked_at, first.work.arrival, first.work.marks = None, None, {}
    first.note("released", actor)
    first.wake()
    save_parents([first, *others])
    call_gateway()
