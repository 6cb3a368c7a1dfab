"""The units that a sheet states for a column: in its heading, above it, or in a note around the table."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from engine.errors import BadInput, quoted
from formats.numbers import CURRENCIES, SCALES, currency_of, which_m
from formats.sheets.cells import cell_at
from formats.sheets.headings import Column
from formats.sheets.tables import Note, Table, fault_at, in_sight
from formats.text import fold, words_of

_THOUSANDS = r"(?:x ?1[ ,]?)?000(?:[ '’]?s)?"
_SCALE = "|".join([*sorted(SCALES, key=len, reverse=True), _THOUSANDS, r"m(?![ .]+n\b)"])
_MONEY = "|".join(name for name in CURRENCIES if name.isalpha())
_POINTS = r"puntos? base|basis points?|bps?|pbs?|p\.? ?b"
# All that a heading may say about its unit, once it is folded into words.
IN_HEADING = re.compile(rf"\b({_SCALE}|{_MONEY}|{_POINTS}|m n|moneda nacional|cifras)\b")
_NAMES_MONEY = re.compile(rf"\b({_MONEY})\b")
_IN_TITLES = re.compile(r"(^|\ben |\()(miles de |millones de )?((numero|no\.?|num\.?) de )?titulos\b")
# Spares a long sheet the folding of every cell that is not read.
_UNIT_FIRST = re.compile(rf"\W*(en |in )?({_SCALE}|{_MONEY}|{_POINTS})\b", re.IGNORECASE)

# A unit after one of these is part of a sum that the note gives: «500 millones», «quinientos millones», «25 pb».
_QUANTITY = re.compile(
    r"(\d[ ,.'’]?|\b(un|dos|tres|cuatro|cinco|seis|siete|ocho|nueve|diez|\w+(ce|nta|nte|ientos)|cien|mil) )$"
)
# These could be somebody's initials, a series, or a part of a date.
_INITIALS = ("k", "m", "mm", "mmm", "bn", "mil", "mill", "mil millones", "bp", "pb")
_ENDS_A_PHRASE = re.compile(rf" ?($|[()\].,;*$]|(de|of|y|and|sobre|over|{_MONEY})\b)")
_STARTS_A_PHRASE = re.compile(
    rf"(^|[(\[$*]|[:,–—/|-] |\b(en|in|{_MONEY}|cifras|montos?|importes?|\w*tasas?|spreads?) )$"
)
_OF_THE_BIDS = (
    r"cifras|figures|posturas|ordenes|bids|libro|demanda|unidad(es)?|units?|escala|moneda|divisa|denominacion"
)
_OF_AMOUNTS = re.compile(rf"\b({_OF_THE_BIDS}|currency|montos?|importes?|cantidades|amounts?)\b")
_OF_QUOTES = re.compile(rf"\b({_OF_THE_BIDS}|(sobre)?tasas?|spreads?|cotizacion(es)?|quotes?|rates?)\b")
_OF_ALL = re.compile(r"\W*(nota\W+)?((las|los|todas las|all) )?(cifras|figures|montos(?! m[ai])|importes|amounts)\b")
# The size of the issue, a limit or a fee has a unit of its own.
_OF_ANOTHER = re.compile(
    r"colocar|convoca|subastar|emitir|maxim|minim|programa|ofrecido\b|autorizad|linea|limite|saldo|hasta|multiplo|objetivo"
    r"|indicativ|sugerid|rango|referencia|comisi|liquida|pago|settle|on offer"
    r"|(\$|monto|importe|amount|tasa|tiie)\D*\d[\d,.']* ?\(|\d,\d{3}[\d,.]* ?\(|: ?\$?[\d,.]+$"
)


class Doubt(NamedTuple):
    """A note that may give a column's unit, as this power of ten, or may speak of something else."""

    note: str
    power: int

    def refusal(self, column: Column) -> BadInput:
        return BadInput(
            "ambiguous_number",
            "{note} may or may not give the unit of the column {column}. State the unit in that heading.",
            note=quoted(self.note),
            column=quoted(column.heading),
        )


class Unit(NamedTuple):
    """`power` is of ten, and -2 for basis points. `stated_by` is the note that gives it, if the heading does not."""

    power: int
    stated_by: Doubt | None = None
    doubt: Doubt | None = None


def amount_unit(table: Table, column: Column, notes: list[Note]) -> Unit:
    words = words_of(column.heading)
    own = {_power(match[0], column.heading) for match in re.finditer(rf"\b(?:{_SCALE})\b", words)}
    stated, doubtful = [], []
    for note, word, is_sure in _claims(table, column, notes, _SCALE, _OF_AMOUNTS):
        if is_sure:
            stated.append(Doubt(note, _power(word, note)))
        else:
            doubtful.append(Doubt(note, SCALES.get(word, 3)))
    if len(own | {each.power for each in stated}) > 1:
        raise BadInput(
            "ambiguous_number",
            "The title and the column {column} state different units.",
            column=quoted(column.heading),
        )
    if own or stated:
        return Unit(max(own)) if own else Unit(stated[0].power, stated[0])
    return Unit(0, doubt=None if _NAMES_MONEY.search(words) else min(doubtful, key=lambda d: d.power, default=None))


def quote_unit(table: Table, column: Column, notes: list[Note], *, alone: bool) -> Unit:
    """As the heading says; or, if it names no unit, as a note does. Among other quotes, only a note right above it."""
    if re.search(rf"\b({_POINTS})\b", words_of(column.heading)):
        return Unit(-2)
    heeded = [note for note in notes if "%" not in column.heading and (alone or note.position == column.position)]
    claims = {is_sure: Doubt(note, -2) for note, _, is_sure in _claims(table, column, heeded, _POINTS, _OF_QUOTES)}
    return Unit(-2, claims[True]) if True in claims else Unit(0, doubt=claims.get(False))


def currency_stated(table: Table, column: Column, notes: list[Note]) -> tuple[str, str] | None:
    """The currency that the heading names, or else a note, and the text that names it."""
    words = re.sub(r"\bm n\b|moneda nacional", "pesos", words_of(column.heading))
    named = {CURRENCIES[word] for word in _NAMES_MONEY.findall(words)} or ({"MXN"} if "$" in column.heading else set())
    if named:
        return (named.pop(), column.heading) if len(named) == 1 else None
    for note in notes:
        text = fold(note.text)
        if _IN_TITLES.search(text) and (_OF_AMOUNTS.search(text) or note.position == column.position):
            raise Doubt(note.text, 0).refusal(column)
    claims = [
        (CURRENCIES[word], note)
        for note, word, is_sure in _claims(table, column, notes, _MONEY, _OF_AMOUNTS)
        if is_sure
    ]
    if len({currency for currency, _ in claims}) > 1:
        raise Doubt(claims[-1][1], 0).refusal(column)
    return next(iter(claims), None)


def require_no_unit_column(table: Table, currencies: Collection[str]) -> None:
    """A column that is not read must not say «millones», «pb» or another currency beside a figure that is."""
    for column in table.others:
        is_of_units = re.fullmatch(r"(unidad(es)?|units?|escala|denominacion)?( .*)?", words_of(column.heading))
        units = {
            text
            for text in set(table.values_in(column))
            if len(text) < 25 and _UNIT_FIRST.match(text) and _is_only_a_unit(text)
            if currency_of(text) not in currencies or text.lower() in SCALES
            if is_of_units or not (words_of(text) in _INITIALS or text.isdigit())
        }
        for row in table.rows if units else ():
            if (text := cell_at(row[1], column.position)) in units and any(row[1][1:]):
                cause = BadInput("ambiguous_number", "{value} is a unit. Put it beside its figure.", value=quoted(text))
                raise fault_at(row, column.label, cause)


def _claims(
    table: Table, column: Column, notes: list[Note], units: str, subject: re.Pattern[str]
) -> Iterator[tuple[str, str, bool]]:
    """Each note that names one of these units; the unit; and whether the note surely speaks of this column."""
    elsewhere = {each.position for each in (*table.columns.values(), *table.others)} - {0, column.position}
    for note in dict.fromkeys((*notes, *_notes_beside(table))):
        text, is_bare = fold(note.text), _is_only_a_unit(note.text)
        said = f"{fold(note.label)} {text}" if is_bare else text
        is_on_subject = subject.search(said) is not None
        word = _unit_in(text, units, is_of_the_bids=is_bare or is_on_subject)
        is_labelled = note.label.endswith(":") if is_bare else ":" in text
        if word is None or (word in _INITIALS and is_labelled and not is_on_subject):
            continue
        if _OF_ALL.match(text):
            is_sure = True
        elif _OF_ANOTHER.search(said) or note.is_beside_a_figure:
            is_sure = False
        elif (note.is_local or is_bare) and note.position in elsewhere:
            is_sure = is_bare and is_on_subject
        elif word in _INITIALS:
            is_sure = is_on_subject or (is_bare and (text != word or note.position == column.position > 0))
        else:
            is_set_off = re.search(rf"^{re.escape(word)} (de|of|sobre|over) |\([^()]*{re.escape(word)}[^()]*\)$", text)
            is_sure = is_bare or is_on_subject or is_set_off is not None
        yield note.text, word, is_sure and not note.is_among_rows


def _notes_beside(table: Table) -> Iterator[Note]:
    """A column that is not read may hold a note too, in its heading or beside the first rows."""
    first_rows = [in_sight(table.sheet, row) for row in table.rows[:5]]
    for each in table.others:
        texts = (each.heading, *(cell_at(cells, each.position) for cells in first_rows))
        yield from (Note(text, 0) for text in texts if words_of(text[:20]).startswith(("cifras", "figures")))
        yield from [Note(each.heading, 0)] if _is_only_a_unit(each.heading) else ()


def _unit_in(text: str, units: str, *, is_of_the_bids: bool) -> str | None:
    for match in re.finditer(rf"(?<![a-z0-9])({units})(?![a-z0-9])", text):
        word, before, after = match[0], text[: match.start()], text[match.end() :]
        if _QUANTITY.search(re.sub(rf"\b({_SCALE}) (de )?$", "", before) if word in CURRENCIES else before):
            continue
        stands_apart = _STARTS_A_PHRASE.search(before) and (_ENDS_A_PHRASE.match(after) or before.endswith("n "))
        if word not in _INITIALS or (stands_apart and (is_of_the_bids or not word.startswith("mil"))):
            return word
    return None


def _is_only_a_unit(text: str) -> bool:
    words = words_of(text) if len(text) < 40 else ""
    return bool(words) and set(IN_HEADING.sub(" ", words).split()) <= {"en", "in", "de", "of"}


def _power(word: str, text: str) -> int:
    if word == "m":
        raise which_m(text)
    return SCALES.get(word, 3)
