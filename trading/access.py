"""Who does what at a member, and which orders each person may see."""

from django.db.models import QuerySet

from engine.errors import Forbidden
from participants.models import Person, Role
from trading.models import ExchangeOrder, Standing
from trading.parents import Parent, lock_parents
from web.refusals import not_found


def is_trader(person: Person) -> bool:
    return person.may_bid and person.may_sign


def require_promoter(actor: Person) -> None:
    if not actor.may_bid:
        raise Forbidden("not_authorised", "You are not authorised to do this for your institution.")


def require_trader(actor: Person) -> None:
    if not is_trader(actor):
        raise Forbidden("not_authorised", "This takes a trader: someone who may both bid and sign for your firm.")


def require_supervisor(actor: Person) -> None:
    if not actor.may_authorise:
        raise Forbidden("not_authorised", "This takes someone who may authorise for your firm.")


def require_trader_or_supervisor(actor: Person) -> None:
    if not actor.may_authorise:
        require_trader(actor)


def orders_of(person: Person) -> QuerySet[ExchangeOrder]:
    """A member's own, or those placed in a client's name."""
    found = ExchangeOrder.objects.filter(member=person.institution_id)
    found = found.select_related("instrument", "standing__work", "replaces", "successor")
    return found if person.role == Role.SYNDICATE else found.filter(client__people=person)


def order_at(person: Person, folio: int) -> ExchangeOrder:
    found = orders_of(person).filter(folio=folio).first() if folio < 2**31 else None
    if found is None:
        raise not_found()
    return found


def lock_order(person: Person, folio: int) -> tuple[Parent, Standing]:
    """In a transaction. Releasing a global order moves it to another work, so it may take a second try."""
    while True:
        order = order_at(person, folio)
        for parent in lock_parents([order.standing.work_id]):
            for standing in parent.standings:
                if standing.order_id == order.pk:
                    standing.order = order
                    return parent, standing
