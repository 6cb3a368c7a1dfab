from datetime import date

import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _

from allocation.models import TakeUp
from bids.models import Bid
from journal.models import Attachment, ExactField, QuoteField, Record, append_only, clock_timestamp
from notices.models import Auction, Invitation
from participants.models import Institution, Person


class Client(models.Model):
    class Kind(models.TextChoices):
        PERSON = "person", _("Individual")
        COMPANY = "company", _("Company")
        INSTITUTIONAL = "institutional", _("Institutional investor")
        FUND_MANAGER = "fund_manager", _("Fund manager")
        FOREIGN = "foreign", _("Foreign institution")

    member = models.ForeignKey(Institution, models.PROTECT, related_name="clients")
    name = models.TextField()
    kind = models.TextField(choices=Kind, default=Kind.COMPANY)
    eligible = models.BooleanField(default=False)
    email = models.TextField(blank=True)
    people = models.ManyToManyField(Person, related_name="clients")

    language = "es-mx"

    @property
    def may_use_desk(self) -> bool:
        return self.eligible or self.kind in (self.Kind.INSTITUTIONAL, self.Kind.FUND_MANAGER, self.Kind.FOREIGN)


class Contract(models.Model):
    member = models.ForeignKey(Institution, models.PROTECT, related_name="contracts")
    client = models.ForeignKey(Client, models.PROTECT, related_name="contracts")
    number = models.TextField()
    valid_from = models.DateField(null=True)
    valid_until = models.DateField(null=True)
    promoter = models.TextField(blank=True)
    instructors = models.JSONField(default=list)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["member", "number"], name="one_contract_of_a_number"),)

    def is_in_force(self, day: date) -> bool:
        return (self.valid_from or day) <= day <= (self.valid_until or day)


class Order(Record):
    """An instruction, as it was received. Whatever happens to it later is an `OrderEvent` or a `Placement`."""

    class Channel(models.TextChoices):
        PHONE = "phone", _("Recorded phone line")
        IN_PERSON = "in_person", _("Spoken, in person")
        WRITTEN = "written", _("In writing")
        EMAIL = "email", _("E-mail")
        ELECTRONIC = "electronic", _("Electronic system")

    class Route(models.TextChoices):
        BOOK = "book", _("To the book")
        DESK = "desk", _("To the desk")

    member = models.ForeignKey(Institution, models.PROTECT, related_name="orders")
    folio = models.IntegerField()
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="orders")
    client = models.ForeignKey(Client, models.PROTECT, related_name="orders")
    client_name = models.TextField()
    contract = models.TextField()
    promoter = models.TextField(blank=True)
    instructed_by = models.TextField()
    instructed_at = models.DateTimeField()
    channel = models.TextField(choices=Channel)
    route = models.TextField(choices=Route)
    ticker = models.TextField()
    quote = QuoteField()
    amount = ExactField(null=True)
    percent = ExactField(null=True)
    taken_by = models.ForeignKey(Person, models.PROTECT, related_name="+")
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    key = models.TextField(blank=True, db_index=True)
    body_digest = models.TextField(blank=True)

    class Meta(Record.Meta):
        constraints = (models.UniqueConstraint(fields=["member", "folio"], name="one_order_of_a_folio"),)


class OrderEvent(Record):
    class Kind(models.TextChoices):
        REDUCED = "reduced"
        WITHDRAWN = "withdrawn"
        REPLACED = "replaced"
        REFUSED = "refused"
        CONFIRMED = "confirmed"
        SPLIT = "split"

    order = models.ForeignKey(Order, models.PROTECT, related_name="events")
    kind = models.TextField(choices=Kind)
    details = models.JSONField(default=dict)
    # Only the first release's refusals have this: the invitation's revision at the time.
    revision = models.IntegerField(null=True)
    attachment = models.ForeignKey(Attachment, models.PROTECT, null=True, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")


_NOT_AFTERWARDS = """
    IF (SELECT recorded_at FROM orders_order WHERE id = NEW.order_id) > (SELECT received_at FROM bids_bid WHERE id =
        NEW.bid_id) THEN
        RAISE EXCEPTION 'An order cannot share in a bid that came before it.';
    END IF;
    RETURN NEW;
"""


class Placement(models.Model):
    """The part of an order that went into a bid. A percent order goes whole, and alone."""

    order = models.ForeignKey(Order, models.PROTECT, related_name="placements")
    bid = models.ForeignKey(Bid, models.PROTECT, related_name="placements")
    amount = ExactField(null=True)

    class Meta:
        triggers = (
            *append_only(),
            pgtrigger.Trigger(
                name="not_afterwards", when=pgtrigger.Before, operation=pgtrigger.Insert, func=_NOT_AFTERWARDS
            ),
        )


class OptionPlacement(models.Model):
    """An order under the option, and the take-up that it became at once."""

    order = models.OneToOneField(Order, models.PROTECT, primary_key=True, related_name="option_placement")
    take_up = models.OneToOneField(TakeUp, models.PROTECT, related_name="+")

    class Meta:
        triggers = append_only()


class Mandate(models.Model):
    """The member's signed word that its orders to the book may be entered without its code."""

    invitation = models.OneToOneField(Invitation, models.PROTECT, related_name="mandate")
    signed_by = models.ForeignKey(Person, models.PROTECT, related_name="+")
    in_force = models.BooleanField()
    signed_at = models.DateTimeField(db_default=clock_timestamp())
    code_digest = models.TextField(db_default="", default="")
    # An order whose bid was taken out is sent again only by a signature that listed it. Those taken out up to this
    # time were listed. Removals commit in the order of their times, so one that a signature could not see is later.
    listed_to = models.DateTimeField(null=True)

    @property
    def holds(self) -> bool:
        """It is a signature, so it falls with its signer's authority and with the code that it was signed with."""
        return self.in_force and self.has_its_code and self.signed_by.still_answers_for(self.signed_at)

    @property
    def has_its_code(self) -> bool:
        return self.code_digest == self.invitation.code_digest
