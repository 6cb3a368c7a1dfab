"""The units that a sheet states for a column: in its heading, above it, or in a note around the table."""

import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from engine.errors import BadInput, quoted
from formats.numbers import CURRENCIES, SCALES, which_m
from formats.sheets.headings import Column
from formats.sheets.tables import Note, Table, fault_at
from formats.text import fold, words_of

T = TypeVar("T")
_THOUSANDS = r"(?:x ?1[ ,]?)?000(?:[ '’]?s)?"
_SCALE = "|".join([*sorted(SCALES, key=len, reverse=True), _THOUSANDS, r"m(?![ .]+n\b)"])
_MONEY = "|".join(name for name in CURRENCIES if name.isalpha())
_BASIS_POINTS = r"puntos? base|basis points?|bps?|pbs?|p\.? ?b"
# All that a heading may say about its unit, once it is folded into words.
IN_HEADING = re.compile(rf"\b({_SCALE}|{_MONEY}|{_BASIS_POINTS}|m n|moneda nacional|cifras)\b")
_OF_THE_TABLE = re.compile(
    r"\W*(nota\W+)?((las|los|todas las|all) )?(cifras|montos|importes|cantidades|amounts|figures)\b"
)
_SCALE_IN_NOTE = re.compile(
    rf"(?:^|(?<=[(\[$*])|(?<![\d,.])['’]|\b(?:en|in|{_MONEY}|cifras|montos?|importes?) |[:,$*-] )\(?({_SCALE})"
    rf"(?= ?(?:$|[)\].,;*]|(?:de|of|y|and|{_MONEY})\b))"
)
# As in «Monto: $500 (millones)».
_HAS_OWN_FIGURE = re.compile(r"(\$|monto|importe|amount|hasta)\D*\d[\d,.']* ?\(|\d,\d{3}[\d,.]* ?\(")
_MONEY_IN_NOTE = re.compile(rf"\b({_MONEY}|mdp|mmdp|mdu)\b")
_BASIS_POINTS_IN_NOTE = re.compile(rf"(\ben |\bin |^|[(\[:] ?)({_BASIS_POINTS})\b")


class AmountUnit(NamedTuple):
    """`power` is of ten. `currency` is None where nothing names one, and `stated_in` is the text that does."""

    power: int
    currency: str | None
    stated_in: str


def amount_unit(table: Table, column: Column, notes: list[Note]) -> AmountUnit:
    words = words_of(column.heading)
    own = {_power(match[0], column.heading) for match in re.finditer(rf"\b(?:{_SCALE})\b", words)}
    currency = _currency(words + (" pesos" if re.search(r"\bm n\b|moneda nacional", words) else ""))
    currency = currency or ("MXN" if "$" in column.heading and "udi" not in words else None)
    stated = _stated(table, column, notes, _power_in_note, is_settled=bool(own or _currency(words)))
    powers = own | {power for power, _ in stated}
    if len(powers) > 1:
        raise BadInput(
            "ambiguous_number",
            "The title and the column {column} state different units.",
            column=quoted(column.heading),
        )
    by_notes = [] if currency else _stated(table, column, notes, _currency_in_note, is_settled=True)
    return AmountUnit(max(powers, default=0), *next(iter(by_notes), (currency, column.heading)))


def in_basis_points(table: Table, column: Column, notes: list[Note], *, alone: bool) -> bool:
    """As the heading says; or, if it names no unit, as a note does. Among other quotes, only a note right above it."""
    if re.search(rf"\b({_BASIS_POINTS})\b", words_of(column.heading)):
        return True
    heeded = [note for note in notes if alone or note.position == column.position]
    return "%" not in column.heading and bool(
        _stated(table, column, heeded, lambda text: _BASIS_POINTS_IN_NOTE.search(fold(text)), is_settled=False)
    )


def require_no_unit_column(table: Table) -> None:
    """A column that is not read must not say «MM» or «pb» beside a figure that is."""
    for column in table.others:
        if re.fullmatch(r"(unidad(es)?|units?|escala)?( .*)?", words_of(column.heading)):
            units = {text for text in set(table.values_in(column)) if _is_only_a_unit(text) and not _is_money(text)}
            for row in table.rows if units else ():
                if (text := "".join(row[1][column.position : column.position + 1])) in units and any(row[1][1:]):
                    cause = BadInput(
                        "ambiguous_number", "{value} is a unit. Put it beside its figure.", value=quoted(text)
                    )
                    raise fault_at(row, column.heading, cause)


def _stated(
    table: Table, column: Column, notes: list[Note], read: Callable[[str], T | None], *, is_settled: bool
) -> list[tuple[T, str]]:
    """What the notes say of this column. One that may speak of something else is refused, unless that is settled."""
    elsewhere = {each.position for each in (*table.columns.values(), *table.others)} - {0, column.position}
    # The name of a column that is not read may be a note too.
    beside = [Note(each.heading, 0) for each in table.others if _is_general(each.heading)]
    stated, doubtful = [], []
    for note in (*notes, *beside):
        if (unit := read(note.text)) is None:
            continue
        is_local = note.is_local or _is_only_a_unit(note.text)
        has_figure = note.labels_a_figure or _HAS_OWN_FIGURE.search(fold(note.text))
        may_be_other = has_figure or (is_local and note.position in elsewhere)
        if may_be_other and not _OF_THE_TABLE.match(fold(note.text)):
            doubtful.append((unit, note.text))
        else:
            stated.append((unit, note.text))
    if doubtful and not (stated or is_settled):
        raise BadInput(
            "ambiguous_number",
            "{note} may or may not give the unit of the column {column}. State the unit in that heading.",
            note=quoted(doubtful[0][1]),
            column=quoted(column.heading),
        )
    return stated


def _is_only_a_unit(text: str) -> bool:
    words = words_of(text) if len(text) < 40 else ""
    return bool(words) and set(IN_HEADING.sub(" ", words).split()) <= {"en", "in", "de", "of"}


def _is_money(text: str) -> bool:
    return words_of(text) in (*CURRENCIES, "m n")


def _is_general(text: str) -> bool:
    return _is_only_a_unit(text) or words_of(text).startswith(("cifras", "figures"))


def _power(word: str, text: str) -> int:
    if word == "m":
        raise which_m(text)
    return SCALES.get(word, 3)


def _power_in_note(text: str) -> int | None:
    """Not the millions of a sum that the note gives: «Emisión de 500 millones», or «(mil millones de pesos 00/100)»."""
    found = (match[1] for match in _SCALE_IN_NOTE.finditer(fold(text)))
    word = next((each for each in found if each not in ("mil", "mil millones") or _is_general(text)), None)
    return _power(word, text) if word else None


def _currency(words: str) -> str | None:
    named = {CURRENCIES[word] for word in _MONEY_IN_NOTE.findall(words)}
    return named.pop() if len(named) == 1 else None


def _currency_in_note(text: str) -> str | None:
    """Only of a note about the amounts. «Liquidación en pesos» says nothing of them."""
    is_of_amounts = _is_only_a_unit(text) or _OF_THE_TABLE.match(fold(text))
    return _currency(words_of(text)) if is_of_amounts else None
