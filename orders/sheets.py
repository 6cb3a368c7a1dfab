"""Sheets of clients, and the columns that a sheet of orders adds to a sheet of bids."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from bids.stored_bids import offer_to_json
from engine.errors import BadInput, quoted
from formats import dates
from formats.bid_sheets import BidSheet
from formats.grids import ONLINE, Row
from formats.tables import Layout, Table, empty_cell, read_table, too_many_rows, words_of


def _vocabulary(**spellings: str) -> dict[str, str]:
    return {words: name for name, text in spellings.items() for words in (name.replace("_", " "), *text.split("|"))}


CLIENT_HEADINGS = (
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
ORDER_HEADINGS = ("Contrato", "Ordenante", "Medio", "Instrucción")
_CLIENT_COLUMNS = _vocabulary(
    client="cliente|nombre|name|razon social|nombre del cliente",
    contract="contrato|numero de contrato|no de contrato|no contrato|contract number",
    valid_from="vigente desde|desde|inicio|inicio de vigencia",
    valid_until="vigente hasta|hasta|vigencia|vencimiento|fin de vigencia",
    instructors="personas autorizadas|autorizados|ordenantes|apoderados",
    promoter="promotor|numero de promotor|no de promotor",
    kind="tipo|tipo de cliente",
    eligible="elegible",
    email="correo|correo electronico|e mail",
)
_KINDS = _vocabulary(
    person="individual|persona fisica|fisica",
    company="empresa|persona moral|moral",
    institutional="institutional investor|institucional|inversionista institucional",
    fund_manager="operadora|operadora de fondos",
    foreign="foreign institution|extranjera|extranjero|institucion extranjera",
)
_YES_NO = _vocabulary(yes="si|s|y|true|verdadero|1|x", no="n|false|falso|0")
_CHANNELS = _vocabulary(
    phone="telefono|telefonica|llamada|linea telefonica grabada",
    in_person="verbal|en persona",
    written="escrito|escrita|por escrito|carta",
    email="correo|correo electronico|e mail",
    electronic="electronico|sistema|sistema electronico",
)
_ROUTES = _vocabulary(book="libro|al libro|to the book", desk="mesa|a la mesa|to the desk")


def read_client_sheet(content: bytes) -> list[dict[str, Any]]:
    layout = Layout(_CLIENT_COLUMNS.get, [("client",), ("contract",), ("instructors",)], list(_CLIENT_COLUMNS))
    table = read_table(content, layout, ONLINE)
    if len(table.rows) > ONLINE.rows:
        raise too_many_rows(ONLINE)
    day_first = dates.settle_day_first(
        table.cell(row, name) for row in table.rows for name in ("valid_from", "valid_until")
    )
    readers: dict[str, Callable[[str], Any]] = {
        "client": str,
        "contract": _short,
        "promoter": _short,
        "email": _email,
        "kind": _one_of(_KINDS),
        "instructors": lambda text: [name.strip() for name in re.split(r"[;|/]", text) if name.strip()],
        "eligible": lambda text: _one_of(_YES_NO)(text) == "yes",
        **dict.fromkeys(("valid_from", "valid_until"), lambda text: dates.read_date(text, day_first=day_first)),
    }
    contracts: dict[str, dict[str, Any]] = {}
    for row in table.rows:
        values = _read_cells(table, row, readers)
        for name in ("client", "contract", "instructors"):
            if not values.get(name):
                raise table.fault(row, name, empty_cell())
        if contracts.setdefault(values["contract"], values) != values:
            raise table.fault(
                row, "contract", BadInput("repeated", "{value} appears twice.", value=quoted(values["contract"]))
            )
    return list(contracts.values())


def orders_of(sheet: BidSheet, defaults: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The sheet's rows as orders. `defaults` stands for the columns that a row leaves empty."""
    readers: dict[str, Callable[[str], Any]] = {
        "instructed_by": str,
        "channel": _one_of(_CHANNELS),
        "route": _one_of(_ROUTES),
    }
    return [
        {
            **defaults,
            **{k: v for k, v in offer_to_json(bid).items() if v and k != "promoter"},
            **_read_cells(sheet.table, row, readers),
        }
        for row, bid in zip(sheet.rows, sheet.bids, strict=True)
    ]


def _read_cells(table: Table, row: Row, readers: Mapping[str, Callable[[str], Any]]) -> dict[str, Any]:
    values = {}
    for name, read in readers.items():
        if text := table.text(row, name):
            try:
                values[name] = read(text)
            except BadInput as cause:
                raise table.fault(row, name, cause) from None
    return values


def _one_of(vocabulary: Mapping[str, str]) -> Callable[[str], str]:
    def read(text: str) -> str:
        if words_of(text) not in vocabulary:
            raise BadInput(
                "bad_value", "{value} is not one of: {options}.", value=quoted(text), options=", ".join(vocabulary)
            )
        return vocabulary[words_of(text)]

    return read


def _short(text: str) -> str:
    if len(text) > 40:
        raise BadInput(
            "bad_value", "{value} must be plain text, of {longest} characters at most.", value=quoted(text), longest=40
        )
    return text


def _email(text: str) -> str:
    try:
        validate_email(text)
    except ValidationError:
        raise BadInput("bad_value", "{value} is not an e-mail address.", value=quoted(text)) from None
    return text
