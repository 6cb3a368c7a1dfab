"""A sheet of exchange orders, one to a row."""

import re
from collections.abc import Callable, Mapping
from datetime import datetime, time
from typing import Any, NamedTuple

from engine.errors import BadInput, Refused, noting, quoted, refuse_all
from exchange.hours import LOCAL, Calendar
from formats import dates, numbers, units
from formats.sheets import states
from formats.sheets.cells import Row
from formats.sheets.headings import Layout
from formats.sheets.tables import SheetReading, Table, empty_cell, fault_at
from formats.sheets.vocabulary import one_of, read_cells, vocabulary
from formats.text import fold, words_of
from orders import sheets
from participants.access import by
from participants.models import Person, Role
from trading.market import market
from trading.numbers import read_price, read_shares
from trading.sheet_cells import MOST_FAULTS, SYMBOL, Cells
from web import downloads
from web.downloads import Download

HEADINGS = {
    "contract": "Contrato",
    "instructed_by": "Ordenante",
    "channel": "Medio",
    "route": "Instrucción",
    "symbol": "Emisora",
    "side": "Sentido",
    "quantity": "Títulos",
    "type": "Tipo",
    "price": "Precio",
    "validity": "Vigencia",
    "until": "Hora límite",
    "last_day": "Último día",
    "display": "Volumen visible",
    "start_price": "Precio inicial",
    "peg": "Modalidad",
    "offset": "Diferencial",
    "minimum": "Volumen mínimo",
    "note": "Nota",
}
_COLUMNS = {words_of(heading): name for name, heading in HEADINGS.items()} | vocabulary(
    contract="numero de contrato|no de contrato|no contrato|contract number",
    client="cliente|nombre del cliente",
    instructed_by="instruyo|instruida por|instruido por|persona que instruye",
    channel="medio de instruccion|canal",
    route="tipo de instruccion|instruction",
    side="operacion|tipo de operacion|compra venta|c v|lado|buy sell",
    quantity="cantidad|volumen|acciones|numero de titulos|no de titulos|shares|qty",
    type="tipo de orden|order type",
    price="precio limite|limite|precio mxn|precio de proteccion|limit|limit price",
    validity="tipo de vigencia|time in force|tif",
    until="hasta la hora|until time",
    last_day="fecha limite|vigente hasta|hasta el dia",
    display="visible|visible shares",
    start_price="starting price",
    offset="diferencial en pujas|differential",
    minimum="minimo|minimum shares",
    note="notas|observaciones|comentarios|notes",
    **SYMBOL,
)
_LAYOUT = Layout(
    lambda words: _COLUMNS.get(words) or states.name_of(words),
    [("contract",), ("symbol",), ("side",), ("quantity",)],
    list(_COLUMNS),
    {"price": r".*\b(precio|price)", "validity": r".*(vigen|venc|valid|expir)"},
)
_TYPES = vocabulary(
    limit="limitada|limite|limit order",
    market="a mercado|mercado|de mercado|at market",
    timed="tiempo especifico|de tiempo especifico|por tiempo especifico|for a set time",
    short="venta en corto|en corto|short sale",
    hidden="volumen oculto|con volumen oculto|oculta|hidden volume",
    volume_priority="prioridad de volumen|prioridad por volumen|con prioridad de volumen",
    protected_market="mercado con proteccion|a mercado con proteccion|market with protection",
    best_limited="mejor postura limitada|mpl|best limited bid or offer",
    dynamic_short="venta en corto dinamica|dynamic short sale",
    mid_price="precio medio|a precio medio|at the mid price",
    at_close="al cierre|cierre|at the close",
    ppp20="ppp 20|ppp20 ultimos 20 minutos|ppp20 last 20 minutes",
    after_close="despues del cierre|after the close",
    day_average="promedio del dia|al promedio del dia|precio promedio del dia|al precio promedio del dia"
    "|at the day s average",
    **{"global": "orden global|global order"},
)
_VALIDITIES = vocabulary(
    day="dia|del dia|por el dia|un dia|hoy|for the day",
    timed="hora|hasta una hora|tiempo especifico|until a time",
    ioc="ejecutar o cancelar|ejecutar o cancelar ioc|immediate or cancel|immediate or cancel ioc",
    fok="todo o nada|todo o nada fok|fill or kill|fill or kill fok",
    gtd="fecha|hasta una fecha|hasta una fecha gtd|until a date gtd",
    gtc="hasta cancelar|hasta cancelar gtc|until cancelled|until cancelled gtc",
)
_READERS: dict[str, Callable[[str], Any]] = sheets.READERS | {
    "client": str,
    "note": str,
    "side": one_of(vocabulary(buy="compra|comprar|c|cpa", sell="venta|vender|v|vta"), "Compra, Venta"),
    "type": one_of(_TYPES, "Limitada, A mercado, Venta en corto, Volumen oculto, Global, Al cierre…"),
    "validity": one_of(_VALIDITIES, "Día, Hora, IOC, FOK, GTD, GTC"),
    "peg": one_of(
        vocabulary(active="activa|active peg", passive="pasiva|passive peg", opposite="opuesta|contraria|opposite peg"),
        "Activa, Pasiva, Opuesta",
    ),
}
_TIME = re.compile(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))? ?(?:([ap])\.? ?m\.?|h|hrs?\.?|horas)?")


class OrderSheet(NamedTuple):
    table: Table
    lines: list[tuple[Row, dict[str, Any]]]
    reading: SheetReading

    def completed(self, values: dict[str, Any], moment: datetime, is_business_day: Calendar) -> dict[str, Any]:
        """A time of day is that of the session in which the order is sent."""
        if "until" not in values:
            return values
        day = market().hours.next_window(moment, "session", is_business_day).day
        return values | {"until": datetime.combine(day, time.fromisoformat(values["until"]), LOCAL)}

    def fault(self, row: Row, refusal: Refused) -> Refused:
        column = self.table.columns.get(refusal.field)
        return fault_at(row, column.heading if column else HEADINGS.get(refusal.field, refusal.field), _bare(refusal))


def _bare(refusal: Refused) -> Refused:
    return empty_cell() if refusal.code == "missing_key" else refusal


@by(Role.SYNDICATE)
def order_template(*, actor: Person) -> Download:
    return downloads.sheet("ordenes-de-bolsa", "xlsx", list(HEADINGS.values()), [])


def read_order_sheet(content: bytes, defaults: Mapping[str, Any]) -> OrderSheet:
    """A row with a price and no type is a limit order. A market order must say so."""
    cells = Cells(content, _LAYOUT)
    table, totals, faults = cells.table, [], list[Refused]()
    lines: list[tuple[Row, dict[str, Any]]] = []
    unit = units.amount_unit(table, table.columns["quantity"], table.notes)
    if unit.power or unit.doubt:
        raise BadInput("ambiguous_number", "The sheet names thousands or millions. Give each order's shares in full.")
    day_first = dates.settle_day_first(table.cell(row, "last_day") for row in cells.rows)
    readers = _READERS | {"until": _time, "last_day": lambda text: dates.read_date(text, day_first=day_first)}
    for row in cells.rows:
        with noting(faults):
            if cells.is_total(row, "side"):
                totals.append(row)
                total = cells.figure(row, "quantity", read_shares)
                if total and not faults and total != sum(values["quantity"] for _, values in lines):
                    raise table.fault(
                        row, "quantity", BadInput("bad_total", "the total is not the sum of the rows above.")
                    )
            else:
                lines.append((row, {**defaults, **_order(cells, row, readers)}))
        if len(faults) >= MOST_FAULTS:
            break
    refuse_all(faults)
    if not lines:
        raise BadInput("no_rows", "The sheet has no rows under its headings.")
    return OrderSheet(table, lines, table.reading(cells.cancelled.values(), totals))


def _order(cells: Cells, row: Row, readers: Mapping[str, Callable[[str], Any]]) -> dict[str, Any]:
    table = cells.table
    cells.require_plain(row)
    values = read_cells(table, row, readers) | {
        "contract": table.identifier(row, "contract"),
        "symbol": cells.symbol(row),
    }
    values |= {name: cells.figure(row, name, read_shares) for name in ("quantity", "display", "minimum")}
    if _TYPES.get(words_of(table.cell(row, "price")[:40])) == "market":
        values.setdefault("type", "market")
    else:
        values["price"] = cells.figure(row, "price", read_price)
    values |= {
        "start_price": cells.figure(row, "start_price", read_price),
        "offset": cells.figure(row, "offset", _ticks),
    }
    if values.get("price"):
        values.setdefault("type", "limit")
    values = {name: value for name, value in values.items() if value not in (None, "")}
    for name in ("contract", "symbol", "side", "quantity"):
        if name not in values:
            raise fault_at(row, table.columns[name].heading, empty_cell())
    if "type" not in values:
        neither = BadInput("missing_key", "give a price, or the type of order, such as «A mercado».")
        raise fault_at(row, table.columns["price"].heading if "price" in table.columns else HEADINGS["price"], neither)
    return values


def _ticks(text: str, _mark: str | None) -> int:
    count = numbers.read_quote(text)
    if numbers.unit_of(text) or count != int(count) or abs(count) > 100:
        raise BadInput("bad_number", "{value} is not a whole number of ticks, up to 100.", value=quoted(text))
    return int(count)


def _time(text: str) -> str:
    match = _TIME.fullmatch(fold(text))
    if not match or int(match[1]) > (12 if match[4] else 23):
        raise BadInput("bad_time", "{value} is not a time of day, such as 13:30.", value=quoted(text))
    hour = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
    return f"{hour:02}:{match[2]}:{match[3] or '00'}"
