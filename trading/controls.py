"""A member's limits, and its halt switch."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from typing import Any, TypedDict

from django.db import transaction

from engine import schema
from engine.errors import Conflict, Refused
from journal import entries
from journal.database import lock_name, now
from orders.clients import unknown_contract
from participants.access import by
from participants.models import Person, Role
from trading import rows
from trading.access import require_supervisor, require_trader_or_supervisor
from trading.limits import HALT_LOCK, controls_of
from trading.models import ContractLimit, Controls
from trading.parents import call_gateway, wake_works


class ContractLimitRow(TypedDict):
    contract: str
    client: str
    order_limit: Decimal | None
    contract_limit: Decimal | None


class TradingControls(TypedDict):
    """Bands and protections are percents. `contracts` are those with limits of their own."""

    band: Decimal
    foreign_band: Decimal
    protection: Decimal
    foreign_protection: Decimal
    order_limit: Decimal
    contract_limit: Decimal
    longest_days: int
    accounts_until: str
    halted_at: datetime | None
    halt_reason: str
    contracts: list[ContractLimitRow]


@by(Role.SYNDICATE)
def describe_controls(*, actor: Person) -> TradingControls:
    controls = controls_of(actor.institution_id)
    own = ContractLimit.objects.filter(contract__member=actor.institution_id).select_related("contract__client")
    described: Any = {name: getattr(controls, name, None) for name in TradingControls.__annotations__}
    described["accounts_until"] = f"{controls.accounts_until:%H:%M}"
    described["contracts"] = [
        {"contract": each.contract.number, "client": each.contract.client.name}
        | {"order_limit": each.order_limit, "contract_limit": each.contract_limit}
        for each in own.order_by("contract__number")
    ]
    return described


@by(Role.SYNDICATE)
def set_controls(*, actor: Person, **values: Any) -> None:
    """What is left out stays. Orders that are at a venue stay there, and what is not sent yet is checked again."""
    require_supervisor(actor)
    for name in values.keys() & {"band", "foreign_band", "protection", "foreign_protection"}:
        if not Decimal("0.1") <= values[name] <= 50:
            raise Refused("bad_percent", "The percent must be from {low} to {high}.", low="0.1", high=50).at(name)
    if "accounts_until" in values:
        values["accounts_until"] = schema.time_of_day(values["accounts_until"], "accounts_until")
    with _changing(actor) as controls:
        vars(controls).update(values)
        entries.record("trading.controls_set", actor=actor, **values)


@by(Role.SYNDICATE)
@transaction.atomic
def set_contract_limits(*, actor: Person, contract: str, **limits: Any) -> None:
    """One that is left out stays. Where one is null, the firm's own holds."""
    require_supervisor(actor)
    found = actor.institution.contracts.filter(number=contract).first()
    if found is None:
        raise unknown_contract(contract)
    with _changing(actor):
        own, _is_new = ContractLimit.objects.update_or_create(contract=found, defaults=limits)
        if not (own.order_limit or own.contract_limit):
            own.delete()
    entries.record("trading.contract_limits_set", actor=actor, contract=contract, **limits)


@by(Role.SYNDICATE)
def halt(*, actor: Person, reason: str, withdraws: bool = False) -> None:
    """Once this has answered, no new child of your firm's is made. Orders are still taken, and cancellations go out."""
    require_trader_or_supervisor(actor)
    with _changing(actor) as controls:
        controls.halted_at, controls.halt_reason = controls.halted_at or now(), reason
        controls.withdraws |= withdraws
        wake_works("member_id = %s", actor.institution_id, is_urgent=withdraws)
        entries.record("trading.halted", actor=actor, reason=reason, withdraws=withdraws)


@by(Role.SYNDICATE)
def resume(*, actor: Person) -> None:
    """What was held goes out, in folio order."""
    require_supervisor(actor)
    with _changing(actor) as controls:
        if controls.halted_at is None:
            raise Conflict("not_halted", "Sending is not halted.")
        controls.halted_at, controls.halt_reason, controls.withdraws = None, "", False
        wake_works("member_id = %s", actor.institution_id)
        entries.record("trading.resumed", actor=actor)


@contextmanager
def _changing(actor: Person) -> Iterator[Controls]:
    """The gateway shares this lock while it makes children."""
    with transaction.atomic():
        lock_name(HALT_LOCK)
        controls = controls_of(actor.institution_id)
        yield controls
        controls.revision += 1
        rows.save([controls])
        call_gateway()
