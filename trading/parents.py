"""A work with its orders and its open children, held under its row's lock. Pages and the gateway both change these."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from django.db import models

from engine.errors import Refused
from exchange.tickets import IMMEDIATE, Ticket
from journal.database import columns, fetch
from participants.models import Person
from trading import rows
from trading.models import (
    Allotment,
    Child,
    ExchangeOrder,
    Happening,
    Report,
    Request,
    Routing,
    Standing,
    Trade,
    Work,
)

CHANNEL = "trading"
_IN_TURN = (Work, Standing, Routing, Child, Request, Report, Trade, Allotment, Happening)
# Works are attended in the order of their times: first those with something to cancel, then those that were held.
_URGENT, _HELD = datetime(1999, 1, 1, tzinfo=UTC), datetime(2000, 1, 1, tzinfo=UTC)
_ANY = "= ANY(%s::bigint[])"
_PARTS = f"""
    SELECT {columns(Standing, "s")}, {columns(ExchangeOrder, "o")}, {columns(Child, "c")}, statement_timestamp()
    FROM trading_standing s
    CROSS JOIN LATERAL (SELECT * FROM trading_exchangeorder WHERE id = s.order_id OFFSET 0) o
    LEFT JOIN LATERAL (SELECT * FROM trading_child WHERE work_id = s.work_id AND (outcome = '' OR id {_ANY}) OFFSET 0) c
    ON true WHERE s.work_id {_ANY} ORDER BY s.order_id, c.id
"""


@dataclass
class Parent:
    """`standings` are in folio order. `added` has the new rows that are saved with it."""

    work: Work
    now: datetime
    standings: list[Standing] = field(default_factory=list)
    children: list[Child] = field(default_factory=list)
    added: list[models.Model] = field(default_factory=list)

    @property
    def order(self) -> ExchangeOrder:
        """The first, whose terms are those of all."""
        return self.standings[0].order

    @property
    def ticket(self) -> Ticket:
        return self.order.ticket

    @property
    def open(self) -> list[Child]:
        return [each for each in self.children if not each.outcome]

    @property
    def is_expired(self) -> bool:
        return self.now >= self.work.expires_at

    @property
    def to_trade(self) -> int:
        """What is still wanted, whether or not it is at a venue."""
        wanted = sum(each.wanted for each in self.standings) - self.work.traded - self.work.dropped
        return 0 if self.is_expired or self.work.ended_at else max(0, wanted)

    @property
    def unsent(self) -> int:
        return max(0, self.to_trade - sum(each.leaves for each in self.children))

    @property
    def at_desk(self) -> int:
        return max(0, self.unsent - sum(each["quantity"] for each in self.work.slices))

    @property
    def is_immediate(self) -> bool:
        return self.ticket.validity in IMMEDIATE

    def note(self, kind: str, person: Person | None = None, *, only: Standing | None = None, **details: Any) -> None:
        for each in [only] if only else self.standings:
            self.added.append(Happening(order_id=each.order_id, kind=kind, details=details, person=person))

    def hold(self, refusal: Refused | None) -> None:
        self.work.hold = refusal and {
            "code": refusal.code,
            "text": refusal.template,
            "params": {name: str(value) for name, value in refusal.params.items()},
        }

    def drop(self, quantity: int, outcome: str) -> None:
        """That much is not sent again, and `outcome` will be why the order did not fill."""
        if quantity := min(quantity, self.unsent):
            self.work.dropped, self.work.outcome = self.work.dropped + quantity, outcome

    def return_to_desk(self) -> None:
        work = self.work
        work.mode, work.slices, work.refused_by = Work.Mode.PAUSED if work.plan else Work.Mode.DESK, [], []
        work.limit = None

    def wake(self, *, is_urgent: bool = False) -> None:
        self.work.due_at = _URGENT if is_urgent else min(self.now, self.work.due_at or self.now)

    def settle(self) -> None:
        """Bring the sums up to date, and end the work once nothing is wanted or at a venue."""
        work = self.work
        work.working = sum(each.leaves for each in self.children)
        work.excess = max(0, work.working - self.to_trade)
        for each in () if work.excess else self.standings:
            each.exposed = each.wanted
        if not (self.to_trade or self.open or work.ended_at):
            is_short = work.traded + work.dropped < sum(each.wanted for each in self.standings)
            work.ended_at, work.outcome = self.now, "expired" if is_short else work.outcome
            work.hold, work.slices = None, []
            if is_short:
                self.note("expired")
            if any(each.ending == "replaced" for each in self.standings):
                _wake_successor(work)
        if work.ended_at and not self.open:
            work.due_at = None


def lock_parents(works: Collection[int], with_children: Collection[int] = ()) -> list[Parent]:
    """By id, which is the order in which they were received. `with_children` are loaded even if they are closed."""
    return parents_of(rows.load(Work, f"WHERE id {_ANY} ORDER BY id FOR NO KEY UPDATE", list(works)), with_children)


def parents_of(locked: list[Work], with_children: Collection[int] = ()) -> list[Parent]:
    if not locked:
        return []
    found = fetch(_PARTS, [list(with_children), [each.pk for each in locked]])
    parents = {each.pk: Parent(each, found[0][-1]) for each in locked} if found else {}
    for row in found:
        standing, rest = rows.restore(Standing, row)
        parent = parents[standing.work_id]
        if not parent.standings or parent.standings[-1].pk != standing.pk:
            standing.order = rows.restore(ExchangeOrder, rest)[0]
            parent.standings.append(standing)
        of_child = rest[len(ExchangeOrder._meta.concrete_fields) :]
        if len(parent.standings) == 1 and of_child[0] is not None:
            parent.children.append(rows.restore(Child, of_child)[0])
    return [each for each in parents.values() if each.standings]


def save_parents(parents: Iterable[Parent], *others: models.Model) -> None:
    by_model: defaultdict[type, list[models.Model]] = defaultdict(list)
    for parent in parents:
        parent.settle()
        for row in (parent.work, *parent.standings, *parent.children, *parent.added):
            by_model[type(row)].append(row)
        parent.added = []
    for row in others:
        by_model[type(row)].append(row)
    for model in _IN_TURN:
        rows.save(by_model[model])


def call_gateway() -> None:
    """It hears once this transaction commits."""
    fetch("SELECT pg_notify(%s, '')", [CHANNEL])


def wake_works(condition: str, *params: object, is_urgent: bool = False) -> None:
    """All at one instant, so that they keep their order."""
    found = f"SELECT id FROM trading_work WHERE due_at IS NOT NULL AND {condition} ORDER BY id FOR NO KEY UPDATE"
    change, moment = "due_at = least(due_at, %s)", _URGENT if is_urgent else _HELD
    fetch(f"UPDATE trading_work SET {change} WHERE id IN ({found}) RETURNING id", [moment, *params])


def _wake_successor(work: Work) -> None:
    """One that is locked is being changed, and whoever has it wakes it."""
    free = "SELECT id FROM trading_work WHERE follows_id = %s AND ended_at IS NULL FOR NO KEY UPDATE SKIP LOCKED"
    fetch(f"UPDATE trading_work SET due_at = clock_timestamp() WHERE id IN ({free}) RETURNING id", [work.pk])
