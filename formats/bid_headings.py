"""What the headings of a bid sheet mean, and the units that they state."""

import re

from engine.errors import BadInput, quoted
from formats.tables import words_of
from formats.text import fold

QUOTE_COLUMNS = ("quote", "rate", "spread", "discount_rate", "price")
SIZE_COLUMNS = ("amount", "percent", "lesser")

_NAMES = {
    "bidder": "bidder|postor|participante|inversionista|institucion|investor",
    "quote": "quote|cotizacion|tasa sobretasa",
    "rate": "rate|yield|tasa|tasa rendimiento|rendimiento|tasa interes|tasa subasta",
    "spread": "spread|sobretasa|sobre tasa",
    "discount_rate": "discount rate|tasa descuento",
    "price": "price|precio|precio unitario|precio limpio",
    "amount": "amount|monto|importe",
    "percent": "percent|percentage|porcentaje|monto porcentaje|monto porcentaje emision|porcentaje emision"
    "|monto emision|percent issue",
    "ticker": "ticker|tranche|tramo|emision|clave pizarra|clave",
    "client": "client|cliente",
    "contract": "contract|contrato",
    "promoter": "promoter|promotor",
    "folio": "folio",
    "state": "state|estado",
    "instructed_by": "instructed by|instruye|instruida por|ordenante",
    "channel": "channel|medio|canal",
    "route": "route|instruccion|tipo instruccion",
}
_BY_WORDS = {words: name for name, spellings in _NAMES.items() for words in spellings.split("|")}
SPELLINGS = [words for words, name in _BY_WORDS.items() if name in ("amount", "percent", "ticker") and " " not in words]

_BASIS_POINTS = re.compile(r"\b(puntos? base|basis points?|bps?|pbs?|p b)\b")
_SCALES = (
    (re.compile(r"\b(miles de millones|mil millones|billions?|mmdp)\b"), 9),
    (re.compile(r"\b(millones|millions?|mdp|mill|mm)\b"), 6),
    (re.compile(r"\b(miles|thousands?|000s?)\b"), 3),
)
_TITLE_SCALE = re.compile(
    r"\b(?:en|in) (miles de millones|miles|millones|thousands|millions|mdp)\b"
    r"|(?:^|[(:] ?)(miles de millones|miles|millones) de (?:pesos|udis)\b"
)
_TITLE_BASIS_POINTS = re.compile(r"(\ben |\bin |^|[(:] ?)(puntos base|basis points|bps?|pbs?)\b")
_NOT_AN_OUTCOME = r"(?!.*(asignad|liquidar|awarded))"
LOOKALIKES = {
    "amount": _NOT_AN_OUTCOME + r".*\b(monto|importe|amount)\b",
    "percent": _NOT_AN_OUTCOME + r".*\b(porcentaje|percent)",
}
_FILLER = re.compile(
    r"\b(opcion \d|solicitad[oa]|ingresad[oa]|ofrecid[oa]|requested|entered|nominal|postura|nombre|name|numero|number"
    r"|num|no|de|del|la|en|in|of|the|o|pesos|udis?|mxn|m n)\b|%"
)


def name_of(words: str) -> str | None:
    if "resulte menor" in words or "opcion 3" in words or "y o nominal" in words:
        return "lesser"
    bare = _BASIS_POINTS.sub(" ", words)
    for pattern, _ in _SCALES:
        bare = pattern.sub(" ", bare)
    bare = " ".join(_FILLER.sub(" ", bare).split())
    if "%" in words and bare in ("", "monto", "emision", "issue", "amount"):
        return "percent"
    if bare == "monto emision":
        return "percent" if "%" in words else None
    return _BY_WORDS.get(bare)


def in_basis_points(heading: str, titles: list[str]) -> bool:
    """As the heading says; or, if it names no unit, as a title does."""
    by_title = "%" not in heading and any(_TITLE_BASIS_POINTS.search(fold(title)) for title in titles)
    return by_title or _BASIS_POINTS.search(words_of(heading)) is not None


def scale_of(heading: str, titles: list[str]) -> int:
    """The power of ten of an amount column: its heading's, or else one that a title row states."""
    stated = [heading, *(match[1] or match[2] for title in titles for match in _TITLE_SCALE.finditer(fold(title)))]
    powers = [
        power
        for text in stated
        if (power := next((power for pattern, power in _SCALES if pattern.search(words_of(text))), 0))
    ]
    if len(set(powers)) > 1:
        raise BadInput(
            "ambiguous_number", "The title and the column {column} state different units.", column=quoted(heading)
        )
    return powers[0] if powers else 0
