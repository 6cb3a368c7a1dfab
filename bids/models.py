import uuid

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from journal.models import Attachment, ExactField, QuoteField, Record, append_only
from notices.models import Auction, Invitation
from participants.models import Institution, Person


class Channel(models.TextChoices):
    WEB = "web", _("Screen")
    API = "api", _("API")
    MANDATE = "mandate", _("Mandate")
    PHONE = "phone", _("Phone")
    FORM = "form", _("Signed form")
    EMAIL = "email", _("E-mail")


CAPTURE_CHANNELS = (Channel.PHONE, Channel.FORM, Channel.EMAIL)


class Submission(Record):
    """Bids that were accepted together, under one receipt. `desk` is set when an operator captured them."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="submissions", db_index=False)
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
        constraints = (
            models.UniqueConstraint(fields=["auction", "institution", "key"], name="one_submission_of_a_key"),
        )


# The clock is read only once the window's lock is held. Sealing takes the same lock, so a bid stamped before the close
# has committed by the time the book is read. Whatever folio or time the statement gave is replaced.
_STAMP = """
    SELECT * INTO win FROM notices_window WHERE auction_id = NEW.auction_id FOR NO KEY UPDATE;
    NEW.received_at := clock_timestamp();
    IF NOT FOUND OR win.stage = 'draft' OR win.stage = 'live' AND NEW.received_at < win.opens_at THEN
        RAISE EXCEPTION 'not_open';
    ELSIF win.stage <> 'live' OR NEW.received_at >= win.closes_at THEN
        RAISE EXCEPTION 'closed';
    END IF;
    NEW.folio := 1 + coalesce((SELECT folio FROM bids_bid WHERE auction_id = NEW.auction_id ORDER BY folio DESC
        LIMIT 1), 0);
    RETURN NEW;
"""


class Bid(models.Model):
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="bids", db_index=False)
    submission = models.ForeignKey(Submission, models.PROTECT, related_name="bids")
    folio = models.IntegerField()
    received_at = models.DateTimeField()
    ticker = models.TextField()
    quote = QuoteField()
    amount = ExactField(null=True)
    percent = ExactField(null=True)
    client = models.TextField(blank=True)
    contract = models.TextField(blank=True)
    promoter = models.TextField(blank=True)
    salt = models.TextField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["auction", "folio"], name="one_bid_of_a_folio"),)
        triggers = (
            *append_only(),
            pgtrigger.Trigger(
                name="stamp",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert,
                declare=[("win", "record")],
                func=_STAMP,
            ),
        )


class Removal(Record):
    """A bid that no longer stands. The bid itself stays in the register. With no `person`, the clock took it out."""

    class Kind(models.TextChoices):
        STRUCK = "struck", _("Struck")
        CANCELLED = "cancelled", _("Cancelled by agreement")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    class Ground(models.TextChoices):
        TERMS = "terms", _("It breaks the terms")
        RISK = "risk", _("It fails the risk limits")
        POLICY = "policy", _("Policy grounds")
        CAPTURE = "capture", _("The capture is not accepted")

    bid = models.OneToOneField(Bid, models.PROTECT, related_name="removal")
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="removals")
    kind = models.TextField(choices=Kind)
    ground = models.TextField(choices=Ground, blank=True)
    reason = models.TextField(blank=True)
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")


class CancellationRequest(Record):
    bid = models.OneToOneField(Bid, models.PROTECT, related_name="cancellation_request")
    reason = models.TextField()
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")


class CancellationRefusal(Record):
    request = models.OneToOneField(CancellationRequest, models.PROTECT, related_name="refusal")
    reason = models.TextField()
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")


class CaptureSource(Record):
    """What a capture was taken from: a file, or the reference of a recording kept elsewhere."""

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="sources")
    attachment = models.ForeignKey(Attachment, models.PROTECT, null=True, related_name="+")
    reference = models.TextField(blank=True)


class CaptureCheck(Record):
    submission = models.OneToOneField(Submission, models.PROTECT, related_name="capture_check")
    operator = models.ForeignKey(Person, models.PROTECT, related_name="+")


class RefusedSubmission(Record):
    """Bids that were sent and not taken. `offers` has the first few of `count`, as text.

    `causes` has what their sender was told, by language. `digest` tells a retry from another submission.
    """

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="refused_submissions", db_index=False)
    institution = models.ForeignKey(Institution, models.PROTECT, related_name="+", db_index=False)
    entered_by = models.ForeignKey(Person, models.PROTECT, related_name="+", db_index=False)
    channel = models.TextField(choices=Channel)
    received_at = models.DateTimeField()
    code = models.TextField()
    causes = models.JSONField()
    offers = models.JSONField()
    count = models.IntegerField()
    digest = models.TextField()

    class Meta(Record.Meta):
        constraints = (
            models.UniqueConstraint(fields=["auction", "institution", "digest"], name="one_refusal_of_a_submission"),
        )


class Tally(models.Model):
    """What a bidder has used of its limits, laid out by `engine.bids.Limits`, so that a bid need not read the others.

    It is never less than the truth, and may be more: a removal takes nothing off it. So it can admit a bid, and only a
    recount can refuse one. It holds for one `revision` of the invitation.
    """

    invitation = models.OneToOneField(Invitation, models.PROTECT, primary_key=True, related_name="+")
    revision = models.IntegerField()
    sums = ArrayField(ExactField())


class Draft(models.Model):
    """Bids up to `net_of_folio` have already been taken off its rows."""

    invitation = models.OneToOneField(Invitation, models.PROTECT, related_name="draft")
    rows = models.JSONField()
    net_of_folio = models.IntegerField(db_default=0)


class UsualRange(models.Model):
    """What a bidder usually bids. A bid outside it draws a warning, never a refusal."""

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="usual_ranges")
    quote_type = models.TextField()
    low = ExactField(null=True)
    high = ExactField(null=True)
    largest_amount = ExactField(null=True)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["institution", "quote_type"], name="one_usual_range"),)
