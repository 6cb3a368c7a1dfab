"""Sheets of clients and their contracts."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from engine.errors import BadInput, quoted
from formats import dates
from formats.exports import to_csv
from formats.sheets import states
from formats.sheets.cells import Row, not_plain_text, traits
from formats.sheets.headings import Layout
from formats.sheets.limits import LONGEST_CELL, ONLINE
from formats.sheets.tables import SheetReading, Table, empty_cell, read_table
from formats.sheets.vocabulary import one_of, read_cells, vocabulary, yes_or_no
from formats.text import words_of
from participants.identifiers import read_email

HEADINGS = (
    "Cliente",
    "Contrato",
    "Vigente desde",
    "Vigente hasta",
    "Personas autorizadas",
    "Promotor",
    "Tipo",
    "Elegible",
    "Correo",
)
_COLUMNS = vocabulary(
    client="cliente|nombre|name|razon social|nombre del cliente",
    contract="contrato|numero de contrato|no de contrato|no contrato|contract number|contrato numero",
    valid_from="vigente desde|desde|inicio|inicio de vigencia",
    valid_until="vigente hasta|hasta|vigencia|vencimiento|fin de vigencia",
    instructors="personas autorizadas|autorizados|ordenantes|apoderados|authorised people|persona autorizada",
    promoter="promotor|numero de promotor|no de promotor",
    kind="tipo|tipo de cliente",
    eligible="elegible",
    email="correo|correo electronico|e mail",
)
_AROUND_A_DATE = re.compile(r"\b(fecha|fec|f|de|del|la|el|en|contrato|date|of|on|contract|dia|day|dd|mm|aaaa|yyyy)\b")
_IN_FORCE = r"(vigente|vigencia|valid[ao]?|validez|validity|effective)"
_DATES = {
    "valid_from": re.compile(rf"({_IN_FORCE} )?(desde|inicio|inicial|inicia|from|start|first|primer)( {_IN_FORCE})?"),
    "valid_until": re.compile(
        rf"({_IN_FORCE} )?(hasta|al|fin|final|termino|termina|terminacion|limite|vence|venc|vcto|vto|vencimiento"
        rf"|expira|expiracion|caduca|caducidad|until|to|through|end|expiry|expires|expiration|last|ultimo)"
        rf"( {_IN_FORCE})?|vigencia|validez"
    ),
}
_BULLET = re.compile(r"^([-•*·–]|[0-9]{1,2}[.)]-?) *")
_NO_END = re.compile(r"indefinid[ao]|sin vencimiento|no vence|permanente|indefinite|no expiry")
_KINDS = vocabulary(
    person="individual|persona fisica|fisica",
    company="empresa|persona moral|moral",
    institutional="institutional investor|institucional|inversionista institucional",
    fund_manager="operadora|operadora de fondos",
    foreign="foreign institution|extranjera|extranjero|institucion extranjera",
)
# In a list of clients, «Estado» may be part of an address.
_PLACES = re.compile(
    r"(estado de |edo (de )?)?(aguascalientes|baja california( sur)?|campeche|chiapas|chihuahua|ciudad de mexico|cdmx"
    r"|coahuila|colima|durango|guanajuato|guerrero|hidalgo|jalisco|mexico|edomex|michoacan|morelos|nayarit|nuevo leon"
    r"|oaxaca|puebla|queretaro|quintana roo|san luis potosi|sinaloa|sonora|tabasco|tamaulipas|tlaxcala|veracruz|yucatan"
    r"|zacatecas)?"
)


class ClientSheet(NamedTuple):
    contracts: list[dict[str, Any]]
    reading: SheetReading


def _name_of(words: str) -> str | None:
    bare = " ".join(_AROUND_A_DATE.sub(" ", words).split())
    dated = (name for name, pattern in _DATES.items() if pattern.fullmatch(bare))
    return _COLUMNS.get(words) or next(dated, None) or states.name_of(bare.removesuffix(" cliente"))


_LAYOUT = Layout(
    _name_of,
    [("client",), ("contract",), ("instructors",)],
    list(_COLUMNS),
    {"valid_until": r".*(venc|vigen|expir|caduc|\bvalid|\bhasta\b|\btermin)", "state": r".*\be?status\b"},
)


def read_client_sheet(content: bytes) -> ClientSheet:
    table = _without_addresses(read_table(content, _LAYOUT, ONLINE))
    if len(table.rows) > ONLINE.rows:
        raise ONLINE.too_many_rows()
    stated = states.States(table)
    cancelled = stated.cancelled_among(table.rows)
    rows = [row for row in table.rows if row[0] not in cancelled]
    table.require_in_sight(rows)
    readers = _readers(table)
    contracts: dict[str, dict[str, Any]] = {}
    for row in rows:
        stated.require_meant(row)
        table.require_unshared(row)
        values = read_cells(table, row, readers) | {"instructors": _people(table, row)}
        values |= {name: text for name in ("contract", "promoter") if (text := table.identifier(row, name))}
        for name in ("client", "contract", "instructors"):
            if not values.get(name):
                raise table.fault(row, name, empty_cell())
        first = contracts.setdefault(values["contract"], values)
        if traits(table.cell(row, "contract")).is_carried:
            # One contract, merged beside a row for each of its people.
            people = first["instructors"] + values["instructors"]
            first["instructors"] = values["instructors"] = list(dict.fromkeys(people))
        if first != values:
            cause = BadInput("repeated", "{value} appears twice.", value=quoted(values["contract"]))
            raise table.fault(row, "contract", cause)
    return ClientSheet(list(contracts.values()), table.reading(cancelled.values()))


def as_sheet(contracts: list[dict[str, Any]]) -> str:
    """What was read, in a form that reads back the same, for the confirming step to carry."""

    def written(value: object) -> str:
        if isinstance(value, list):
            return "".join(f"{name};" for name in value)
        return "indefinido" if value is None else str(value)

    names = list(dict.fromkeys(name for values in contracts for name in values))
    return to_csv(names, ([written(values.get(name, "")) for name in names] for values in contracts)).decode(
        "utf-8-sig"
    )


def _without_addresses(table: Table) -> Table:
    column = table.columns.get("state")
    places = {words_of(text) for text in table.values_in(column)} if column else set()
    if column is None or not any(places) or not all(map(_PLACES.fullmatch, places)):
        return table
    columns = {name: each for name, each in table.columns.items() if each is not column}
    return replace(table, columns=columns, others=[*table.others, column._replace(name=None)])


def _readers(table: Table) -> dict[str, Callable[[str], Any]]:
    day_first = dates.settle_day_first(table.cell(row, name) for row in table.rows for name in _DATES)

    def day(text: str) -> date:
        return dates.read_date(text, day_first=day_first)

    return {
        "client": str,
        "email": read_email,
        "kind": one_of(_KINDS, "Persona física, Persona moral, Institucional, Operadora, Extranjera"),
        "eligible": yes_or_no,
        "valid_from": day,
        "valid_until": lambda text: None if _NO_END.fullmatch(words_of(text)) else day(text),
    }


def _people(table: Table, row: Row) -> list[str]:
    text = table.text(row, "instructors", LONGEST_CELL)
    lines = traits(table.cell(row, "instructors")).lines or (text,)
    parts = (part for line in lines for part in re.split(r" y/o |[;|/]", line) if words_of(line) not in ("n a", "n d"))
    names = [name for part in parts if (name := _BULLET.sub("", part.strip(" ,")))]
    if longest := next((name for name in names if len(name) > 200), None):
        raise table.fault(row, "instructors", not_plain_text(longest, 200))
    if len(names) == 1 and text == names[0] and re.search(r"\S+ \S+(,| y) \S+ \S+", text):
        cause = BadInput(
            "ambiguous_people", "{value} may be one person or several. End each name with «;».", value=quoted(text)
        )
        raise table.fault(row, "instructors", cause)
    return names
