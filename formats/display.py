"""Numbers as the Mexican market writes them, in figures and in words."""

import re
from decimal import Decimal

from num2words import num2words

from engine.exact import half_up
from engine.quotes import NON_COMPETITIVE

Number = Decimal | int | str


def figure(value: Number | None, places: int | None = None) -> str:
    if value is None or value == "":
        return "—"
    if isinstance(value, str) and value == NON_COMPETITIVE:
        return value
    return f"{Decimal(value) if places is None else half_up(Decimal(value), places):,f}"


def money(value: Number | None, currency: str = "MXN", places: int | None = None) -> str:
    if value is None or value == "":
        return "—"
    text = figure(value, places)
    return f"{text} UDI" if currency == "UDI" else f"-${text[1:]}" if text[0] == "-" else f"${text}"


def in_words(value: Number, currency: str = "MXN", language: str = "es") -> str:
    whole, cents = divmod(int(half_up(Decimal(value), 2).scaleb(2)), 100)
    if not language.startswith("es"):
        unit = "UDI" if currency == "UDI" else "peso" if whole == 1 else "pesos"
        return f"{num2words(whole, lang='en')} {unit} {cents:02}/100"
    # Before a noun or a multiplier Spanish shortens "uno", which num2words does not do.
    words = re.sub(r"\buno\b", "un", num2words(whole, lang="es").replace("veintiuno", "veintiún"))
    if words.endswith(("llón", "llones")):
        words += " de"
    if currency == "UDI":
        return f"{words} {'UDI' if whole == 1 else 'UDIS'} {cents:02}/100"
    return f"{words} {'peso' if whole == 1 else 'pesos'} {cents:02}/100 M.N."
