"""What a number format makes of a cell: its unit, its scale, its zeros and what it rounds away."""

import operator
import re
from dataclasses import dataclass, field
from datetime import datetime
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cached_property, lru_cache

from engine.errors import BadInput, quoted
from formats.numbers import shifted
from formats.sheets.cells import Cell, error_cell, marked
from formats.text import tidy

GENERAL = "General"
_TOKEN = re.compile(r'"[^"]*"?|[\\_*].|\[[^]]*]|general|e[+-][0#]+|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) ?(-?[0-9]{1,30}(?:\.[0-9]{1,30})?)]")
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq}
_COLOUR = re.compile(r"\[(red|color ?[0-9]+)]", re.IGNORECASE)
_DIGITS = ("0", "#", "?")
_NOT_A_SIGN = str.maketrans("", "", "-−()")
_WIDE = Context(prec=400, rounding=ROUND_HALF_UP)


@dataclass
class _Section:
    """A format's part between semicolons. `mask` has the places of the whole number, and the text among them."""

    condition: tuple[str, Decimal] | None = None
    before: str = ""
    mask: list[str | int] = field(default_factory=list)
    after: str = ""
    # None shows them all.
    decimals: int | None = None
    percents: int = 0
    scale: int = 0
    has_figure: bool = False
    has_text: bool = False
    is_date: bool = False
    is_scientific: bool = False
    is_coloured: bool = False

    @cached_property
    def is_bare(self) -> bool:
        """Whether it shows a whole number as it is, but for its commas and decimal zeros."""
        is_altered = self.percents or self.scale or self.is_date or self.is_scientific or self.mask.count(1) > 1
        has_more = self.condition or self.before or self.after or set(self.mask) - {0, 1}
        return self.has_figure and not (is_altered or has_more)

    def holds_for(self, number: Decimal) -> bool:
        return self.condition is None or _COMPARE.get(self.condition[0], operator.ne)(number, self.condition[1])


def number_cell(value: float, code: str, *, from_1904: bool = False) -> str:
    if not abs(value) < 1e30:
        return error_cell("#NUM!")
    if value.is_integer() and (code == GENERAL or (value > 0 and _sections(code)[0].is_bare)):
        return _plain_number(str(int(value)))
    # A spreadsheet keeps 15 significant digits, and a subtraction leaves binary noise even in those.
    stored = Decimal(int(value) if value.is_integer() else f"{round(value, 12):.15g}")
    if code == GENERAL:
        return _plain_number(_written(stored))
    section, is_signed = _section_for(stored, _sections(code))
    if section.is_date:
        return _date_cell(value, from_1904)
    if not section.has_figure:
        text = tidy(section.before)
        return marked(text or _written(stored), doubt=_shows_other(text, _written(stored))) if stored else text
    return _figure_cell(stored, section, is_signed)


def as_text_is_shown(text: str, code: str) -> str:
    """Text under a number format, which may add to it or hide it."""
    if code == GENERAL or not text:
        return text
    sections = _sections(code)
    if sections[-1].has_text or len(sections) > 3:
        section = sections[-1]
        if not section.has_text:
            return marked(text, doubt=_shows_other(tidy(section.before), text))
        if (section.before + section.after).strip():
            return tidy(section.before + text + section.after)
    if sections[0].percents and re.fullmatch(r"[-+\d.,]+", text):
        # 0.05 could mean 5% or 0.05%.
        doubt = BadInput(
            "ambiguous_number", "{value} is text in a percent cell. Type it again, with its % sign.", value=quoted(text)
        )
        return marked(text, doubt_as_figure=doubt)
    return text


def changes_meaning(code: str) -> bool:
    """Whether a figure could read as another under this format."""
    return any(
        each.scale or each.percents or not each.has_figure or re.search(r"\w", each.before + each.after)
        for each in _sections(code)[:2]
    )


def _plain_number(text: str) -> Cell:
    cell = Cell(text)
    cell.is_number = True
    return cell


def _written(number: Decimal) -> str:
    return format(number.normalize(_WIDE) if number else Decimal(0), "f")


def _figure_cell(stored: Decimal, section: _Section, is_signed: bool) -> Cell:
    number = shifted(abs(stored), 2 * section.percents - section.scale)
    before, after = section.before, section.after
    hides_sign = False
    if stored < 0 and not is_signed:
        bare = before.translate(_NOT_A_SIGN), after.translate(_NOT_A_SIGN)
        hides_sign = bare == (before, after) and not section.is_coloured
        before, after = bare
    before = ("-" if stored < 0 else "") + before.strip()
    whole, dot, fraction = _written(number).partition(".")
    masked = _masked(whole, section.mask) + dot + fraction
    only_groups = all(isinstance(each, int) or each in "',’ \xa0" for each in section.mask)
    # Text such as ",000" goes on with the figure's own groups.
    grouped = f"{Decimal(_written(number)):,f}" if re.match(r",\d", after) else _written(number)
    cell = _plain_number(tidy(before + (grouped if only_groups else masked) + after))
    cell.label, cell.scale = tidy(section.before + masked + after) if stored >= 0 else "", section.scale
    seen = number
    if section.decimals is not None:
        last_place = (number.adjusted() if section.is_scientific else 0) - section.decimals
        seen = number.quantize(Decimal(1).scaleb(last_place), context=_WIDE)
    if seen != number or hides_sign:
        cell.doubt_as_figure = _shows_other(tidy(f"{before[hides_sign:]}{seen:,f}{after}"), cell)
    return cell


def _masked(digits: str, mask: list[str | int]) -> str:
    """Digits fill the places from the right. A place is 1 where it pads with a zero, and 0 where it does not."""
    left, shown = list(digits), []
    for each in reversed(mask):
        shown.append(each if isinstance(each, str) else left.pop() if left else "0" * each)
    return "".join(left + shown[::-1])


def _shows_other(seen: str, held: str) -> BadInput:
    return BadInput(
        "uncertain_cell",
        "the cell shows {seen} but holds {held}. Type the value that is meant, or show it in full.",
        seen=quoted(seen),
        held=quoted(held),
    )


def _date_cell(value: float, from_1904: bool) -> str:
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    try:
        moment = from_excel(value, MAC_EPOCH if from_1904 else WINDOWS_EPOCH)
    except (OverflowError, ValueError):
        return error_cell("########")
    return str(moment.date() if isinstance(moment, datetime) else moment)


def _section_for(number: Decimal, sections: tuple[_Section, ...]) -> tuple[_Section, bool]:
    """The part that shows this number, and whether a minus sign is put before it."""
    usable = [each for each in sections[:3] if not each.has_text] or [_Section(has_figure=True)]
    if any(each.condition for each in usable):
        section = next((each for each in usable if each.holds_for(number)), usable[-1])
        return section, section.before == section.before.translate(_NOT_A_SIGN)
    place = 1 if number < 0 else 2 if number == 0 else 0
    return (usable[place], False) if 0 < place < len(usable) else (usable[0], True)


@lru_cache(maxsize=512)
def _sections(code: str) -> tuple[_Section, ...]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:255]):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return tuple(map(_section, parts))


def _section(tokens: list[str]) -> _Section:
    section, text, is_past_dot = _Section(), "", False
    for token in tokens:
        lower = token.lower()
        if token in _DIGITS or lower in ("general", "@") or (token == "." and not is_past_dot):
            if not (section.has_figure or section.has_text):
                section.before, section.decimals = text, None if lower == "general" else 0
            elif text:
                section.mask.append(text)
            text, section.has_text, section.has_figure = "", token == "@", token != "@"
            if token == ".":
                is_past_dot = True
            elif is_past_dot:
                section.decimals = (section.decimals or 0) + 1
            else:
                # Commas among the digits only group them.
                section.scale = 0
                section.mask.append(int(token == "0"))
        elif token == "," and section.has_figure and not text:
            section.scale += 3
        elif token == "/" and section.has_figure:
            return _Section(section.condition, section.before, has_figure=True)
        elif lower[:2] in ("e+", "e-"):
            section.is_scientific = True
        elif lower in ("y", "m", "d", "h", "s") or re.fullmatch(r"\[(h+|m+|s+)]", lower):
            section.is_date = True
        elif match := _CONDITION.fullmatch(token):
            section.condition = match[1], Decimal(match[2])
        else:
            section.percents += token == "%"
            section.is_coloured |= bool(_COLOUR.fullmatch(token))
            text += _literal(token)
    if section.has_figure or section.has_text:
        section.after = text
    else:
        section.before = text
    # The accounting formats show a zero as a dash, and keep places only to line it up.
    if section.mask and all(token not in ("0", "#", ".") for token in tokens) and "-" in section.before:
        section.has_figure, section.before = False, "-"
    return section


def _literal(token: str) -> str:
    """The text that a token puts in the cell. Of `[$€-80A]` that is the symbol, and of a colour nothing."""
    if token[0] == '"':
        return token.strip('"')
    if token[0] == "[":
        return token[2:-1].partition("-")[0] if token.startswith("[$") else ""
    return token if len(token) == 1 else token[1] if token[0] == "\\" else ""
