"""What was instructed, decided, reported and allocated is a `Record`. The other rows say where things stand now."""

from datetime import time
from decimal import Decimal
from functools import cached_property
from typing import Any

import pgtrigger
from django.db import models

from exchange.tickets import Ticket
from journal.models import Attachment, ExactField, Record, append_only
from orders.models import Client, Contract, Order
from participants.models import Institution, Person


class Instrument(models.Model):
    """One that `is_foreign` is listed in the SIC. One that `is_liquid` may be sold short dynamically."""

    symbol = models.TextField(unique=True)
    name = models.TextField()
    listed_on = models.TextField()
    is_foreign = models.BooleanField(default=False)
    is_liquid = models.BooleanField(default=True)
    is_active = models.BooleanField(default=True)


class Quote(models.Model):
    """What a venue last showed. `volume` and `turnover` are the day's, and the `earlier_` ones those of days before."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="quotes")
    venue = models.TextField()
    bids = models.JSONField(default=list)
    asks = models.JSONField(default=list)
    last = ExactField(null=True)
    last_at = models.DateTimeField(null=True)
    volume = models.BigIntegerField(default=0)
    turnover = ExactField(default=Decimal(0))
    earlier_volume = models.BigIntegerField(default=0)
    earlier_turnover = ExactField(default=Decimal(0))

    class Meta:
        constraints = (models.UniqueConstraint(fields=["instrument", "venue"], name="one_quote_at_a_venue"),)


class Line(models.Model):
    """A venue's FIX session. Each reset of its numbers, last done for `day`, starts a new `series`."""

    venue = models.TextField(unique=True)
    day = models.DateField(null=True)
    series = models.IntegerField(default=0)
    next_in = models.BigIntegerField(default=1)
    next_out = models.BigIntegerField(default=1)
    state = models.TextField(default="down")
    has_feed = models.BooleanField(default=False)
    trouble = models.TextField(blank=True)
    seen_at = models.DateTimeField(null=True)
    # The latest `Reset` that has been carried out.
    reset_for = models.BigIntegerField(default=0)


class Reset(Record):
    venue = models.TextField()
    asked_by = models.ForeignKey(Person, models.PROTECT, related_name="+")


class Controls(models.Model):
    """One member's choices. Bands and protections are percents. A halt that `withdraws` also clears the venues."""

    member = models.OneToOneField(Institution, models.PROTECT, related_name="+")
    band = ExactField(default=Decimal(10))
    foreign_band = ExactField(default=Decimal(30))
    protection = ExactField(default=Decimal(3))
    foreign_protection = ExactField(default=Decimal(30))
    order_limit = ExactField(default=Decimal(50_000_000))
    contract_limit = ExactField(default=Decimal(200_000_000))
    longest_days = models.IntegerField(default=30)
    accounts_until = models.TimeField(default=time(18))
    halted_at = models.DateTimeField(null=True)
    halt_reason = models.TextField(blank=True)
    withdraws = models.BooleanField(default=False)
    revision = models.IntegerField(default=0)


class ContractLimit(models.Model):
    """In place of the member's own, where set."""

    contract = models.OneToOneField(Contract, models.PROTECT, related_name="+")
    order_limit = ExactField(null=True)
    contract_limit = ExactField(null=True)


class Loan(models.Model):
    """Shares borrowed under a contract, or with none for the member's own account. The journal has each version."""

    member = models.ForeignKey(Institution, models.PROTECT, related_name="+")
    contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="+")
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="+")
    quantity = models.BigIntegerField()
    last_day = models.DateField()
    reference = models.TextField()
    recorded_by = models.ForeignKey(Person, models.PROTECT, related_name="+")


class Method(Record):
    """A version of a member's criteria, each a name and a weight."""

    member = models.ForeignKey(Institution, models.PROTECT, related_name="+")
    version = models.IntegerField()
    criteria = models.JSONField()
    months = models.IntegerField()
    proposed_by = models.ForeignKey(Person, models.PROTECT, related_name="+")

    class Meta(Record.Meta):
        constraints = (models.UniqueConstraint(fields=["member", "version"], name="one_method_of_a_version"),)


class MethodApproval(Record):
    method = models.OneToOneField(Method, models.PROTECT, related_name="approval")
    approved_by = models.ForeignKey(Person, models.PROTECT, related_name="+")


class Statistic(models.Model):
    """`figures` are by the words of each criterion's name."""

    member = models.ForeignKey(Institution, models.PROTECT, related_name="+")
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="+")
    venue = models.TextField()
    day = models.DateField()
    figures = models.JSONField()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["member", "instrument", "venue", "day"], name="one_statistic_of_a_day"),
        )


class Probability(models.Model):
    member = models.ForeignKey(Institution, models.PROTECT, related_name="+")
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="+")
    version = models.IntegerField()
    by_venue = models.JSONField()
    first_day = models.DateField()
    last_day = models.DateField()
    days = models.IntegerField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["member", "instrument"], name="one_probability_of_a_security"),)


class ExchangeOrder(Record):
    """An instruction, as it was received. One with no contract is for the member's own account."""

    member = models.ForeignKey(Institution, models.PROTECT, related_name="+", db_index=False)
    folio = models.IntegerField()
    client = models.ForeignKey(Client, models.PROTECT, null=True, related_name="+")
    client_name = models.TextField()
    client_kind = models.TextField(blank=True)
    was_eligible = models.BooleanField()
    contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="+", db_index=False)
    contract_number = models.TextField(blank=True)
    promoter = models.TextField(blank=True)
    instructed_by = models.TextField()
    instructed_at = models.DateTimeField()
    channel = models.TextField(choices=Order.Channel)
    route = models.TextField(choices=Order.Route)
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="+", db_index=False)
    side = models.TextField()
    quantity = models.BigIntegerField()
    type = models.TextField()
    validity = models.TextField()
    price = ExactField(null=True)
    display = models.BigIntegerField(null=True)
    start_price = ExactField(null=True)
    peg = models.TextField(null=True)
    offset = models.IntegerField(null=True)
    minimum = models.BigIntegerField(null=True)
    until = models.DateTimeField(null=True)
    last_day = models.DateField(null=True)
    lapses_at = models.DateTimeField()
    note = models.TextField(blank=True)
    loan = models.ForeignKey(Loan, models.PROTECT, null=True, related_name="orders")
    taken_by = models.ForeignKey(Person, models.PROTECT, related_name="+", db_index=False)
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="successor")
    key = models.TextField(blank=True, db_index=True)
    body_digest = models.TextField(blank=True)

    class Meta(Record.Meta):
        constraints = (models.UniqueConstraint(fields=["member", "folio"], name="one_exchange_order_of_a_folio"),)
        indexes = (
            models.Index(fields=["member", "recorded_at"], name="exchange_orders_by_time"),
            models.Index(fields=["contract", "member", "lapses_at"], name="exchange_orders_in_use"),
        )

    @cached_property
    def ticket(self) -> Ticket:
        return Ticket(**{name: getattr(self, name) for name in Ticket.__dataclass_fields__})


class Work(models.Model):
    """The execution of one order, or of a global order's several. The gateway looks at it when it is due.

    `traded` counts trades that were cancelled later, and `dropped` is what a venue refused or ended: neither is sent
    again. A child of an earlier `round` is withdrawn. `slices` are what a trader has sent, and is yet to be routed.
    """

    class Mode(models.TextChoices):
        ROUTER = "router"
        GATHERING = "gathering"
        DESK = "desk"
        ALGORITHM = "algorithm"
        PAUSED = "paused"

    member = models.ForeignKey(Institution, models.PROTECT, related_name="+", db_index=False)
    mode = models.TextField(choices=Mode)
    starts_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    due_at = models.DateTimeField(null=True)
    checked_at = models.DateTimeField(null=True)
    # The work of the order that this one replaces, until that is over, and how much it had traded at the change.
    follows = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    traded_before = models.BigIntegerField(default=0)
    limit = ExactField(null=True)
    working = models.BigIntegerField(default=0)
    traded = models.BigIntegerField(default=0)
    filled = models.BigIntegerField(default=0)
    cash = ExactField(default=Decimal(0))
    dropped = models.BigIntegerField(default=0)
    excess = models.BigIntegerField(default=0)
    round = models.IntegerField(default=0)
    misses = models.IntegerField(default=0)
    refused_by = models.JSONField(default=list)
    slices = models.JSONField(default=list)
    plan: Any = models.JSONField(null=True)
    memory: Any = models.JSONField(null=True)
    # Why it is not being sent, as a refusal's text and parameters.
    hold: Any = models.JSONField(null=True)
    arrival = ExactField(null=True)
    # The market's running volume and turnover, on arrival and at the latest fill.
    marks = models.JSONField(default=dict)
    outcome = models.TextField(blank=True)
    ended_at = models.DateTimeField(null=True)

    class Meta:
        indexes = (
            models.Index(fields=["due_at", "id"], condition=models.Q(due_at__isnull=False), name="work_due"),
            models.Index(fields=["member", "ended_at"], name="work_by_end"),
        )


class Standing(models.Model):
    """One order's part in a work. `size` is its quantity after reductions, and `unit` a share's worth to a limit.

    `exposed` is what it wanted when the venues last held nothing unwanted: until they agree, that much may trade.
    """

    order = models.OneToOneField(ExchangeOrder, models.PROTECT, related_name="standing")
    work = models.ForeignKey(Work, models.PROTECT, related_name="standings")
    size = models.BigIntegerField()
    exposed = models.BigIntegerField()
    unit = ExactField()
    traded = models.BigIntegerField(default=0)
    filled = models.BigIntegerField(default=0)
    cash = ExactField(default=Decimal(0))
    ending = models.TextField(blank=True)
    last_traded_at = models.DateTimeField(null=True)
    is_letter_due = models.BooleanField(default=False)
    changes = models.IntegerField(default=0)

    class Meta:
        indexes = (models.Index(fields=["id"], condition=models.Q(is_letter_due=True), name="standing_letter_due"),)

    @property
    def wanted(self) -> int:
        return self.traded if self.ending else max(self.size, self.traded)

    def call_for_letter(self) -> None:
        self.is_letter_due, self.changes = self.order.client_id is not None, self.changes + 1


class Happening(Record):
    order = models.ForeignKey(ExchangeOrder, models.PROTECT, related_name="happenings")
    kind = models.TextField()
    details = models.JSONField(default=dict)
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+", db_index=False)
    attachment = models.ForeignKey(Attachment, models.PROTECT, null=True, related_name="+", db_index=False)


class Routing(Record):
    """All that the router was asked, and what it answered. `version` is the method's, or None for an even split."""

    work = models.ForeignKey(Work, models.PROTECT, related_name="routings")
    question = models.JSONField()
    legs = models.JSONField()
    version = models.IntegerField(null=True)
    absent = models.JSONField(default=dict)


class Child(models.Model):
    """An order at a venue, sent as `name` and known there now as `current`. It is open until it has an `outcome`.

    `pending` is the name of a change that has no answer yet, to a quantity of `target`. `inferred_to` is how far its
    fills were worked out from the venue's totals, and `uncounted` what the venue has taken off those totals since.
    `lapses_at` is set once its day is over and the venue has been asked about it, on this connection.
    """

    work = models.ForeignKey(Work, models.PROTECT, related_name="children")
    routing = models.ForeignKey(Routing, models.PROTECT, related_name="children", db_index=False)
    venue = models.TextField()
    name = models.TextField(unique=True)
    current = models.TextField()
    venue_id = models.TextField(blank=True)
    type = models.TextField()
    validity = models.TextField()
    quantity = models.BigIntegerField()
    price = ExactField(null=True)
    display = models.BigIntegerField(null=True)
    reason = models.TextField()
    round = models.IntegerField()
    slice: Any = models.JSONField(null=True)
    sent_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    is_acknowledged = models.BooleanField(default=False)
    traded = models.BigIntegerField(default=0)
    busted = models.BigIntegerField(default=0)
    cash = ExactField(default=Decimal(0))
    inferred_to = models.BigIntegerField(default=0)
    uncounted = models.BigIntegerField(default=0)
    pending = models.TextField(blank=True)
    target = models.BigIntegerField(null=True)
    refusals = models.IntegerField(default=0)
    change_after = models.DateTimeField(null=True)
    ask_at = models.DateTimeField(null=True)
    asked_about = models.TextField(blank=True)
    lapses_at = models.DateTimeField(null=True)
    outcome = models.TextField(blank=True)
    said = models.TextField(blank=True)

    class Meta:
        indexes = (models.Index(fields=["work"], condition=models.Q(outcome=""), name="child_open"),)

    @property
    def leaves(self) -> int:
        return 0 if self.outcome else max(0, self.quantity - self.traded)

    @property
    def intended(self) -> int:
        """What will be left once its pending change is done."""
        return self.leaves if self.target is None else max(0, min(self.leaves, self.target - self.traded))


class Request(Record):
    """A message to a venue, with the sequence number that it was given before it left."""

    child = models.ForeignKey(Child, models.PROTECT, related_name="requests")
    kind = models.TextField()
    name = models.TextField(db_index=True)
    venue = models.TextField()
    series = models.IntegerField()
    number = models.BigIntegerField()

    class Meta(Record.Meta):
        constraints = (models.UniqueConstraint(fields=["venue", "series", "number"], name="one_request_of_a_number"),)


class Gap(Record):
    """Numbers that a venue asked to have resent, and that were skipped instead."""

    venue = models.TextField()
    series = models.IntegerField()
    first = models.BigIntegerField()
    last = models.BigIntegerField()


class Report(Record):
    """A message from a venue, whole. `identity` is the same for each copy of it. `fault` says why it was of no use."""

    venue = models.TextField()
    identity = models.TextField(null=True)
    child = models.ForeignKey(Child, models.PROTECT, null=True, related_name="reports")
    fields = models.JSONField()
    fault = models.TextField(blank=True)

    class Meta(Record.Meta):
        constraints = (models.UniqueConstraint(fields=["venue", "identity"], name="one_report_of_an_identity"),)
        indexes = (models.Index(fields=["id"], condition=~models.Q(fault=""), name="report_at_fault"),)


class Trade(Record):
    """One that `cancels` another has a quantity below zero. One with no `reference` was worked out from totals."""

    child = models.ForeignKey(Child, models.PROTECT, related_name="trades")
    reference = models.TextField(blank=True)
    quantity = models.BigIntegerField()
    price = ExactField()
    traded_at = models.DateTimeField()
    day = models.DateField(db_index=True)
    cancels = models.OneToOneField("self", models.PROTECT, null=True, related_name="cancellation")


_ITS_OWN = """
    IF NOT EXISTS (
        SELECT FROM trading_trade t JOIN trading_child c ON c.id = t.child_id
        JOIN trading_standing s ON s.work_id = c.work_id JOIN trading_exchangeorder o ON o.id = s.order_id
        WHERE t.id = NEW.trade_id AND o.id = NEW.order_id AND o.recorded_at <= t.traded_at
    ) THEN
        RAISE EXCEPTION 'A trade goes only to an order that it was sent for, and that came before it.';
    END IF;
    RETURN NEW;
"""


class Allotment(Record):
    trade = models.ForeignKey(Trade, models.PROTECT, related_name="allotments")
    order = models.ForeignKey(ExchangeOrder, models.PROTECT, related_name="allotments")
    quantity = models.BigIntegerField()

    class Meta:
        triggers = (
            *append_only(),
            pgtrigger.Trigger(name="its_own", when=pgtrigger.Before, operation=pgtrigger.Insert, func=_ITS_OWN),
        )


class Letter(Record):
    """That a client's letter for a day was mailed, with the figures that `digest` names."""

    client = models.ForeignKey(Client, models.PROTECT, related_name="+")
    day = models.DateField()
    digest = models.TextField()
