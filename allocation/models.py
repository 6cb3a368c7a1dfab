import uuid

import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _

from bids.models import Bid, Channel
from journal.models import Attachment, ExactField, Record, append_only, clock_timestamp
from notices.models import Auction
from participants.models import Institution, Person


class Statement(Record):
    """One link in an auction's signed chain: the seal, a removal, the decision or the awards."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="statements")
    sequence = models.IntegerField()
    signed = models.JSONField()

    class Meta(Record.Meta):
        constraints = (models.UniqueConstraint(fields=["auction", "sequence"], name="one_statement_in_a_place"),)


class Seal(Record):
    auction = models.OneToOneField(Auction, models.PROTECT, related_name="seal")
    blind_book = models.JSONField()
    proposal = models.JSONField()


class Underwriting(Record):
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="underwritings")
    ticker = models.TextField()
    up_to = models.BigIntegerField()
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")


class Intent(Record):
    """A decision that is not final: lodged beforehand, or waiting for others. With none, it withdraws the lodged."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="intents")
    lodged = models.BooleanField()
    decision = models.JSONField(null=True)
    book_version = models.IntegerField(null=True)
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")


class Decision(Record):
    class Manner(models.TextChoices):
        ON_TIME = "on_time", _("On time")
        LATE = "late", _("Late, with the coordinator's agreement")
        LODGED = "lodged", _("Lodged beforehand")
        LAPSED = "lapsed", _("The time to decide ran out")

    auction = models.OneToOneField(Auction, models.PROTECT, related_name="decision")
    document = models.JSONField()
    manner = models.TextField(choices=Manner)
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")


class Outcome(Record):
    auction = models.OneToOneField(Auction, models.PROTECT, related_name="outcome")
    status = models.TextField()
    tranches = models.JSONField()
    blind_book = models.JSONField()


class Award(models.Model):
    """What each standing bid got, losers too. `cash` is as it was signed, at the UDI known then."""

    bid = models.OneToOneField(Bid, models.PROTECT, primary_key=True, related_name="award")
    requested = models.BigIntegerField()
    awarded = models.BigIntegerField()
    titles = models.BigIntegerField()
    awarded_quote = ExactField(null=True)
    price = ExactField(null=True)
    cash = ExactField()

    class Meta:
        triggers = append_only()


class Scenario(models.Model):
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="scenarios")
    party = models.TextField()
    decision = models.JSONField()


class Filing(Record):
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="filings")
    document = models.TextField()
    filed_at = models.DateTimeField()
    reference = models.TextField(blank=True)


class Particulars(Record):
    """What the aviso de colocación says beyond the terms and the result. The latest holds."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="particulars")
    texts = models.JSONField()
    securities = models.JSONField()


class SavedClauses(models.Model):
    owner = models.OneToOneField(Institution, models.PROTECT, related_name="+")
    text = models.TextField()


class Payment(Record):
    """Pesos received; or, when negative, the correction of a payment that was marked in error."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="payments")
    institution = models.ForeignKey(Institution, models.PROTECT, related_name="+")
    amount = ExactField()
    reference = models.TextField(blank=True)
    key = models.TextField(null=True)

    class Meta(Record.Meta):
        constraints = (models.UniqueConstraint(fields=["auction", "institution", "key"], name="one_payment_of_a_key"),)


class Rescission(Record):
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="rescissions")
    bid = models.ForeignKey(Bid, models.PROTECT, related_name="+")
    titles = models.BigIntegerField()
    reason = models.TextField()


class OptionSubmission(Record):
    """Take-ups that were accepted together, under one receipt. `desk` is set when an operator captured them."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="option_submissions", db_index=False)
    institution = models.ForeignKey(Institution, models.PROTECT, related_name="+", db_index=False)
    bidder_name = models.TextField()
    key = models.TextField()
    body_digest = models.TextField()
    signing_key = models.TextField()
    entered_by = models.ForeignKey(Person, models.PROTECT, related_name="+", db_index=False)
    channel = models.TextField(choices=Channel)
    desk = models.ForeignKey(Institution, models.PROTECT, null=True, related_name="+", db_index=False)
    sender = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+", db_index=False)
    reason = models.TextField(blank=True)

    class Meta(Record.Meta):
        constraints = (models.UniqueConstraint(fields=["auction", "institution", "key"], name="one_take_up_of_a_key"),)


# As for a bid, the clock is read under the window's lock. The folios go on from the book's, which is closed.
_STAMP = """
    SELECT option_closes_at INTO ends FROM notices_window WHERE auction_id = NEW.auction_id FOR NO KEY UPDATE;
    NEW.received_at := clock_timestamp();
    IF ends IS NULL OR NEW.received_at >= ends THEN
        RAISE EXCEPTION 'closed';
    END IF;
    NEW.folio := 1 + coalesce(
        (SELECT max(folio) FROM allocation_takeup WHERE auction_id = NEW.auction_id),
        (SELECT max(folio) FROM bids_bid WHERE auction_id = NEW.auction_id)
    );
    RETURN NEW;
"""


class TakeUp(models.Model):
    """What a winner bought under the option, at face value. It is no part of the sealed book."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="take_ups", db_index=False)
    submission = models.ForeignKey(OptionSubmission, models.PROTECT, related_name="take_ups")
    folio = models.IntegerField(default=0)
    received_at = models.DateTimeField(db_default=clock_timestamp())
    ticker = models.TextField()
    amount = models.BigIntegerField()
    quote = ExactField()
    price = ExactField()
    client = models.TextField(blank=True)
    contract = models.TextField(blank=True)
    promoter = models.TextField(blank=True)
    salt = models.TextField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["auction", "folio"], name="one_take_up_of_a_folio"),)
        triggers = (
            *append_only(),
            pgtrigger.Trigger(
                name="stamp",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert,
                declare=[("ends", "timestamptz")],
                func=_STAMP,
            ),
        )


class OptionReview(Record):
    """A second operator's word on a captured take-up. With no `person`, the clock rejected it."""

    submission = models.OneToOneField(OptionSubmission, models.PROTECT, related_name="review")
    is_accepted = models.BooleanField()
    note = models.TextField(blank=True)
    attachment = models.ForeignKey(Attachment, models.PROTECT, null=True, related_name="+", db_index=False)
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+", db_index=False)


class OptionRescission(Record):
    take_up = models.ForeignKey(TakeUp, models.PROTECT, related_name="rescissions")
    titles = models.BigIntegerField()
    reason = models.TextField()
