"""A sheet of payments received, in pesos, one to a row."""

import re
from decimal import Decimal
from typing import NamedTuple

from engine.errors import BadInput, Refused, noting, quoted, refuse_all
from engine.exact import fits_decimals
from engine.schema import LARGEST_AMOUNT
from formats import numbers, units
from formats.sheets import states
from formats.sheets.cells import Row, cell_at, traits
from formats.sheets.headings import Layout
from formats.sheets.limits import ONLINE
from formats.sheets.tables import SheetReading, Table, empty_cell, fault_at, read_table
from formats.sheets.vocabulary import vocabulary
from formats.text import words_of

HEADINGS = ("Institución", "Importe recibido (MXN)", "Referencia")
_COLUMNS = vocabulary(
    institution="institucion|postor|participante|contraparte|ordenante|razon social|nombre|bidder|payer",
    payment="importe|monto|importe recibido|monto recibido|importe pagado|monto pagado|pago|abono|amount|amount "
    "received",
    reference="referencia|referencia del pago|clave de rastreo|payment reference",
    currency="moneda|divisa",
)
_TOTAL = re.compile(r"(gran )?total(es)?( general| recibido| pagado)?|suma")
_RECEIVED = re.compile(r"(pagad|liquidad|acreditad|abonad|aplicad)[ao]|paid|settled")
_RETURNED = re.compile(
    r"\b(devuelt[ao]|devolucion|rechazad[ao]|reversad[ao]|pendiente|returned|pending|unpaid)\b"
    r"|\b(no|sin|por) (pag|liquid|acredit|aplic|recib)|^(cargo|retiro|debito)$"
)


def _name_of(words: str) -> str | None:
    return _COLUMNS.get(" ".join(units.IN_HEADING.sub(" ", words).split()).removesuffix(" en")) or states.name_of(words)


_LAYOUT = Layout(_name_of, [("institution",), ("payment",)], list(_COLUMNS))


class PaymentLine(NamedTuple):
    row: Row
    payer: str
    amount: Decimal
    reference: str


class PaymentSheet(NamedTuple):
    table: Table
    lines: list[PaymentLine]
    reading: SheetReading


def read_payment_sheet(content: bytes) -> PaymentSheet:
    """A row with a name and nothing else is left out, as in the template. A total must be the sum of the rows."""
    table = read_table(content, _LAYOUT, ONLINE)
    if len(table.rows) > ONLINE.rows:
        raise ONLINE.too_many_rows()
    stated = states.States(table)
    cancelled = stated.cancelled_among(table.rows)
    rows = [row for row in table.rows if row[0] not in cancelled]
    table.require_in_sight(rows)
    amounts, lines, passed, faults = _Amounts(table), list[PaymentLine](), list[Row](), list[Refused]()
    for row in rows:
        with noting(faults):
            payer, reference = table.text(row, "institution"), table.identifier(row, "reference", 200)
            if not (table.cell(row, "payment") or reference):
                passed.append(row)
            elif _TOTAL.fullmatch(words_of(payer)):
                passed.append(row)
                if not faults and amounts.read(row) != sum(each.amount for each in lines):
                    raise table.fault(
                        row, "payment", BadInput("bad_total", "the total is not the sum of the rows above.")
                    )
            else:
                _require_received(table, stated, row)
                if not payer:
                    raise table.fault(row, "institution", empty_cell())
                lines.append(PaymentLine(row, payer, amounts.read(row), reference))
    refuse_all(faults)
    if not lines:
        raise BadInput("no_rows", "No row of the sheet has a payment.")
    return PaymentSheet(table, lines, table.reading(cancelled.values(), passed))


def _require_received(table: Table, stated: states.States, row: Row) -> None:
    table.require_unshared(row)
    if not _RECEIVED.fullmatch(words_of(table.text(row, "state"))):
        stated.require_meant(row)
    for column in table.others:
        if _RETURNED.search(words_of((text := cell_at(row[1], column.position))[:200])):
            raise fault_at(row, column.label, states.may_be_unmeant(text))
    if (currency := table.text(row, "currency")) and numbers.currency_of(currency) != "MXN":
        raise table.fault(row, "currency", numbers.other_currency(currency, "MXN"))


class _Amounts:
    """A payment is to the centavo, so a column in thousands or millions is refused, not scaled."""

    def __init__(self, table: Table) -> None:
        self.table, column = table, table.columns["payment"]
        unit, currency = (
            units.amount_unit(table, column, table.notes),
            units.currency_stated(table, column, table.notes),
        )
        units.require_no_unit_column(table, ["MXN"])
        if unit.power or unit.doubt:
            raise BadInput(
                "ambiguous_number", "The sheet names thousands or millions. Give each payment in full, in pesos."
            )
        if currency and currency[0] != "MXN":
            raise numbers.other_currency(currency[1], "MXN")
        self.mark = numbers.settle_decimal_mark(text for text in table.values_in(column) if not traits(text).is_number)

    def read(self, row: Row) -> Decimal:
        text = self.table.cell(row, "payment")
        try:
            return self._amount(text)
        except BadInput as cause:
            raise self.table.fault(row, "payment", cause) from None

    def _amount(self, text: str) -> Decimal:
        cell = traits(text)
        if not text:
            raise empty_cell()
        if doubt := cell.doubt or cell.doubt_as_figure:
            raise doubt
        if cell.scale or cell.is_carried:
            raise BadInput(
                "ambiguous_number", "{value} is merged, or shown scaled. Write it plainly.", value=quoted(text)
            )
        figure, power = numbers.read_with_scale(text, decimal_mark="." if cell.is_number else self.mark, currency="MXN")
        amount = numbers.shifted(figure, power)
        if not (0 < amount <= LARGEST_AMOUNT and fits_decimals(amount, 2)):
            raise BadInput("bad_number", "The amount must be above zero, with two decimals at most.")
        return round(amount, 2)
