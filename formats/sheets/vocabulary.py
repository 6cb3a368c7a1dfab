"""The words that a sheet's headings and cells may hold, and reading a row's cells by them."""

from collections.abc import Callable, Mapping
from typing import Any

from engine.errors import BadInput, quoted, refuse_all
from formats.sheets import states
from formats.sheets.cells import Row
from formats.sheets.tables import Table
from formats.text import words_of


def vocabulary(**spellings: str) -> dict[str, str]:
    return {words: name for name, text in spellings.items() for words in (name.replace("_", " "), *text.split("|"))}


def one_of(known: Mapping[str, str], options: str) -> Callable[[str], str]:
    """`options` are the words that the templates use, which a refusal offers."""

    def read(text: str) -> str:
        if words_of(text) not in known:
            raise BadInput("bad_value", "{value} is not one of: {options}.", value=quoted(text), options=options)
        return known[words_of(text)]

    return read


_read_answer = one_of(vocabulary(yes=states.YES.pattern, no=states.NO.pattern), "Sí, No")


def yes_or_no(text: str) -> bool:
    return _read_answer(text) == "yes"


def read_cells(table: Table, row: Row, readers: Mapping[str, Callable[[str], Any]]) -> dict[str, Any]:
    values, faults = {}, []
    for name, read in readers.items():
        if text := table.text(row, name):
            try:
                values[name] = read(text)
            except BadInput as cause:
                faults.append(table.fault(row, name, cause))
    refuse_all(faults)
    return values
