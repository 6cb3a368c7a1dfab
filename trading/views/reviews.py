"""What the check steps of orders state."""

from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _

from formats.display import figure, money
from formats.documents import Section
from formats.sheets.tables import SheetReading
from formats.times import day, minute, moment
from participants.models import Person
from trading import amending, labels, releasing, taking
from trading.access import order_at
from trading.checking import Checker
from trading.limits import controls_of, limits_for
from trading.listing import shares_by_day
from trading.models import ExchangeOrder
from trading.order_sheets import read_order_sheet
from trading.parents import Parent
from trading.registers import details_of
from trading.warnings import warnings_for
from web.actions import Facts, Shown


def order(actor: Person, folio: int) -> Facts:
    found = order_at(actor, folio)
    return [(_("Order"), folio), *_terms(found, found.standing.size)]


def traded(actor: Person, folio: int) -> Facts:
    last, filled = max(shares_by_day(order_at(actor, folio)).items(), default=(None, 0))
    return [*order(actor, folio), (_("Shares filled"), f"{figure(filled)} · {day(last)}" if last else "0")]


def ticket(actor: Person, **values: Any) -> Shown:
    parent = Checker(actor).check(values)
    return Shown(_new_order(actor, parent), _in_short(parent.order, parent.order.quantity))


def change(actor: Person, folio: int, **wanted: Any) -> Shown:
    before, replacement = order_at(actor, folio), amending.preview_change(actor, folio, **wanted)
    total = wanted.get("quantity") or before.standing.size
    facts: Facts = [(_("Order"), folio), (_("Until now"), _in_short(before, before.standing.size))]
    if replacement is None:
        return Shown([*facts, (_("From now on"), _in_short(before, total))], _("Reduce it, keeping its folio"))
    said = _("This order is cancelled. A new folio takes whatever of this total has not traded, and loses its place.")
    facts += [*_new_order(actor, replacement, total, folio), (_("Warning"), said)]
    if before.standing.work.plan:
        facts.append((_("Warning"), _("Its algorithm ends, and the new order awaits the trader.")))
    return Shown(facts, _("Replace it under a new folio"))


def sheet(actor: Person, sheet: UploadedFile, **defaults: Any) -> Shown:
    read = read_order_sheet(sheet.read(), defaults)
    sheet.seek(0)
    orders = [each.order for each in taking.check_sheet(actor, read)]
    columns = [_("Row"), _("Contract"), _("Client"), _("Instruction"), _("Side"), _("Symbol"), _("Shares")]
    rows = [
        [
            *(str(row[0]), each.contract_number, each.client_name, _how(each), str(labels.SIDES[each.side])),
            *(each.instrument.symbol, figure(each.quantity), figure(each.price)),
            " · ".join(
                [str(labels.TYPES[each.type]), str(labels.VALIDITIES[each.validity]), *map(": ".join, details_of(each))]
            ),
        ]
        for (row, _values), each in zip(read.lines, orders, strict=True)
    ]
    table = Section(columns=[*columns, _("Limit price"), _("Order type")], rows=rows, text_columns=(1, 2, 3, 4, 5, 8))
    facts: Facts = [(_("Orders"), figure(len(orders)))]
    for side, label in labels.SIDES.items():
        if values := [each.quantity * each.price for each in orders if each.side == side and each.price]:
            facts.append((f"{label}: {_('Value at the limit')}", money(sum(values), places=2)))
    if earlier := taking.taken_today(actor, read):
        facts.append((_("Warning"), _("These same orders were taken today, from folio {folio}.").format(folio=earlier)))
    facts += [*facts_of_reading(read.reading), *_halted(actor)]
    return Shown(facts, f"{_('Take the orders')} ({figure(len(orders))})", table=table)


def release(actor: Person, folio: int) -> Shown:
    orders = releasing.gathered_with(actor, folio)
    lines = [f"{each.folio} · {each.client_name} · {figure(each.standing.size)}" for each in orders]
    whole = _in_short(orders[0], sum(each.standing.size for each in orders))
    facts = [
        (_("Global order"), whole),
        (_("Instruction"), labels.ROUTES[orders[0].route]),
        (_("Orders"), "\n".join(lines)),
    ]
    return Shown(facts, plan=releasing.plan_of(orders))


def _in_short(order: ExchangeOrder, quantity: int) -> str:
    price = f"@ {figure(order.price)}" if order.price else f"· {labels.TYPES[order.type]}"
    return f"{labels.SIDES[order.side]} {figure(quantity)} {order.instrument.symbol} {price}"


def _how(order: ExchangeOrder) -> str:
    return f"{order.instructed_by} · {labels.CHANNELS[order.channel]} · {labels.ROUTES[order.route]}"


def _terms(order: ExchangeOrder, quantity: int) -> Facts:
    whose = f"{order.client_name} · {order.contract_number}" if order.contract_id else _("Own account")
    return [
        (_("Client"), whose),
        (_("Symbol"), f"{order.instrument.symbol} · {order.instrument.name}"),
        (_("Side"), labels.SIDES[order.side]),
        (_("Shares"), figure(quantity)),
        (_("Order type"), labels.TYPES[order.type]),
        *([(_("Limit price"), figure(order.price))] if order.price else []),
        (_("Validity"), labels.VALIDITIES[order.validity]),
        *details_of(order),
    ]


def _new_order(actor: Person, parent: Parent, quantity: int = 0, replaced: int = 0) -> Facts:
    new, work = parent.order, parent.work
    facts = [*_terms(new, quantity or new.quantity), (_("Instruction"), _how(new))]
    if new.instructed_at != parent.now:
        facts.append((_("Instructed at, if earlier"), moment(new.instructed_at)))
    if new.price:
        facts.append((_("Value at the limit"), money((quantity or new.quantity) * new.price, places=2)))
    if new.ticket.is_at_market:
        percent = limits_for(controls_of(actor.institution_id), new.instrument).protection
        facts.append((_("Protection"), _("It goes as a limit {percent}% past the last trade.").format(percent=percent)))
    if new.note:
        facts.append((_("Note"), new.note))
    if work.starts_at > parent.now:
        facts.append((_("Warning"), _("It is sent from {time}.").format(time=minute(work.starts_at))))
    if work.mode == "gathering":
        facts.append((_("Warning"), _("It waits until a trader releases the global order.")))
    return facts + [(_("Warning"), each) for each in warnings_for(new, replaced)] + _halted(actor)


def _halted(actor: Person) -> Facts:
    is_halted = controls_of(actor.institution_id).halted_at
    return [(_("Warning"), _("Sending is halted. Only cancellations go out."))] if is_halted else []


def facts_of_reading(reading: SheetReading) -> Facts:
    left_out = sorted(reading["cancelled_rows"] + reading["total_rows"])
    stated = [
        (_("Columns read"), ", ".join(reading["columns_used"])),
        (
            _("Warning"),
            reading["columns_ignored"] and f"{_('Columns not read')}: {', '.join(reading['columns_ignored'])}",
        ),
        (_("Rows left out"), ", ".join(map(str, left_out))),
    ]
    return [(name, value) for name, value in stated if value]
