"""What every kind of file is read into: a grid of cells, each with what a person would see in it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.errors import BadInput, Refused, quoted
from formats.sheets.limits import LONGEST_CELL
from formats.text import tidy

_ERROR = re.compile(
    r"#(n/[ad]|[¡¿]?(ref|value|valor|name|nombre|num|núm|null|nulo|div/0|spill|desbordamiento|calc|error)[!?]|##+)"
    r"|err:[0-9]{3}",
    re.IGNORECASE,
)


class Cell(str):
    """A cell with more to it than its text. An ordinary one is a plain `str`."""

    # Stored as a number, so that its dot is surely a decimal mark.
    is_number = False
    # The number as a name, with the zeros and dashes of its format.
    label = ""
    # The power of ten that its format divides by: 3 where 30,000,000 is shown as 30,000.
    scale = 0
    lines: tuple[str, ...] = ()
    is_struck = False
    # Merged with the cell above, whose text it has.
    is_carried = False
    # Merged with a cell to its left, which has this text.
    covered_by = ""
    # Why it cannot be read at all, or not as a figure.
    doubt: Refused | None = None
    doubt_as_figure: Refused | None = None


_PLAIN = Cell()
Row = tuple[int, list[str]]


def cell_at(cells: Sequence[str], position: int) -> str:
    """A row may end before its empty cells."""
    return cells[position] if position < len(cells) else ""


def traits(text: str) -> Cell:
    return text if isinstance(text, Cell) else _PLAIN


def marked(text: str, **more: object) -> Cell:
    """A copy with more traits, since one cell may stand in many places."""
    cell = Cell(text)
    vars(cell).update(vars(traits(text)), **more)
    return cell


def text_cell(raw: str) -> str:
    if len(raw) > LONGEST_CELL:
        return marked(tidy(raw[:200]), doubt=not_plain_text(raw, LONGEST_CELL))
    text = tidy(raw)
    if text == raw:
        return text
    lines = tuple(filter(None, map(tidy, raw.splitlines())))
    return marked(text, lines=lines) if len(lines) > 1 else text


def not_plain_text(text: str, longest: int) -> BadInput:
    return BadInput(
        "bad_value", "{value} must be plain text, of {longest} characters at most.", value=quoted(text), longest=longest
    )


def has_password() -> BadInput:
    return BadInput("bad_file", "The workbook has a password. Save a copy without one.")


def error_cell(text: str) -> Cell:
    return marked(text, doubt=_is_an_error(text))


def require_a_value(text: str) -> str:
    """In a CSV, or in cells that were pasted, an error is only text."""
    if text[:1] in "#Ee" and _ERROR.fullmatch(text):
        raise _is_an_error(text)
    return text


def _is_an_error(text: str) -> BadInput:
    return BadInput("not_a_value", "{value} is a spreadsheet's error, not a value.", value=quoted(text))


def uncalculated_cell(formula: str) -> Cell:
    doubt = BadInput(
        "not_a_value",
        "{value} is a formula with no sure result. Calculate and save the workbook, or type the value.",
        value=quoted(formula),
    )
    return marked(formula, doubt=doubt)


def with_fonts(text: str, *, is_struck: bool, is_raised: bool = False) -> str:
    """A raised digit is a footnote's mark or a power, and no part of the figure beside it."""
    if text and is_raised:
        doubt = BadInput("uncertain_cell", "{value} has a raised character in it. Remove that.", value=quoted(text))
        text = marked(text, doubt_as_figure=doubt)
    return marked(text, is_struck=True) if text and is_struck else text


def may_be_restyled() -> BadInput:
    return BadInput(
        "uncertain_cell",
        "a conditional format may strike the cell through, or show another figure. Clear that format.",
    )


class Area(NamedTuple):
    """Rows count from 1 and columns from 0. Both ends belong to it."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Grid:
    """One sheet. Its rows are read as they are asked for, and the rest is known once they all have been."""

    name: str = ""
    rows: Iterator[Row] = field(default_factory=lambda: iter(()))
    # How many rows have three values or more, found much faster than by reading them.
    count_full_rows: Callable[[], int] = int
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)
    restyled: list[Area] = field(default_factory=list)


@dataclass
class Formulas:
    """A program that does not calculate stores 0, or nothing, as the result of each formula that it writes."""

    unproven: list[tuple[list[str], int, str]] = field(default_factory=list)
    has_results: bool = False

    def note(self, cells: list[str], position: int, formula: str, *, has_result: bool) -> None:
        if has_result:
            self.has_results = True
        else:
            self.unproven.append((cells, position, formula))

    def distrust(self) -> None:
        for cells, position, formula in self.unproven:
            cells[position] = uncalculated_cell(formula)
