"""The units that a sheet states for a column: in its heading, above it, or in a note around the table."""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple, TypeVar

from engine.errors import BadInput, quoted
from formats.numbers import CURRENCIES, SCALES, currency_of, which_m
from formats.sheets.headings import Column
from formats.sheets.tables import Note, Table, fault_at, in_sight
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
_FIGURES = ("cifras", "figures")
_SAID_IN = r"\b(?:en|in|cifras|montos|importes) \(?\$?"
# Either after "en", or standing apart: the «MM» of «MM Capital» is no unit.
_SCALE_IN_NOTE = re.compile(
    rf"{_SAID_IN}({_SCALE})\b|(?:^|(?<=[(\[$*])|(?<![\d,.])['’]|\b(?:{_MONEY}|monto|importe) |[:,$*-] )\(?({_SCALE})"
    rf"(?= ?(?:$|[()\].,;*$]|(?:de|of|y|and|{_MONEY})\b))"
)
_BASIS_POINTS_IN_NOTE = re.compile(
    rf"{_SAID_IN}({_BASIS_POINTS})\b|(?:^|[(\[:*] ?)({_BASIS_POINTS})(?= ?(?:$|[)\].,;*]|(?:sobre|over|y|and)\b))"
)
# A unit that could be somebody's initials, or a series, and the words that make it surely a unit.
_INITIALS = re.compile(r"\b(k|m|mm|mmm|bn|bps?|pbs?)\W*$")
_OF_FIGURES = re.compile(
    rf"\$|\b(en|in|{_MONEY}|cifra|monto|importe|amount|figure|unidad|unit|postura|tasa|sobretasa|spread)s?\b"
)
_OF_THE_CURRENCY = re.compile(r"(moneda|divisa|denominacion|currency)\b")
# Spares a long sheet the folding of every cell that is not read.
_UNIT_FIRST = re.compile(rf"\W*(en |in )?({_SCALE}|{_MONEY}|{_BASIS_POINTS})\b", re.IGNORECASE)
_IN_TITLES = re.compile(r"(.*\ben )?((numero|no|num) de )?titulos")
_MONEY_IN_NOTE = re.compile(rf"\b({_MONEY}|mdp|mmdp|mdu)\b")


class AmountUnit(NamedTuple):
    """`power` is of ten, and `power_from` the note that gives it, if the heading does not.

    `currency` is None where nothing names one, and `stated_in` is the text that does.
    """

    power: int
    power_from: str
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
    if not currency:
        for note in notes:
            is_of_amounts = note.position == column.position or words_of(note.text).startswith(("monto", "cifras"))
            if is_of_amounts and not note.is_of_the_issue and _IN_TITLES.fullmatch(words_of(note.text)):
                raise unsure_of(note.text, column)
    by_notes = [] if currency else [(named, n.text) for n in notes if (named := _currency_in_note(n, column))]
    power_from = stated[0][1] if stated and not own else ""
    return AmountUnit(max(powers, default=0), power_from, *next(iter(by_notes), (currency, column.heading)))


def unsure_of(note: str, column: Column) -> BadInput:
    return BadInput(
        "ambiguous_number",
        "{note} may or may not give the unit of the column {column}. State the unit in that heading.",
        note=quoted(note),
        column=quoted(column.heading),
    )


def in_basis_points(table: Table, column: Column, notes: list[Note], *, alone: bool) -> bool:
    """As the heading says; or, if it names no unit, as a note does. Among other quotes, only a note right above it."""
    if re.search(rf"\b({_BASIS_POINTS})\b", words_of(column.heading)):
        return True
    heeded = [note for note in notes if alone or note.position == column.position]
    return "%" not in column.heading and bool(
        _stated(table, column, heeded, lambda text: _BASIS_POINTS_IN_NOTE.search(fold(text)), is_settled=False)
    )


def require_no_unit_column(table: Table, currencies: Collection[str]) -> None:
    """A column that is not read must not say «millones», «pb» or another currency beside a figure that is."""
    for column in table.others:
        is_of_units = re.fullmatch(r"(unidad(es)?|units?|escala|denominacion)?( .*)?", words_of(column.heading))
        units = {
            text
            for text in set(table.values_in(column))
            if len(text) < 25 and _UNIT_FIRST.match(text) and _is_only_a_unit(text)
            if currency_of(text) not in currencies or text.lower() in SCALES
            if is_of_units or not (_INITIALS.search(fold(text)) or text.isdigit())
        }
        for row in table.rows if units else ():
            if (text := "".join(row[1][column.position :][:1])) in units and any(row[1][1:]):
                cause = BadInput("ambiguous_number", "{value} is a unit. Put it beside its figure.", value=quoted(text))
                raise fault_at(row, column.label, cause)


def _stated(
    table: Table, column: Column, notes: list[Note], read: Callable[[str], T | None], *, is_settled: bool
) -> list[tuple[T, str]]:
    """What the notes say of this column. One that may speak of something else is refused, unless that is settled."""
    elsewhere = {each.position for each in (*table.columns.values(), *table.others)} - {0, column.position}
    # A column that is not read may hold a note too, in its heading or beside the first rows.
    first_rows = [in_sight(table.sheet, row) for row in table.rows[:5]]
    beside = [
        Note(text, 0)
        for each in table.others
        for text in (each.heading, *(cell for cells in first_rows for cell in cells[each.position :][:1]))
        if words_of(text[:20]).startswith(("cifras", "figures")) or (text is each.heading and _is_only_a_unit(text))
    ]
    stated, doubtful = [], []
    for note in dict.fromkeys((*notes, *beside)):
        said = fold(f"{note.label} {note.text}" if note.label.endswith(":") else note.text)
        may_be_initials = _INITIALS.search(said) and not _OF_FIGURES.search(said)
        if (may_be_initials and ":" in said) or (unit := read(note.text)) is None:
            continue
        is_bare, is_general = _is_only_a_unit(note.text), _OF_THE_TABLE.match(fold(note.text))
        may_be_other = note.is_beside_a_figure or ((note.is_local or is_bare) and note.position in elsewhere)
        is_plain = is_bare and (note.position == column.position > 0 or note.text.startswith("("))
        if (
            note.is_among_rows
            or (may_be_initials and not is_plain)
            or (note.is_of_the_issue and not (is_general and is_general[4] in _FIGURES))
            or (may_be_other and not is_general)
        ):
            doubtful.append(note.text)
        else:
            stated.append((unit, note.text))
    if doubtful and not (stated or is_settled):
        raise unsure_of(doubtful[0], column)
    return stated


def _is_only_a_unit(text: str) -> bool:
    words = words_of(text) if len(text) < 40 else ""
    return bool(words) and set(IN_HEADING.sub(" ", words).split()) <= {"en", "in", "de", "of"}


def _is_general(text: str) -> bool:
    return _is_only_a_unit(text) or words_of(text).startswith(("cifras", "figures"))


def _power(word: str, text: str) -> int:
    if word == "m":
        raise which_m(text)
    return SCALES.get(word, 3)


def _power_in_note(text: str) -> int | None:
    """Not the millions of a sum that the note gives: «Emisión de 500 millones», or «(mil millones de pesos 00/100)»."""
    found = (match[1] or match[2] for match in _SCALE_IN_NOTE.finditer(fold(text)))
    word = next((each for each in found if each not in ("mil", "mil millones") or _is_general(text)), None)
    return _power(word, text) if word else None


def _currency(words: str) -> str | None:
    named = {CURRENCIES[word] for word in _MONEY_IN_NOTE.findall(words)}
    return named.pop() if len(named) == 1 else None


def _currency_in_note(note: Note, column: Column) -> str | None:
    """Only of a note about the amounts. «Liquidación en pesos» says nothing of them, and nor does «UDI | 8.5»."""
    is_apart = note.is_beside_a_figure or (note.is_local and note.position != column.position)
    is_bare = _is_only_a_unit(note.text) and (not is_apart or _OF_THE_CURRENCY.match(fold(note.label)))
    is_said = _OF_THE_TABLE.match(fold(note.text)) or _OF_THE_CURRENCY.match(fold(note.text))
    is_of_paying = re.search(r"liquida|pago|settle", fold(f"{note.label} {note.text}"))
    return _currency(words_of(note.text)) if (is_bare or is_said) and not is_of_paying else None
