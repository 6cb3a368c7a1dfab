"""A child as FIX fields. Nothing that a person typed goes into them: only figures, our own names, and settings."""

from datetime import UTC, datetime

from engine.exact import plain
from trading.dialects import Dialect
from trading.gateway.engine import build
from trading.models import Child, Request
from trading.parents import Parent

_KINDS = {"new": "D", "cancel": "F", "replace": "G", "status": "H"}


def message_for(request: Request, parent: Parent, symbol: str, firm: str | None, dialect: Dialect) -> object:
    child, ticket = request.child, parent.ticket
    side = "5" if ticket.rule.is_short else "1" if ticket.side == "buy" else "2"
    fields = {11: request.name, 55: symbol, 54: side, dialect.tags["firm"]: firm}
    if request.kind != "status":
        fields |= {60: _timestamp(parent.now), 38: str(child.target or child.quantity)}
    if request.kind in ("new", "replace"):
        fields = {**_terms(child, parent, dialect), **fields}
    if request.kind != "new":
        fields |= {37: child.venue_id, 41: None if request.kind == "status" else child.current}
    return build(_KINDS[request.kind], [(tag, value) for tag, value in fields.items() if value])


def _terms(child: Child, parent: Parent, dialect: Dialect) -> dict[int, str | None]:
    ticket = parent.ticket
    details = {"price": plain(child.price), "display": plain(child.display)}
    if child.validity == "timed":
        details["until"] = _timestamp(child.expires_at)
    peg = {}
    if child.type == ticket.type:
        details |= {name: plain(getattr(ticket, name)) for name in ("start_price", "offset")}
        details["minimum"] = plain(ticket.minimum and min(ticket.minimum, child.quantity))
        peg = dict(dialect.pegs[ticket.peg] or {}) if ticket.peg else {}
    fixed = {**dialect.every_order, **(dialect.validities[child.validity] or {}), **(dialect.types[child.type] or {})}
    return {**fixed, **peg, **{dialect.tags[name]: value for name, value in details.items() if value}}


def _timestamp(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y%m%d-%H:%M:%S.%f}"[:-3]
