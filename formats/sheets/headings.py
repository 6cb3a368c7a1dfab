"""Finding a table's heading, on one row or two, and what each of its columns means."""

import difflib
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

from engine.errors import BadInput, Refused, quoted
from formats.sheets.cells import Row, traits
from formats.text import words_of

TITLE_ROWS = 50
_IN_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_FIGURE = re.compile(r"[-+$( ]*(?!000\b)[.,]?[0-9][0-9.,' ]*([%)]|[a-zA-Z. ]{0,9})")


@dataclass(frozen=True)
class Layout:
    """`name_of` turns a folded heading into a column's name. One column of each `required` group must be there."""

    name_of: Callable[[str], str | None]
    required: Collection[tuple[str, ...]]
    spellings: Collection[str] = ()
    # A heading that looks like one of these absent columns is refused, since ignoring it would change each row.
    lookalikes: Mapping[str, str] = field(default_factory=dict)
    # A column under such a group heading is left alone, whatever its own heading says.
    other_groups: str = "$^"

    def meaning(self, heading: str) -> str | None:
        return _meaning(self.name_of, heading[:200]) if heading else None

    def lacking(self, names: Collection[str | None]) -> list[tuple[str, ...]]:
        return [group for group in self.required if not any(name in names for name in group)]


@lru_cache(maxsize=4096)
def _meaning(name_of: Callable[[str], str | None], heading: str) -> str | None:
    return name_of(words_of(heading)) or name_of(words_of(_IN_CAMEL_CASE.sub(" ", heading)))


class Column(NamedTuple):
    position: int
    heading: str
    name: str | None

    @property
    def label(self) -> str:
        """Its heading, or else its letter."""
        high, low = divmod(self.position, 26)
        return self.heading or f"({chr(ord('A') + high - 1) * bool(high)}{chr(ord('A') + low)})"


class Heading(NamedTuple):
    """It ends at `rows[last]`, and the table's rows follow."""

    columns: list[Column]
    last: int
    number: int


def column_names(names: Sequence[str]) -> Refused:
    """Columns as a message lists them. As a refusal's parts, they are put in the reader's language with it."""
    first = {
        "bidder": BadInput("column", "«Bidder»"),
        "quote": BadInput("column", "«Quote» (or «Rate», «Spread», «Price»)"),
        "amount": BadInput("column", "«Amount»"),
        "percent": BadInput("column", "«Percent»"),
        "state": BadInput("column", "«State»"),
        "client": BadInput("column", "«Client»"),
        "contract": BadInput("column", "«Contract»"),
        "instructors": BadInput("column", "«Authorised people»"),
        "valid_until": BadInput("column", "«Valid until»"),
        "institution": BadInput("column", "«Institution»"),
        "kind": BadInput("column", "«Kind»"),
        "payment": BadInput("column", "«Amount received»"),
        "day": BadInput("column", "«Date»"),
        "symbol": BadInput("column", "«Symbol»"),
        "side": BadInput("column", "«Side»"),
        "quantity": BadInput("column", "«Shares»"),
        "price": BadInput("column", "«Price»"),
        "validity": BadInput("column", "«Validity»"),
        "venue": BadInput("column", "«Exchange»"),
        "udi": BadInput("column", "a series, such as «SP68257», «UDI» or «TIIE de Fondeo»"),
    }[names[0]]
    return BadInput("column", "{first}, {rest}", first=first, rest=column_names(names[1:])) if names[1:] else first


def is_figure(text: str) -> bool:
    return len(text) < 60 and _FIGURE.fullmatch(text) is not None


def names_in(columns: Sequence[Column]) -> int:
    return sum(column.name is not None for column in columns)


def rows_to_name_all(rows: Sequence[Row], layout: Layout) -> tuple[int | None, list[Column]]:
    """How many of the first rows it takes to name every required column, if they do; and the row that names most."""
    names: set[str | None] = set()
    best: list[Column] = []
    for index in range(min(len(rows), TITLE_ROWS)):
        columns = _columns_at(rows, index, layout)
        best = max(best, columns, key=names_in)
        names.update(column.name for column in columns)
        if not layout.lacking(names):
            return index + 1, best
    return None, best


def no_heading(nearest: Sequence[Column], layout: Layout) -> BadInput:
    absent = column_names([group[0] for group in layout.lacking([each.name for each in nearest]) or layout.required])
    missing = BadInput("missing_column", "No heading row was found with the columns: {columns}.", columns=absent)
    if unknown := ", ".join([quoted(each.heading) for each in nearest if each.heading and not each.name][:6]):
        return BadInput(missing.code, "{cause} These headings are not known: {others}.", cause=missing, others=unknown)
    return missing


def find_heading(rows: Sequence[Row], layout: Layout) -> Heading | None:
    found = list(_candidates(rows, layout))
    if not found:
        return None
    # A line of facts, such as «Monto | 500,000,000 | Tasa | TIIE», names columns too.
    heading = next((each for each in found if not any(map(is_figure, rows[each.last][1]))), found[0])
    upper, below = rows[heading.last], rows[heading.last + 1 : heading.last + 2]
    if below and below[0][0] == upper[0] + 1 and _continues(heading.columns, below[0][1], layout):
        uppers = [own.heading or traits(cell).covered_by for own, cell in zip(heading.columns, upper[1], strict=False)]
        uppers += [column.heading for column in heading.columns[len(uppers) :]]
        columns = _stacked(uppers, below[0][1], layout)
        if not layout.lacking([column.name for column in columns]):
            return Heading(columns, heading.last + 1, heading.number)
    return heading


def _candidates(rows: Sequence[Row], layout: Layout) -> Iterator[Heading]:
    for index in range(min(len(rows), TITLE_ROWS)):
        columns = _columns_at(rows, index, layout)
        if not layout.lacking([column.name for column in columns]):
            yield Heading(columns, index, rows[index][0])


def _columns_at(rows: Sequence[Row], index: int, layout: Layout) -> list[Column]:
    """The columns that a row names, with the row above it if that is a heading too and not a title."""
    number, cells = rows[index]
    alone = [Column(position, str(text), layout.meaning(text)) for position, text in enumerate(cells)]
    upper = rows[index - 1][1] if index and rows[index - 1][0] == number - 1 else []
    if not upper or any(is_figure(text) or text.endswith(":") for text in upper) or any(map(is_figure, cells)):
        return alone
    stacked = _stacked([text or traits(text).covered_by for text in upper], cells, layout)
    # One cell above a heading is a title, unless the two together name a column.
    is_title = sum(map(bool, upper)) == 1 and any(
        above and own and not (layout.meaning(above) and layout.meaning(f"{above} {own}"))
        for above, own in zip(upper, cells, strict=False)
        if not traits(own).is_carried
    )
    return alone if is_title and not layout.lacking([column.name for column in alone]) else stacked


def _stacked(upper: Sequence[str], lower: Sequence[str], layout: Layout) -> list[Column]:
    columns = []
    named_below = set(map(layout.meaning, lower))
    for position, (above, own) in enumerate(zip_longest(upper, lower, fillvalue="")):
        both = f"{above} {own}"
        if not above or traits(own).is_carried or traits(own).covered_by:
            heading, name = own or (above if traits(own).is_carried else ""), layout.meaning(own)
        elif not own:
            heading, name = above, None if layout.meaning(above) in named_below else layout.meaning(above)
        elif re.search(layout.other_groups, words_of(above[:200])):
            heading, name = both, None
        elif (name := layout.meaning(both)) or not layout.meaning(own):
            heading = both
        else:
            heading, name = own, layout.meaning(own)
        columns.append(Column(position, str(heading), name))
    return columns


def _continues(columns: Sequence[Column], lower: Sequence[str], layout: Layout) -> bool:
    """Whether a row goes on with the heading above it, as a row of units does."""
    if any(map(is_figure, lower)):
        return False
    fits = [
        bool(layout.meaning(f"{column.heading} {text}")) or layout.meaning(text) == column.name
        for column, text in zip(columns, lower, strict=False)
        if text and column.name and not traits(text).is_carried
    ]
    return all(fits) and (bool(fits) or any(traits(text).is_carried or layout.meaning(text) for text in lower))


def named_columns(heading: Heading, layout: Layout) -> dict[str, Column]:
    """Refuses two columns that mean the same, and one that may be a slip for another."""
    named: dict[str, Column] = {}
    for column in heading.columns:
        if column.name in named:
            raise BadInput(
                "repeated_column",
                "Row {row}: the columns {first} and {second} mean the same. Keep one.",
                row=heading.number,
                first=quoted(named[str(column.name)].heading),
                second=quoted(column.heading),
            )
        if column.name:
            named[column.name] = column
    for column in heading.columns:
        if column.heading and not column.name:
            words = words_of(column.heading[:200])
            alike = (
                name for name, pattern in layout.lookalikes.items() if name not in named and re.match(pattern, words)
            )
            close = difflib.get_close_matches(words, layout.spellings, n=1, cutoff=0.84)
            if guess := quoted(close[0]) if close else next((column_names([name]) for name in alike), None):
                raise BadInput(
                    "unknown_column",
                    "Row {row}: is the column {heading} meant to be {guess}? Correct or remove it.",
                    row=heading.number,
                    heading=quoted(column.heading),
                    guess=guess,
                )
    return named
