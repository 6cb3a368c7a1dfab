"""What a release answered wrongly, and the right answer. Correcting a wrong result is no break.

Each new value is the release's own, from a route that had it right; none is copied from today's output.
"""

import re
from decimal import Decimal

# 061ce6a left rescinded titles in its books, registers and history. Its settlement gave the figures that stand: folio 4
# kept 150,161 titles of 200,000, for 14,999,957.69, and folio 7 none of its 10,000.
_TITLES = {"200000": "150161", "10000": "0"}
_CASH = {"19978500.00": "14999957.69", "8480187.25": "0.00"}
_AWARDED = {"20000000": "15016100", "1000000": "0"}
_ISSUED = {"80000000": "75016100", "3000000": "2000000"}
_HIT_RATES = (("hit_rate_percent", "awarded", "requested"), ("Porcentaje asignado (%)", "Asignado", "Solicitado"))
_BY_ROUTE = {
    "061ce6a": {
        r"/auctions/[^/]+/(bids|book|register(\.csv|\.xlsx)?)": {
            **dict.fromkeys(("titles", "Títulos asignados"), _TITLES),
            **dict.fromkeys(("cash", "Importe a liquidar (MXN)"), _CASH),
            "awarded": _AWARDED,
        },
        r"/(history|public/results)(\.csv|\.xlsx)?": {
            **dict.fromkeys(("issued", "Monto colocado"), _ISSUED),
            **dict.fromkeys(("awarded", "Asignado"), _AWARDED),
        },
    }
}
_PRINTED = {"061ce6a": {"register.pdf": {"19,978,500.00": "14,999,957.69", "8,480,187.25": None}}}


def corrected(release, question, answer):
    """The kept answer as it should have been."""
    path, content = question["path"], answer["content"]
    for route, fields in _BY_ROUTE.get(release, {}).items():
        if question["method"] == "GET" and re.fullmatch(route, path):
            content = _replaced(content, fields)
    if sums := _PRINTED.get(release, {}).get(path.rpartition("/")[2]):
        content = {new: "printed" for old in content if (new := sums.get(old, old))}
    return answer | {"content": content}


def comparable(question, present, kept):
    """A reconciliation may gain comparisons, after those that it had."""
    if question["path"].endswith("/reconciliation"):
        del present["content"]["checks"][len(kept["content"]["checks"]) :]
    return present


def _following_from(row):
    """What a corrected row says in other words: its hit rate, or its state. A sheet is kept by columns."""
    if all(isinstance(each, list) for each in row.values()):
        rows = [dict(zip(row, cells, strict=True)) for cells in zip(*row.values(), strict=True)]
        return {name: [(each | _following_from(each))[name] for each in rows] for name in row}
    for rate, awarded, requested in _HIT_RATES:
        if rate in row:
            return {rate: type(row[rate])(f"{Decimal(row[awarded]) * 100 / Decimal(row[requested]):.1f}")}
    return {"Estado": "Rescindida"} if str(row.get("Folio")) == "7" and "Estado" in row else {}


def _replaced(value, fields, changes=None):
    if isinstance(value, dict):
        row = {key: _replaced(inner, fields, fields.get(key)) for key, inner in value.items()}
        return row if row == value else row | _following_from(row)
    if isinstance(value, list):
        return [_replaced(inner, fields, changes) for inner in value]
    for old, new in (changes or {}).items():
        if value == old or (isinstance(value, int | float) and Decimal(str(value)) == Decimal(old)):
            return type(value)(new)
    return value
