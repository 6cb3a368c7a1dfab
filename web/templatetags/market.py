"""Translated text; and figures and times, the Mexican way in either language."""

from collections.abc import Mapping
from decimal import Decimal
from html import escape
from typing import Any
from urllib.parse import urlencode

from django import template
from django.utils.safestring import mark_safe
from django.utils.translation import get_language, gettext

from engine import Bid, Terms
from engine.exact import half_up
from engine.levels import Level
from formats import display
from formats.documents import Section
from formats.times import day, instant, iso, local_input, minute, moment
from web.encoding import to_json
from web.estimates import estimate_lines

register = template.Library()
register.filter("figure", display.figure)
register.filter("money", display.money)
register.filter("iso", iso)
register.filter("moment", moment)
register.filter("minute", minute)
register.filter("instant", instant)
register.filter("day", day)
register.filter("local_input", local_input)
register.filter("as_json", lambda value: to_json(value))


@register.filter
def words(value: display.Number, currency: str = "MXN") -> str:
    return display.in_words(value, currency, get_language() or "es")


@register.filter
def lookup(mapping: Any, key: object) -> Any:
    return mapping.get(key, key)


@register.filter
def whole(value: display.Number) -> Decimal:
    return half_up(Decimal(value), 0)


@register.filter
def ceilings(terms: Terms) -> list[dict[str, object]]:
    return [{"ticker": t.ticker, "currency": t.currency, "ceiling": terms.ceiling(t)} for t in terms.tranches]


@register.filter
def estimate(bid: Bid, terms: Terms) -> list[str]:
    return estimate_lines(terms, bid)


@register.filter
def fill(level: Level) -> str:
    """The class of a level's row."""
    awarded = level.get("awarded", "0")
    return "" if awarded == "0" else "won" if awarded == level["amount"] else "partly"


@register.filter
def as_typed(amount: str | None) -> str:
    """An amount that was typed and never read. Plain digits get their separators."""
    return display.figure(amount) if not amount or (amount.isascii() and amount.isdigit()) else amount


@register.filter
def yes_no(value: bool | None) -> str:
    return "—" if value is None else gettext("Yes") if value else gettext("No")


@register.simple_tag
def bid_size(row: Mapping[str, Any], currency: str = "") -> str:
    """Its amount, its percent, or both."""
    unit = " UDI" if "UDI" in (row.get("currency"), currency) else ""
    sizes = (row["amount"] and display.figure(row["amount"]) + unit, row["percent"] and f"{row['percent']}%")
    return " / ".join(filter(None, sizes))


@register.simple_tag
def document_table(section: Section) -> str:
    """A register can have 200,000 cells, which is too many for template loops."""
    classes = ["" if index in section.text_columns else ' class="n"' for index in range(len(section.columns))]

    def row(tag: str, cells: Any) -> str:
        inner = "".join(f"<{tag}{kind}>{escape(cell)}</{tag}>" for kind, cell in zip(classes, cells, strict=True))
        return f"<tr>{inner}</tr>"

    return mark_safe(
        f"<thead>{row('th', section.columns)}</thead><tbody>{''.join(row('td', each) for each in section.rows)}</tbody>"
    )


@register.simple_tag
def t(text: str, /, **params: object) -> str:
    """Translate, with the same `{name}` fields as in Python code. The result is escaped whole."""
    return gettext(text).format(**params)


@register.simple_tag
def query(**values: object) -> str:
    """A query string of these values alone. None is written empty."""
    return urlencode({name: "" if value is None else value for name, value in values.items()})
