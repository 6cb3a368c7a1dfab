"""The securities loans that cover short sales."""

from datetime import date
from typing import Any, TypedDict

from django.db import transaction
from django.db.models import BigIntegerField, Case, F, QuerySet, Sum, When
from django.db.models.functions import Greatest

from engine.errors import Conflict, Refused, quoted
from exchange.hours import DAY
from journal import entries
from journal.database import now
from notices.calendar import day_of
from orders.progress import lock_orders
from orders.taking import contract_in_force
from participants.access import by
from participants.models import Person, Role
from trading.access import require_trader
from trading.days import bounds_of
from trading.instruments import instrument_named
from trading.models import Loan
from web.answers import Created


class LoanRow(TypedDict):
    """`used` is what short sales have sold of it, or may still sell."""

    id: int
    contract: str
    symbol: str
    quantity: int
    used: int
    last_day: date
    reference: str


def loans_lasting(member_id: int, day: date) -> QuerySet[Loan]:
    """Each with what is `used` of it."""
    exposed, traded, filled = (F(f"orders__standing__{name}") for name in ("exposed", "traded", "filled"))
    is_open = When(orders__standing__work__ended_at=None, then=filled + Greatest(exposed - traded, 0))
    used = Case(is_open, default=filled, output_field=BigIntegerField())
    return Loan.objects.filter(member=member_id, last_day__gte=day).annotate(used=Sum(used, default=0)).order_by("id")


@by(Role.SYNDICATE)
def list_loans(*, actor: Person) -> list[LoanRow]:
    """Those that have not ended."""
    return [
        {
            "id": each.pk,
            "contract": each.contract.number if each.contract else "",
            "symbol": each.instrument.symbol,
            "quantity": each.quantity,
            "used": int(vars(each)["used"]),
            "last_day": each.last_day,
            "reference": each.reference,
        }
        for each in loans_lasting(actor.institution_id, day_of(now())).select_related("contract", "instrument")
    ]


@by(Role.SYNDICATE)
@transaction.atomic
def record_loan(
    *,
    actor: Person,
    symbol: str,
    quantity: int,
    last_day: date,
    reference: str,
    contract: str = "",
    corrects: bool = False,
) -> Created:
    """With no contract, it is for the firm's own account. One that `corrects` replaces the shares and the day."""
    require_trader(actor)
    lock_orders(actor.institution_id)
    moment, found = now(), None
    if contract:
        found = contract_in_force(actor.institution.contracts.filter(number=contract).first(), contract, "", [moment])
    if last_day < day_of(moment):
        raise Refused("in_the_past", "That day has passed.").at("last_day")
    same: dict[str, Any] = {"member": actor.institution, "contract": found, "instrument": instrument_named(symbol)}
    known = loans_lasting(actor.institution_id, date.min).filter(reference=reference, **same).first()
    if known and not corrects:
        raise Conflict("taken", "The loan {reference} is already on record.", reference=quoted(reference)).at(
            "reference"
        )
    if corrects:
        _check_correction(known, quantity, last_day)
    terms = {"quantity": quantity, "last_day": last_day}
    loan, _is_new = Loan.objects.update_or_create(reference=reference, **same, defaults=terms | {"recorded_by": actor})
    entries.record("trading.loan_recorded", actor=actor, loan=loan.pk, quantity=quantity, last_day=str(last_day))
    return {"id": loan.pk}


def _check_correction(loan: Loan | None, quantity: int, last_day: date) -> None:
    if loan is None:
        raise Refused("unknown_loan", "This contract has no such loan in this security.").at("reference")
    outlasting = loan.orders.filter(standing__work__ended_at=None, lapses_at__gt=bounds_of(last_day + DAY)[0])
    if quantity < vars(loan)["used"] or outlasting.exists():
        raise Conflict("in_use", "Short sales use more of this loan than that, or for longer. Cancel them first.")
