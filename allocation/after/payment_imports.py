"""Marking a sheet's payments, all or none. One that is already marked is passed over, so a sheet can be sent again."""

import re
from decimal import Decimal
from typing import NamedTuple

from django.core.files.uploadedfile import UploadedFile

from allocation.after.settlement import Position, check_payment, list_positions, positions_in, record_payment
from allocation.book.named import record_look
from engine.clearing import NO_CASH
from engine.errors import BadInput, Refused, noting, quoted, refuse_all
from formats.payment_sheets import HEADINGS, PaymentLine, PaymentSheet, read_payment_sheet
from formats.sheets.tables import SheetReading
from formats.text import fold, plain_name
from journal.database import allow_work_on
from notices.viewers import Viewer
from notices.window.locking import locked_window
from participants.access import by
from participants.models import Role
from web import downloads, plans
from web.downloads import Download

_LEGAL_FORM = re.compile(r"[ ,]+S\.? ?A\.?(?: ?B\.?| ?P\.? ?I\.?)?(?: de C\.? ?V\.?)?$", re.IGNORECASE)


class PlannedPayment(NamedTuple):
    """`balance` is what the institution would owe once this row is marked."""

    row: int
    institution: str
    name: str
    amount: Decimal
    reference: str
    is_new: bool
    balance: Decimal


class _Marked(NamedTuple):
    amount: Decimal
    reference: str


class ImportedPayments(SheetReading):
    """`repeated_rows` were already marked: the same institution, amount and reference."""

    marked: int
    total: Decimal
    repeated_rows: list[int]


@by(Role.COORDINATOR)
def payment_template(*, viewer: Viewer) -> Download:
    """A row for each institution that still owes."""
    rows = [[each["name"]] for each in list_positions(viewer=viewer) if each["balance"] > 0]
    return downloads.sheet(f"pagos-{viewer.auction.title}", "xlsx", HEADINGS, rows)


@by(Role.COORDINATOR)
def import_payments(*, viewer: Viewer, sheet: UploadedFile, plan: str = "") -> ImportedPayments:
    """Mark the payments of a sheet with an institution, an amount in pesos and a reference on each row."""
    read = read_payment_sheet(sheet.read())
    record_look(viewer, "settlement")
    with locked_window(viewer.auction):
        allow_work_on(10_000)
        planned = plan_payments(viewer, read)
        plans.require_plan(plan, plans.name_of(planned))
        new = [each for each in planned if each.is_new]
        for each in new:
            record_payment(viewer, each.institution, each.amount, each.reference)
    return {
        "marked": len(new),
        "total": sum((each.amount for each in new), NO_CASH),
        "repeated_rows": [each.row for each in planned if not each.is_new],
        **read.reading,
    }


def plan_payments(viewer: Viewer, sheet: PaymentSheet) -> list[PlannedPayment]:
    positions, planned, faults = positions_in(viewer), list[PlannedPayment](), list[Refused]()
    by_name: dict[str, dict[str, Position]] = {}
    for slug, position in positions.items():
        name = position["name"]
        for known_as in (*map(plain_name, (slug, name, name.partition(",")[0])), _bare(name)):
            by_name.setdefault(known_as, {})[slug] = position
    marked, seen = _already_marked(viewer), set()
    for line in sheet.lines:
        with noting(faults):
            found = (
                [positions[line.payer]]
                if line.payer in positions
                else list((by_name.get(plain_name(line.payer)) or by_name.get(_bare(line.payer), {})).values())
            )
            served = [each["name"] for each in positions.values() if _bare(each["settler"]) == _bare(line.payer) != ""]
            if served and not any(line.amount <= each["owed"] for each in found):
                raise sheet.table.fault(line.row, "institution", _paid_for_others(line.payer, served))
            if len(found) != 1:
                raise sheet.table.fault(line.row, "institution", _not_one_winner(line.payer, len(found)))
            position, key = found[0], (found[0]["institution"], line.amount, fold(line.reference))
            if key in seen:
                cause = BadInput(
                    "repeated", "an earlier row has the same payment. If it is another, give it its own reference."
                )
                raise sheet.table.fault(line.row, "payment", cause)
            seen.add(key)
            try:
                if is_new := _is_new(line, marked.get(key[0], []), position["balance"]):
                    check_payment(position, line.amount, reverses=False)
                    position["balance"] -= line.amount
            except Refused as cause:
                raise sheet.table.fault(line.row, "payment", cause) from None
            planned.append(
                PlannedPayment(
                    line.row[0], key[0], position["name"], line.amount, line.reference, is_new, position["balance"]
                )
            )
    refuse_all(faults)
    return planned


def _is_new(line: PaymentLine, marked: list[_Marked], balance: Decimal) -> bool:
    """Only a reference tells two payments of one amount apart. A row that may be either is refused."""
    reference = fold(line.reference)
    if reference and (line.amount, reference) in marked:
        return False
    if reference and any(reference == each.reference for each in marked):
        raise BadInput("repeated", "a payment of another amount is already marked under this reference.")
    if not any(each.amount == line.amount and not (reference and each.reference) for each in marked):
        return True
    if line.amount <= balance:
        raise BadInput(
            "ambiguous_payment",
            "a payment of this amount is already marked, and one of the two has no reference. Delete the row if it is "
            "the same, or mark it by hand.",
        )
    return False


def _already_marked(viewer: Viewer) -> dict[str, list[_Marked]]:
    """Less those that were reversed. A reversal with another reference undoes the latest payment of its amount."""
    standing: dict[str, list[_Marked]] = {}
    payments = viewer.auction.payments.order_by("id").values_list("institution__slug", "amount", "reference")
    for slug, amount, reference in payments:
        own, payment = standing.setdefault(slug, []), _Marked(abs(amount), fold(reference))
        if amount > 0:
            own.append(payment)
        elif alike := [each for each in own if each.amount == payment.amount]:
            own.remove(payment if payment in alike else alike[-1])
    return standing


def _bare(name: str) -> str:
    return plain_name(_LEGAL_FORM.sub("", name))


def _paid_for_others(bank: str, bidders: list[str]) -> BadInput:
    return BadInput(
        "unknown_institution",
        "{value} settles for {names}. Put each payment under the bidder that owes it.",
        value=quoted(bank),
        names=", ".join(map(quoted, bidders[:5])),
    )


def _not_one_winner(name: str, count: int) -> BadInput:
    if count:
        return BadInput(
            "ambiguous_name", "{value} may be more than one winner. Use its short name.", value=quoted(name)
        )
    return BadInput(
        "unknown_institution", "{value} won nothing here. Write the name as the template has it.", value=quoted(name)
    )
