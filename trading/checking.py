"""An instruction, checked and made into the rows that would be stored."""

from collections import Counter
from collections.abc import Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cache
from typing import Any

from engine import schema
from engine.errors import Refused, noting, refuse_all
from exchange import checks
from exchange.tickets import IMMEDIATE, Ticket, check_ticket
from journal.database import now
from notices.calendar import day_of, is_business_day
from orders.models import Client, Contract, Order
from orders.taking import check_instructor, contract_in_force
from participants.models import Person
from trading import rows
from trading.access import require_promoter, require_trader
from trading.instruments import instrument_named
from trading.limits import controls_of, limits_for, own_limit_of, value_in_use
from trading.loans import loans_lasting
from trading.market import market
from trading.models import ExchangeOrder, Instrument, Loan, Standing, Work
from trading.parents import Parent
from trading.pictures import picture_of

# An immediate order that could not be sent for this long is no longer what its client meant.
_IMMEDIATE_FOR = timedelta(seconds=30)


class Checker:
    """For one batch, whose earlier orders count against the limits of the later ones."""

    def __init__(self, actor: Person) -> None:
        require_promoter(actor)
        self.actor, self.member, self.now = actor, actor.institution_id, now()
        self.controls = controls_of(self.member)
        self.contract_named, self.loans_of = cache(self._contract_named), cache(self._loans_of)
        self.instrument_named, self.picture_of = cache(instrument_named), cache(picture_of)
        self.own_limit_of, self.is_business_day = cache(own_limit_of), cache(is_business_day)
        self.in_use: dict[int | None, Decimal] = {}
        self.borrowed: Counter[int] = Counter()

    def release(self, standing: Standing) -> None:
        """What is left of an order that is about to be replaced."""
        left, order = standing.size - standing.traded, standing.order
        self._use(order.contract_id, -left * standing.unit)
        self.borrowed[order.loan_id or 0] -= left

    def check(self, given: Mapping[str, Any]) -> Parent:
        values = {name: value for name, value in given.items() if value not in (None, "")}
        faults: list[Refused] = []
        with noting(faults):
            order = self._instruction(values)
        with noting(faults):
            instrument = self.instrument_named(values["symbol"])
        with noting(faults):
            asked = Ticket(**{name: values[name] for name in Ticket.__dataclass_fields__ if name in values})
            ticket = check_ticket(asked, market().steps, market().least_shown)
        refuse_all(faults)
        for name, value in {**vars(ticket), "instrument": instrument}.items():
            setattr(order, name, value)
        self._check_admission(order, instrument)
        work = self._work(order)
        order.lapses_at, unit = work.expires_at, self._check_limits(order, instrument)
        if ticket.rule.is_short:
            order.loan = self._borrow(order, work.expires_at)
        self._use(order.contract_id, ticket.quantity * unit)
        standing = Standing(order=order, work=work, size=ticket.quantity, exposed=ticket.quantity, unit=unit)
        return Parent(work, self.now, [standing])

    def _instruction(self, values: Mapping[str, Any]) -> ExchangeOrder:
        order = ExchangeOrder(member_id=self.member, taken_by_id=self.actor.pk, note=values.get("note", ""))
        order.instructed_at = values.get("instructed_at", self.now)
        if order.instructed_at > self.now:
            raise Refused("in_the_future", "That time is still ahead.").at("instructed_at")
        if values.get("own_account"):
            require_trader(self.actor)
            if "contract" in values:
                raise Refused("own_account", "An order for the firm's own account has no contract.").at("contract")
            values = {"channel": Order.Channel.ELECTRONIC, **values, "instructed_by": self.actor.name}
            order.client_name, order.was_eligible, order.instructed_by = (
                self.actor.institution.name,
                True,
                self.actor.name,
            )
        wanted = ("instructed_by", "channel", "route", *([] if values.get("own_account") else ["contract"]))
        refuse_all([schema.missing(name) for name in sorted(wanted) if name not in values])
        order.channel, order.route = values["channel"], values["route"]
        if number := values.get("contract"):
            moments = (self.now, order.instructed_at)
            contract = contract_in_force(self.contract_named(number), number, values.get("client", ""), moments)
            client, order.instructed_by = contract.client, check_instructor(contract, values["instructed_by"])
            order.contract_id, order.contract_number, order.promoter = contract.pk, contract.number, contract.promoter
            order.client_id, order.client_name, order.client_kind = client.pk, client.name, client.kind
            order.was_eligible = client.may_use_desk
        return order

    def _check_admission(self, order: ExchangeOrder, instrument: Instrument) -> None:
        if not instrument.is_active:
            raise Refused("not_traded", "{symbol} is not traded here now.", symbol=instrument.symbol).at("symbol")
        if order.route == Order.Route.DESK and not (order.was_eligible or instrument.is_foreign):
            raise Refused(
                "not_eligible",
                "{name} is not eligible, and may instruct to the desk only in foreign (SIC) securities.",
                name=order.client_name,
            ).at("route")
        if order.type == "volume_priority" and not order.was_eligible:
            raise Refused("not_eligible", "Only an eligible client may ask for volume priority.").at("type")
        if order.type == "protected_market" and order.route != Order.Route.DESK:
            raise Refused("desk_only", "This type of order goes only to the desk.").at("route")
        if order.type == "dynamic_short" and not instrument.is_liquid:
            raise Refused("not_liquid", "A dynamic short sale needs a security of high or medium liquidity.").at("type")
        if order.type == "global" and order.contract_id is None:
            raise Refused("own_account", "The firm's own orders cannot join its clients' in a global order.").at("type")
        if not market().venues_for(self.actor.institution.slug, order.ticket, instrument.listed_on):
            raise Refused("unsupported", "No exchange that your firm is connected to takes this order.").at("type")

    def _work(self, order: ExchangeOrder) -> Work:
        life = market().hours.lifetime(order.ticket, self.now, self.is_business_day, self.controls.longest_days)
        usual = Work.Mode.DESK if order.route == Order.Route.DESK else Work.Mode.ROUTER
        work = Work(member_id=self.member, mode=Work.Mode.GATHERING if order.type == "global" else usual)
        work.starts_at, work.expires_at = max(life.opens, self.now), life.ends
        work.due_at, work.checked_at, picture = self.now, self.now, self.picture_of(order.instrument)
        if order.validity in IMMEDIATE and work.mode == Work.Mode.ROUTER:
            work.expires_at = min(life.ends, work.starts_at + _IMMEDIATE_FOR)
        if life.opens <= self.now and picture.best("buy"):
            work.arrival, work.marks = picture.arrival, {"from": picture.mark}
        return work

    def _check_limits(self, order: ExchangeOrder, instrument: Instrument) -> Decimal:
        limits = limits_for(self.controls, instrument, self.own_limit_of(order.contract_id))
        last, steps = self.picture_of(instrument).last, market().steps
        for name in ("price", "start_price"):
            checks.check_band(getattr(order, name), last, limits, steps, name)
        unit = checks.unit_value(order.side, order.price, last, limits, steps)
        checks.check_order_value(order.quantity * unit, limits)
        checks.check_contract_value(self._use(order.contract_id) + order.quantity * unit, limits)
        return unit

    def _use(self, contract_id: int | None, value: Decimal = Decimal(0)) -> Decimal:
        if contract_id not in self.in_use:
            self.in_use[contract_id] = value_in_use(self.member, contract_id, self.now)
        self.in_use[contract_id] += value
        return self.in_use[contract_id]

    def _borrow(self, order: ExchangeOrder, until: datetime) -> Loan:
        loans = self.loans_of(order.contract_id, order.instrument_id, until)
        unused = {each: int(each.quantity - vars(each)["used"] - self.borrowed[each.pk]) for each in loans}
        checks.check_loan(order.quantity, max([0, *unused.values()]))
        loan = next(each for each in loans if unused[each] >= order.quantity)
        self.borrowed[loan.pk] += order.quantity
        return loan

    def _loans_of(self, contract_id: int | None, instrument_id: int, until: datetime) -> list[Loan]:
        lasting = loans_lasting(self.member, day_of(until - timedelta(seconds=1)))
        return list(lasting.filter(contract=contract_id, instrument=instrument_id))

    def _contract_named(self, number: str) -> Contract | None:
        for found in rows.load(Contract, "WHERE member_id = %s AND number = %s", self.member, number):
            found.client = rows.load(Client, "WHERE id = %s", found.client_id)[0]
            return found
        return None
