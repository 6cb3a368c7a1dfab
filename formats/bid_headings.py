"""What the headings of a sheet of bids mean, and which kinds of quote each can stand for."""

import re
from functools import lru_cache

from formats import units
from formats.sheets import states
from formats.sheets.headings import Layout
from formats.text import words_of

QUOTE_COLUMNS = ("quote", "rate", "spread", "discount_rate", "price")
SIZE_COLUMNS = ("amount", "percent", "lesser")
ORDER_COLUMNS = ("instructed_by", "channel", "route")

_NAMES = {
    "bidder": "bidder|postor|participante|inversionista|institucion|investor",
    "quote": "quote|cotizacion|tasa sobretasa",
    "rate": "rate|yield|tasa|tasa rendimiento|rendimiento|rendimiento tasa|tasa interes|tasa subasta|tasa fija"
    "|tasa real|yield rate|interest rate",
    "spread": "spread|sobretasa|sobre tasa|tasa sobre tiie|sobretasa tiie|sobretasa sobre tiie",
    "discount_rate": "discount rate|tasa descuento|descuento|descuento tasa|tasa desc|tasa dcto",
    "price": "price|precio|precio unitario|precio limpio",
    "amount": "amount|monto|importe",
    "percent": "percent|percentage|porcentaje|monto porcentaje|monto porcentaje emision|porcentaje emision"
    "|monto emision|percent issue",
    "currency": "currency|moneda|divisa",
    "ticker": "ticker|tranche|tramo|emision|clave pizarra|clave",
    "client": "client|cliente",
    "contract": "contract|contrato",
    "promoter": "promoter|promotor",
    "folio": "folio",
    "instructed_by": "instructed by|instruye|instruida por|ordenante",
    "channel": "channel|medio|canal",
    "route": "route|instruction|instruccion|tipo instruccion",
}
_BY_WORDS = {words: name for name, spellings in _NAMES.items() for words in spellings.split("|")}
_OUTCOME = r"asignad|asignacion|liquidar|awarded"
_FILLER = re.compile(
    r"\b(opcion \d|solicitad[oa]|ingresad[oa]|ofrecid[oa]|requested|entered|nominal|postura|nombre|name|numero|number"
    # A last digit is the mark of a footnote.
    r"|num|no|de|del|la|en|in|of|the|o|anual|(?<= )\d$)\b|%"
)


@lru_cache(maxsize=4096)
def name_of(words: str) -> str | None:
    if "resulte menor" in words or "opcion 3" in words or "y o nominal" in words:
        return "lesser"
    bare = " ".join(_FILLER.sub(" ", units.IN_HEADING.sub(" ", words)).split())
    if "%" in words and bare in ("", "monto", "emision", "issue", "amount"):
        return "percent"
    if bare == "monto emision":
        return None
    # «No enviar» is not «Enviar».
    state = None if words.startswith("no ") else states.name_of(re.sub(r" (orden|order|bid)$|^(order|bid) ", "", bare))
    return _BY_WORDS.get(bare, state)


def _name_among_tranches(words: str) -> str | None:
    """With one tranche, «Emisora» may as well hold the issuer's name."""
    return "ticker" if words in ("emisora", "emisora serie", "emisora y serie") else name_of(words)


def layout_for(needs: tuple[str, ...], *, is_linked: bool, has_quotes: bool = True) -> Layout:
    return Layout(
        _name_among_tranches if is_linked else name_of,
        [*((name,) for name in needs), *([QUOTE_COLUMNS, SIZE_COLUMNS] if has_quotes else [("amount",)])],
        [words for words, name in _BY_WORDS.items() if name in ("amount", "percent", "ticker") and " " not in words],
        {
            "amount": rf"(?!.*({_OUTCOME})).*\b(monto|importe|amount)\b",
            "percent": rf"(?!.*({_OUTCOME})).*\b(porcentaje|percent)",
            "state": r".*\b(e?status|estado|no enviar)\b",
        },
        _OUTCOME,
    )


def kinds_of(name: str, heading: str) -> tuple[str, ...]:
    """The kinds of quote that a column may hold. Desks call a spread or a discount «tasa» too, but not a yield."""
    if name == "quote":
        return QUOTE_COLUMNS[1:]
    if name == "rate" and not re.search(r"yield|rendimiento|interes|fija|real", words_of(heading)):
        return ("rate", "spread", "discount_rate")
    return (name,)
