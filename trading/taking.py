"""Taking instructions, all or none, under the member's next folios."""

from collections.abc import Callable, Sequence
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from bids.request_bodies import check_key
from engine.errors import Conflict, Refused, refuse_all
from formats.sheets.tables import SheetReading
from journal.database import allow_work_on, await_standby, fetch, now
from journal.keys import keyed_digest
from notices.calendar import day_of
from orders.folios import next_folio
from orders.progress import lock_orders
from participants.access import by
from participants.models import Person, Role
from trading import rows
from trading.access import orders_of
from trading.checking import Checker
from trading.days import bounds_of
from trading.listing import ExchangeOrderDetail, describe_order
from trading.order_sheets import OrderSheet, read_order_sheet
from trading.parents import Parent, call_gateway, save_parents
from trading.sheet_cells import MOST_FAULTS
from web.encoding import to_json

_UNDER_KEY = "SELECT folio, body_digest FROM trading_exchangeorder WHERE key = %s AND member_id = %s ORDER BY folio"


class ImportedExchangeOrders(SheetReading):
    count: int
    first_folio: int
    last_folio: int


@by(Role.SYNDICATE)
def take_order(*, actor: Person, key: str, **values: Any) -> ExchangeOrderDetail:
    """Record an instruction. One to the book is sent at once, or when its session opens; one to the desk awaits a
    trader. `price` is the limit. The other details are for the types that need them.
    """
    (folio,) = _take(actor, key, sorted(values.items()), lambda: [Checker(actor).check(values)])
    return describe_order(actor=actor, folio=folio)


@by(Role.SYNDICATE)
def import_orders(*, actor: Person, key: str, sheet: UploadedFile, **defaults: Any) -> ImportedExchangeOrders:
    """Every order of a sheet, or none. The other inputs stand for the cells that a row leaves empty."""
    read = read_order_sheet(sheet.read(), defaults)
    folios = _take(actor, key, _body_of(read), lambda: check_sheet(actor, read))
    return {"count": len(folios), "first_folio": folios[0], "last_folio": folios[-1], **read.reading}


def check_sheet(actor: Person, sheet: OrderSheet) -> list[Parent]:
    checker, parents, faults = Checker(actor), [], list[Refused]()
    allow_work_on(len(sheet.lines))
    for row, values in sheet.lines:
        try:
            parents.append(checker.check(sheet.completed(values, checker.now, checker.is_business_day)))
        except Refused as refusal:
            faults += [sheet.fault(row, each) for each in (refusal, *refusal.others)]
        if len(faults) >= MOST_FAULTS:
            break
    refuse_all(faults)
    return parents


def is_taken(actor: Person, key: str) -> bool:
    return key.isprintable() and bool(fetch(_UNDER_KEY, [key, actor.institution_id]))


def taken_today(actor: Person, sheet: OrderSheet) -> int | None:
    """The first folio of a sheet with these same orders."""
    today = orders_of(actor).filter(recorded_at__range=bounds_of(day_of(now())))
    return (
        today.filter(body_digest=_digest_of(_body_of(sheet))).order_by("folio").values_list("folio", flat=True).first()
    )


def number_and_save(parents: Sequence[Parent], **shared: Any) -> list[int]:
    """The caller holds the member's lock."""
    orders = [each.order for each in parents]
    for folio, order in enumerate(orders, next_folio(orders[0].member_id)):
        vars(order).update(shared, folio=folio)
    call_gateway()
    rows.save(orders)
    save_parents(parents)
    return [each.folio for each in orders]


def _take(actor: Person, key: str, body: object, check: Callable[[], list[Parent]]) -> list[int]:
    check_key(key)
    digest = _digest_of(body)
    with transaction.atomic():
        lock_orders(actor.institution_id)
        if taken := fetch(_UNDER_KEY, [key, actor.institution_id]):
            if taken[0][1] != digest:
                raise Conflict("key_reused", "Other orders were already taken under this key.")
            await_standby()
            return [folio for folio, _ in taken]
        return number_and_save(check(), key=key, body_digest=digest)


def _body_of(sheet: OrderSheet) -> object:
    return [sorted(values.items()) for _, values in sheet.lines]


def _digest_of(body: object) -> str:
    return keyed_digest("exchange orders", to_json(body))
