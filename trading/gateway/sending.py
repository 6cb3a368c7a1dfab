"""From what a work still wants to its children: the checks, the algorithm if it has one, and the router."""

import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from math import ceil
from typing import Any

from engine.errors import Refused
from exchange import algorithms, checks
from exchange.hours import Window
from exchange.routing import Leg, Question, route
from exchange.tickets import IMMEDIATE, LASTING
from notices.calendar import day_of, is_business_day
from orders.clients import contract_lapsed
from orders.models import Contract
from trading import plans, rows
from trading.draws import draw
from trading.gateway.turns import Turn, new_name, slug_of
from trading.limits import limits_for, own_limit_of, value_in_use
from trading.market import market
from trading.models import Child, ContractLimit, Routing, Work
from trading.parents import Parent

_CHECKS_LAST = timedelta(seconds=5)
# A book that keeps showing what cannot be taken is no longer believed, and the order rests instead.
_MOST_MISSES = 5


def next_window(parent: Parent) -> Window:
    moment, minute = max(parent.now, parent.work.starts_at), parent.now.replace(second=0, microsecond=0)
    return market().hours.next_window(moment, parent.ticket.rule.window, lambda day: _has_business(day, minute))


@lru_cache(maxsize=64)
def _has_business(day: Any, _as_of: datetime) -> bool:
    return is_business_day(day)


@lru_cache(maxsize=4096)
def _account(
    member_id: int, contract_id: int | None, *_as_of: int
) -> tuple[Contract | None, ContractLimit | None, Decimal]:
    contract = rows.load(Contract, "WHERE id = %s", contract_id)[0] if contract_id else None
    return contract, own_limit_of(contract_id), value_in_use(member_id, contract_id, datetime.now(UTC))


class Sender:
    """For a work whose session is open. A refusal says why it must wait."""

    def __init__(self, turn: Turn, parent: Parent, window: Window) -> None:
        self.turn, self.parent, self.window = turn, parent, window
        self.work, self.ticket = parent.work, parent.ticket
        self.instrument = turn.tape.instrument(parent.order.instrument_id)
        self.picture = turn.tape.picture(self.instrument.pk)
        self.controls = turn.controls_of(self.work.member_id)
        self.limits = limits_for(self.controls, self.instrument)
        hides = self.work.mode == Work.Mode.ALGORITHM and self.work.plan["plan"]["name"] == "hidden_volume"
        asked = replace(self.ticket, display=1) if hides else self.ticket
        supported = market().venues_for(slug_of(self.work.member_id), asked, self.instrument.listed_on)
        states = {name: self._state_at(name) if name in supported else "unsupported" for name in turn.links}
        self.absent = {name: state for name, state in states.items() if state != "up"}
        self.venues = [name for name in states if name not in self.absent]

    def send(self) -> None:
        parent, work = self.parent, self.work
        if work.arrival is None and self.picture.last:
            work.arrival, work.marks = self.picture.arrival, {"from": self.picture.mark}
        if not parent.unsent and work.mode != Work.Mode.ALGORITHM:
            work.slices = []
        elif work.mode == Work.Mode.ROUTER or work.mode == Work.Mode.ALGORITHM or work.slices:
            if not self.venues and set(self.absent.values()) <= {"refused", "unsupported"}:
                self._give_up()
                return
            self._check()
            if work.mode == Work.Mode.ALGORITHM:
                self._advance()
            elif work.mode == Work.Mode.ROUTER:
                work.limit = self._limit()
                self._route(parent.unsent, work.limit)
            self._send_parts()

    def _send_parts(self) -> None:
        """One that must wait, as for a venue that is down, does not hold up the others."""
        work, refusals = self.work, []
        for part in work.slices:
            try:
                price = Decimal(part["price"]) if part["price"] else self._limit()
                self._route(min(part["quantity"], self.parent.unsent), price, part["is_immediate"], part=part)
            except Refused as refusal:
                refusals.append(refusal)
            else:
                work.slices = [each for each in work.slices if each is not part]
        if refusals:
            raise refusals[0]

    def _state_at(self, venue: str) -> str:
        if venue in self.work.refused_by:
            return "refused"
        state = self.turn.links[venue].state
        return "no_feed" if state == "up" and self.instrument.pk not in self.turn.tape.live[venue] else state

    def _give_up(self) -> None:
        if self.work.mode == Work.Mode.ROUTER:
            self.parent.drop(self.parent.unsent, "rejected")
        else:
            self.parent.return_to_desk()
            self.parent.note("back_at_desk")

    def _check(self) -> None:
        parent, work = self.parent, self.work
        if self.controls.halted_at:
            raise Refused("halted", "Sending is halted. Only cancellations go out.")
        if not self.instrument.is_active:
            raise Refused("not_traded", "{symbol} is not traded here now.", symbol=self.instrument.symbol)
        if not self.venues:
            raise _no_venue()
        still_open, unit = [each for each in parent.standings if each.wanted > each.traded], self._unit()
        is_dearer = any(unit > each.unit for each in still_open)
        if work.checked_at and parent.now < work.checked_at + _CHECKS_LAST and not is_dearer:
            return
        for standing in still_open:
            contract, own, in_use = _account(
                work.member_id, standing.order.contract_id, int(time.monotonic() // 2), self.controls.revision
            )
            if contract and not contract.is_in_force(day_of(parent.now)):
                raise contract_lapsed(standing.order.contract_number)
            limits = limits_for(self.controls, self.instrument, own)
            left = standing.wanted - standing.traded
            checks.check_order_value(standing.cash + left * unit, limits)
            checks.check_contract_value(in_use + left * (unit - standing.unit), limits)
        for standing in still_open:
            standing.unit = unit
        work.checked_at = parent.now

    def _unit(self) -> Decimal:
        """A share's worth to the limits, as the market stands now."""
        return checks.unit_value(self.ticket.side, self._limit(), self.picture.last, self.limits, market().steps)

    def _last(self) -> Decimal:
        if (last := self.picture.last) is None:
            raise checks.no_last_trade()
        return last

    def _limit(self) -> Decimal | None:
        if not self.ticket.is_at_market:
            return self.ticket.price
        return self.work.limit or market().steps.market_limit(self.ticket.side, self._last(), self.limits.protection)

    def _advance(self) -> None:
        parent, work = self.parent, self.work
        latest = parent.open[-1] if parent.open else None
        filled, limit = work.traded - work.plan["traded"], self._limit() or self._last()
        sight = algorithms.Sight(
            parent.now,
            self.ticket.side,
            limit,
            filled + parent.to_trade,
            filled,
            self._last(),
            work.arrival or self._last(),
            [level for venue in self.venues for level in self.picture.facing(venue, self.ticket.side)],
            self.picture.volume,
            sum(each.leaves for each in parent.open),
            Decimal(work.plan["price"]) if "price" in work.plan else None,
            latest.sent_at if latest else None,
            market().steps,
            market().hours,
        )
        step, memory = algorithms.advance(plans.plan_of(work), plans.memory_of(work), sight)
        plans.keep_memory(work, memory)
        # Fixed once it starts. Otherwise its own trades would move a market order's limit along.
        work.limit = limit if memory.seen_at else None
        if step.withdraws and any(each.round == work.round for each in parent.open):
            work.round += 1
        elif step.quantity:
            self._route(step.quantity, step.price, not step.rests, display=step.display)
            work.plan = work.plan | {"price": str(step.price)}

    def _route(
        self,
        quantity: int,
        price: Decimal | None,
        is_immediate: bool = False,
        *,
        display: int | None = None,
        part: dict[str, Any] | None = None,
    ) -> None:
        parent, ticket, steps, last = self.parent, self.ticket, market().steps, self.picture.last
        if not quantity:
            return
        if not ticket.is_at_market or (part and part["price"]):
            checks.check_band(price, last, self.limits, steps)
        directed = part["venue"] if part else ""
        if directed and directed not in self.venues:
            raise _no_venue()
        validity = "ioc" if is_immediate else "day" if ticket.validity in LASTING else ticket.validity
        by_volume = ticket.type == "volume_priority"
        version, probabilities = self.turn.probabilities_for(self.work.member_id, self.instrument.pk, (*self.venues,))
        question = Question(
            ticket.side,
            quantity,
            price,
            validity,
            steps.lot_at(last or price or Decimal(1)),
            {venue: self.picture.facing(venue, ticket.side) for venue in self.venues},
            probabilities,
            draw(),
            volume_priority=by_volume,
            takes=ticket.takes and (by_volume or validity in IMMEDIATE or self.work.misses < _MOST_MISSES),
            is_whole=ticket.minimum is not None,
            listing=self.instrument.listed_on if ticket.type == "ppp20" else "",
            directed=directed,
        )
        legs = route(question)
        self.turn.require_room(leg.venue for leg in legs)
        routing = Routing(work=self.work, question=question.to_json(), version=version, absent=self.absent)
        routing.legs = [leg.to_json() for leg in legs]
        parent.added.append(routing)
        resting = sum(leg.quantity for leg in legs if leg.validity not in IMMEDIATE)
        for leg in legs:
            shown = display or ticket.display
            self._add_child(routing, leg, part, shown and resting and ceil(shown * leg.quantity / resting))
        if parent.is_immediate:
            parent.drop(quantity - sum(leg.quantity for leg in legs), "unfilled")

    def _add_child(self, routing: Routing, leg: Leg, part: dict[str, Any] | None, shown: int | None) -> None:
        parent, ticket, name = self.parent, self.ticket, new_name()
        is_taking = leg.validity in IMMEDIATE and ticket.takes and ticket.type != "ppp20"
        shown = shown and max(shown, ceil(leg.quantity * market().least_shown / 100))
        child = Child(
            work=self.work,
            routing=routing,
            venue=leg.venue,
            name=name,
            current=name,
            type="limit" if is_taking and not ticket.rule.is_short else ticket.type,
            validity=leg.validity,
            quantity=leg.quantity,
            price=leg.price,
            display=shown if shown and shown < leg.quantity and not is_taking else None,
            reason=leg.reason,
            round=self.work.round,
            slice=part,
            sent_at=parent.now,
            expires_at=min(self.work.expires_at, self.window.ends),
        )
        parent.children.append(child)
        self.turn.request(parent, child, "new", name)
        if is_taking:
            self.turn.tape.deduct(self.instrument.pk, leg.venue, ticket.side, leg.quantity)


def _no_venue() -> Refused:
    return Refused("no_venue", "No venue that can take this order is connected. It is sent as soon as one is.")
