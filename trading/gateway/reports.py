"""What a venue says. Each report is kept whole, counts once, and changes its child under the work's lock."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

from engine import schema
from engine.errors import BadInput
from exchange.prices import as_price, average, is_within
from exchange.tickets import MOST_SHARES
from journal.database import fetch
from trading.dialects import is_plain
from trading.gateway.endings import end_child, lapse
from trading.gateway.engine import log
from trading.gateway.links import Fields, Link
from trading.gateway.tape import Tape
from trading.gateway.trades import cancel_trade, record_trade
from trading.models import Child, Report, Trade
from trading.parents import Parent, lock_parents, save_parents

# Written as one lookup for each name, which no planner can turn into a scan.
_REQUESTS = """
    SELECT r.name, r.number, r.series, r.kind, c.id, c.work_id, c.name FROM unnest({}) wanted,
    LATERAL (SELECT * FROM trading_request WHERE {} OFFSET 0) r,
    LATERAL (SELECT * FROM trading_child WHERE id = r.child_id OFFSET 0) c WHERE c.venue = %s
"""
_BY_NAME = _REQUESTS.format("%s::text[]", "name = wanted AND kind <> 'status'")
_BY_NUMBER = _REQUESTS.format("%s::bigint[]", "venue = %s AND series = %s AND number = wanted")
_SEEN = "SELECT identity FROM trading_report WHERE venue = %s AND identity = ANY(%s::text[])"
# By ExecType, and before FIX 4.3 by ExecTransType.
_KINDS = {"F": "fill", "1": "fill", "2": "fill", "H": "bust", "G": "correction", "5": "replaced", "I": "status"}
_OLD_KINDS = {"1": "bust", "2": "correction", "3": "status"}
_ENDINGS = {"4": "cancelled", "C": "expired", "3": "expired", "8": "rejected"}
_shares, _price = schema.whole(0, 10 * MOST_SHARES), schema.bounded("0", "1000000000")


@dataclass(frozen=True)
class _Subject:
    """The request that a report answers."""

    name: str
    kind: str
    child: int
    work: int
    child_name: str


def keep_reports(link: Link, reports: Sequence[Fields], tape: Tape) -> None:
    subjects = _subjects(link, reports)
    identities = [_identity(fields, subject) for fields, subject in zip(reports, subjects, strict=True)]
    seen = {each for (each,) in fetch(_SEEN, [link.name, list(filter(None, identities))])}
    known = [each for each in subjects if each]
    parents = {each.work.pk: each for each in lock_parents({e.work for e in known}, {e.child for e in known})}
    kept = []
    for fields, subject, identity in zip(reports, subjects, identities, strict=True):
        if identity in seen:
            continue
        seen |= {identity} - {None}
        report = Report(venue=link.name, identity=identity, fields=fields, child_id=subject.child if subject else None)
        kept.append(report)
        if subject is None:
            report.fault = "unknown_order"
        else:
            parent = parents[subject.work]
            child, before = next(each for each in parent.children if each.pk == subject.child), parent.work.traded
            try:
                report.fault = _apply(parent, child, subject, fields)
            except BadInput:
                report.fault, child.ask_at = "unreadable", None if child.outcome else parent.now + timedelta(seconds=5)
            if parent.work.traded != before:
                parent.work.marks = parent.work.marks | {"to": tape.picture(parent.order.instrument_id).mark}
                tape.mark_soon(subject.work, parent.order.instrument_id)
        if report.fault:
            log.warning("A report from %s needs a look: %s", link.name, report.fault)
    for parent in parents.values():
        _plan_next_look(parent)
    save_parents(parents.values(), *kept)


def _plan_next_look(parent: Parent) -> None:
    work = parent.work
    parent.settle()
    if work.excess or any(each.round < work.round for each in parent.open):
        parent.wake(is_urgent=True)
    elif work.slices or (parent.unsent and work.mode == "router" and not work.hold):
        parent.wake()
    elif work.mode != "algorithm" and not work.hold and work.due_at and work.due_at > parent.now:
        times = [at for each in parent.open for at in (each.ask_at, each.change_after, each.expires_at) if at]
        work.due_at = min([work.expires_at, *times])


def _subjects(link: Link, reports: Sequence[Fields]) -> list[_Subject | None]:
    names = [fields[tag] for fields in reports for tag in (11, 41, 379) if tag in fields]
    numbers = [int(fields[45]) for fields in reports if fields.get(45, "").isdecimal() and len(fields[45]) < 12]
    found = {row[0]: _Subject(row[0], *row[3:]) for row in fetch(_BY_NAME, [names, link.name])}
    if numbers:
        by_number = fetch(_BY_NUMBER, [numbers, link.name, link.row.series, link.name])
        found |= {f"#{row[1]}": _Subject(row[0], *row[3:]) for row in by_number}
    keys = ([f"#{fields.get(45)}", *(fields.get(tag, "") for tag in (11, 41, 379))] for fields in reports)
    return [next((found[key] for key in each if key in found), None) for each in keys]


def _kind_of(fields: Fields) -> str:
    return _OLD_KINDS.get(fields.get(20, "")) or _KINDS.get(fields.get(150, ""), "other")


def _identity(fields: Fields, subject: _Subject | None) -> str | None:
    """A venue may use an ExecID again on another day, but not for the same order."""
    if fields[35] != "8" or _kind_of(fields) == "status" or fields.get(17, "0") == "0":
        return None
    return f"{subject.child_name if subject else fields.get(11, '')[:100]} {_kind_of(fields)} {fields[17][:200]}"


def _apply(parent: Parent, child: Child, subject: _Subject, fields: Fields) -> str:
    """Why a person should look at it, if so. One that cannot be read changes nothing."""
    if fields[35] != "8":
        _refuse(parent, child, subject, fields)
        return ""
    kind, status = _kind_of(fields), fields.get(39, "")
    numbers = {tag: _shares(fields[tag], "") for tag in (14, 32, 38) if fields.get(tag)}
    prices = {tag: as_price(_price(fields[tag], "")) for tag in (6, 31) if fields.get(tag)}
    if kind in ("fill", "correction") and not (numbers.get(32) and prices.get(31)):
        raise schema.missing("LastQty, LastPx")
    if kind == "status" and fields.get(97) == "Y":
        return ""
    if kind == "status" and status == "8" and (child.is_acknowledged or fields.get(103) == "5"):
        return _is_unknown_there(parent, child)
    if child.outcome == "lost" and status != "8":
        child.outcome = ""
    child.is_acknowledged, child.said = True, fields.get(58, child.said)[:200]
    child.venue_id = fields[37] if is_plain(fields.get(37, "")) and fields[37] != "NONE" else child.venue_id
    total, fault = numbers.get(14), ""
    if kind == "fill" and not (total and total + child.uncounted <= child.inferred_to):
        record_trade(parent, child, numbers[32], prices[31], _time_of(fields, parent.now), fields.get(17, "?"))
    elif kind in ("bust", "correction"):
        fault = _undo(parent, child, fields, prices[31] if kind == "correction" else None, numbers.get(32, 0))
        child.uncounted = child.uncounted if total is None or fault else max(0, child.traded - total)
    if total is not None and not fault:
        fault = _compare_totals(parent, child, total, prices.get(6), is_sure=kind == "status")
    if kind in ("fill", "correction") and child.price and not is_within(parent.ticket.side, prices[31], child.price):
        fault = fault or "past_limit"
    _follow_change(child, subject, kind, status, numbers.get(38))
    if not child.outcome and (status in _ENDINGS or child.traded >= child.quantity):
        outcome = "filled" if child.traded >= child.quantity else _ENDINGS[status]
        end_child(parent, child, outcome, was_asked=subject.kind == "cancel" or child.target == 0)
    return fault


def _follow_change(child: Child, subject: _Subject, kind: str, status: str, quantity: int | None) -> None:
    is_done = subject.kind == "replace" and kind in ("replaced", "status") and status != "E"
    if is_done and quantity and quantity < child.quantity:
        child.current, child.quantity = subject.name, quantity
    # A status request follows the change on the same session, so its answer says how the change ended.
    is_over = kind == "status" and child.asked_about == child.pending and status not in ("6", "E")
    if is_over or (is_done and subject.name == child.pending):
        child.pending, child.target = "", None
    if not child.pending:
        child.ask_at = None


def _refuse(parent: Parent, child: Child, subject: _Subject, fields: Fields) -> None:
    if child.outcome or subject.kind == "status":
        return
    if subject.kind == "new" and not child.is_acknowledged and fields[35] != "9":
        child.said = fields.get(58, "")[:200]
        end_child(parent, child, "rejected")
    elif subject.name == child.pending:
        child.pending, child.target, child.refusals = "", None, child.refusals + 1
        # It may have filled or ended, so ask. A refused reduction is tried again as a cancellation.
        child.ask_at = parent.now
        child.change_after = parent.now + timedelta(seconds=min(30, 0.25 * 2 ** min(child.refusals, 8)))
        if child.refusals == 3:
            parent.note("change_refused", venue=child.venue, said=fields.get(58, "")[:200])


def _is_unknown_there(parent: Parent, child: Child) -> str:
    """One that the venue once took is not given up on its word alone: it might trade twice."""
    if child.outcome:
        return ""
    if parent.now >= child.expires_at:
        lapse(parent, child)
    elif child.is_acknowledged:
        child.ask_at = parent.now + timedelta(minutes=5)
        return "forgotten"
    else:
        end_child(parent, child, "lost")
    return ""


def _undo(parent: Parent, child: Child, fields: Fields, price: Decimal | None, quantity: int) -> str:
    save_parents([parent])
    standing = Trade.objects.filter(child=child, quantity__gt=0, cancellation=None).order_by("id")
    names = {fields.get(19, "?")}
    # A venue may go on naming a corrected trade by its first ExecID.
    names |= {
        each["17"]
        for each in Report.objects.filter(child=child).values_list("fields", flat=True)
        if each.get("19") in names and "17" in each
    }
    trades = list(standing.filter(reference__in=names)) or list(standing.filter(reference="", quantity=quantity)[:1])
    for trade in trades:
        cancel_trade(parent, child, trade, price, quantity, fields.get(17, "?"))
        price = None
    return "" if trades else "unknown_trade"


def _compare_totals(parent: Parent, child: Child, total: int, mean: Decimal | None, *, is_sure: bool) -> str:
    """Fills that were never reported, as after a reset, are worked out from the venue's totals."""
    missing = total + child.uncounted - child.traded
    if missing <= 0:
        return "totals_differ" if missing and is_sure else ""
    price = mean and average(Fraction(mean) * total - Fraction(child.cash), missing)
    if not price or price <= 0:
        return "totals_differ"
    record_trade(parent, child, missing, price, min(parent.now, child.expires_at - timedelta(seconds=1)), "")
    child.inferred_to = child.traded
    parent.note("fill_inferred", venue=child.venue, quantity=missing, price=str(price))
    return ""


def _time_of(fields: Fields, otherwise: datetime) -> datetime:
    text = fields.get(60, "")
    try:
        return datetime.fromisoformat(f"{text[:8]}T{text[9:]}Z")
    except ValueError:
        return otherwise
