"""The columns that a sheet of orders adds to a sheet of bids, and the words that their cells may hold."""

from collections.abc import Callable, Mapping
from typing import Any

from bids.stored_bids import offer_to_json
from formats.bid_sheets import BidSheet
from formats.sheets.vocabulary import one_of, read_cells, vocabulary

HEADINGS = ("Contrato", "Ordenante", "Medio", "Instrucción")


READERS: dict[str, Callable[[str], Any]] = {
    "instructed_by": str,
    "channel": one_of(
        vocabulary(
            phone="telefono|telefonica|llamada|linea telefonica grabada|recorded phone line",
            in_person="verbal|en persona",
            written="escrito|escrita|por escrito|carta|in writing",
            email="correo|correo electronico|e mail",
            electronic="electronico|sistema|sistema electronico|electronic system",
        ),
        "Teléfono, En persona, Por escrito, Correo, Sistema",
    ),
    "route": one_of(
        vocabulary(book="libro|al libro|to the book", desk="mesa|a la mesa|to the desk"), "Al libro, A la mesa"
    ),
}


def orders_of(sheet: BidSheet, defaults: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The sheet's rows as orders. `defaults` stands for the columns that a row leaves empty."""
    return [
        {
            **defaults,
            **{k: v for k, v in offer_to_json(bid).items() if v and k != "promoter"},
            **read_cells(sheet.table, row, READERS),
        }
        for row, bid in zip(sheet.rows, sheet.bids, strict=True)
    ]
