"""Rows that their own sheet says are cancelled, and those that it leaves in doubt."""

import re
from collections.abc import Callable
from functools import lru_cache

from engine.errors import BadInput, quoted
from formats.sheets.cells import Row
from formats.sheets.headings import Column
from formats.sheets.tables import Table, fault_at
from formats.text import words_of

YES = re.compile(r"si|s|y|yes|true|verdadero|1|x")
NO = re.compile(r"no|n|false|falso|0")
# A state in words, and three kinds of tick.
_HEADINGS = {
    "state": "state|estado|status|estatus|situacion",
    "is_cancelled": "(cancelad|anulad|retirad|bloquead)[ao]|cancelar|anular|cancelacion|anulacion|baja|cancell?ed|void",
    "is_active": "activ[ao]|active|vigente|valid[ao]",
    "is_to_send": "enviar|incluir|send|include",
}
_PLAINLY_CANCELLED = r"(cancelad|anulad|eliminad|retirad|borrad)[ao]|cancell?ed|void(ed)?|withdrawn|deleted"
_CANCELLED = re.compile(
    rf"({_PLAINLY_CANCELLED})( por acuerdo| by agreement| por( el)? cliente)?|(rechazad|liberad|inactiv|revocad)[ao]"
    r"|struck|released|rejected|inactive|(dad[ao] de )?baja|no vigente|sin efectos?|vencid[ao]|expired"
    # A register's line that was never a bid.
    r"|opcion ejercida|option taken up"
)
_STANDING = re.compile(
    r"(activ|valid|confirmad|aceptad|autorizad|aprobad|nuev|viv|abiert|asignad|recibid|registrad)[ao]|vigente"
    r"|(en )?firme|standing|active|valid|confirmed|accepted|approved|new|live|open|ok|alta"
    # A bid stands until its cancellation is agreed.
    r"|cancelacion solicitada|cancellation (asked|requested)"
)
_REMARK = re.compile(
    rf"\b({_PLAINLY_CANCELLED}|(cancel|anul|elimin|retir|borr)(a|ar|ó)|cancelaci[oó]n|cancel|duplicad[ao]|sin efectos?"
    r"|no (enviar|va|considerar|incluir|tomar))\b",
    re.IGNORECASE,
)
# What the rules allow or forbid says nothing of any one bid.
_OF_THE_RULES = re.compile(
    r"\b(podr[aá]n?|pueden?|ser[aá]n?|deber[aá]n?|irrevocables?|en caso|sujet[ao]s? a|sin canc\w+|may|cannot)\b", re.I
)
# A firm's name may hold almost any word but these.
_IN_A_NAME = re.compile(r"\b((cancelad|anulad)[ao]|cancell?ed)\b", re.IGNORECASE)
_OF_CANCELLING = re.compile(r"cancel(?!able)|anula|\bde baja\b|bloque(o|ad)")


def name_of(words: str) -> str | None:
    return next((name for name, pattern in _HEADINGS.items() if re.fullmatch(pattern, words)), None)


def may_cancel(text: str) -> bool:
    return _REMARK.search(text) is not None and not _OF_THE_RULES.search(text)


def _says_anything(text: str) -> bool:
    return bool(words := words_of(text[:200])) and not (NO.fullmatch(words) or words == "n a")


class States:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.names = [name for name in _HEADINGS if name in table.columns]
        tests: list[tuple[Column, Callable[[str], object]]] = [
            *((c, _says_anything if _OF_CANCELLING.search(words_of(c.heading)) else may_cancel) for c in table.others),
            *((table.columns[name], _IN_A_NAME.search) for name in ("bidder", "client") if name in table.columns),
        ]
        found = ((column, set(filter(test, set(table.values_in(column))))) for column, test in tests)
        self.remarks = [(column, texts) for column, texts in found if texts]

    def cancelled_among(self, rows: list[Row]) -> dict[int, Row]:
        """By their numbers."""
        cell = self.table.cell
        return {row[0]: row for name in self.names for row in rows if _says_cancelled(name, cell(row, name))}

    def require_meant(self, row: Row) -> None:
        for name in self.names:
            text = self.table.text(row, name)
            if _says_cancelled(name, text) is None:
                raise self.table.fault(row, name, _unknown(text) if name == "state" else may_be_unmeant(text))
        for column, texts in self.remarks:
            if column.position < len(row[1]) and (text := row[1][column.position]) in texts:
                raise fault_at(row, column.label, may_be_unmeant(text))


@lru_cache(maxsize=256)
def _says_cancelled(name: str, text: str) -> bool | None:
    words = words_of(text[:200])
    cancels, keeps = {"is_cancelled": (YES, NO), "is_active": (NO, YES), "is_to_send": (_CANCELLED, YES)}.get(
        name, (_CANCELLED, _STANDING)
    )
    if _CANCELLED.fullmatch(words) or cancels.fullmatch(words):
        return True
    # Where rows are ticked to be sent, one with no tick is not plainly meant.
    is_blank = not text.strip("-–— ") and name != "is_to_send"
    return False if is_blank or keeps.fullmatch(words) or _STANDING.fullmatch(words) else None


def _unknown(text: str) -> BadInput:
    return BadInput(
        "unknown_state", "{value} is not a known state. Write «Vigente» or «Cancelada».", value=quoted(text)
    )


def may_be_unmeant(text: str) -> BadInput:
    return BadInput(
        "unknown_state",
        "{value} leaves it unclear whether the row is meant. Delete the row, or that column.",
        value=quoted(text),
    )
