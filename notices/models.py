import uuid
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any

import pgtrigger
from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from engine import Terms, parse_terms
from journal.models import ExactField, Record, clock_timestamp, no_truncate
from notices.online_terms import OnlineTerms, parse_online_terms
from participants.models import Ground, Institution, Person
from proof.statements import digest


class Programme(Record):
    issuer = models.ForeignKey(Institution, models.PROTECT, related_name="programmes")
    name = models.TextField()
    authorisation = models.TextField()
    valid_from = models.DateField()
    valid_until = models.DateField()
    amount = models.DecimalField(max_digits=17, decimal_places=2)


class ProgrammeCorrection(Record):
    """The whole of a programme's particulars, from now on."""

    programme = models.ForeignKey(Programme, models.PROTECT, related_name="corrections")
    name = models.TextField()
    authorisation = models.TextField()
    valid_from = models.DateField()
    valid_until = models.DateField()
    amount = models.DecimalField(max_digits=17, decimal_places=2)
    reason = models.TextField()
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")


class NamedCoordinator(models.Model):
    issuer = models.ForeignKey(Institution, models.PROTECT, related_name="named_coordinators")
    coordinator = models.ForeignKey(Institution, models.PROTECT, related_name="named_by")

    class Meta:
        constraints = (models.UniqueConstraint(fields=["issuer", "coordinator"], name="one_naming"),)


class Enclosure(Record):
    """A coordinator's PDF, which its terms name by its digest. It is kept once, however many auctions carry it."""

    owner = models.ForeignKey(Institution, models.PROTECT, related_name="enclosures", db_index=False)
    sha256 = models.TextField()
    content = models.BinaryField()

    class Meta(Record.Meta):
        constraints = (models.UniqueConstraint(fields=["owner", "sha256"], name="one_enclosure_of_a_digest"),)


class CalendarDay(models.Model):
    """An administrator's correction to the banks' calendar."""

    day = models.DateField(unique=True)
    is_open = models.BooleanField()
    reason = models.TextField()


class ReferenceValue(Record):
    """The UDI or a reference rate on one day. The latest record of that day holds."""

    class Source(models.TextChoices):
        SIE = "sie", _("Banco de México's SIE")
        SHEET = "sheet", _("Imported sheet")
        TYPED = "typed", _("Typed")

    series = models.TextField()
    day = models.DateField()
    value = ExactField()
    source = models.TextField(choices=Source)
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta(Record.Meta):
        indexes = (models.Index(fields=["series", "day"], name="reference_by_day"),)


class ReferenceFetch(models.Model):
    """The one row that says when the SIE is next asked, and how that last went."""

    due_at = models.DateTimeField()
    fetched_at = models.DateTimeField(null=True)
    failure = models.TextField(blank=True)


class Variant(models.Model):
    """A coordinator's own rulebook: a preset with overrides."""

    owner = models.ForeignKey(Institution, models.PROTECT, related_name="variants")
    name = models.TextField()
    rulebook = models.TextField()
    rules = models.JSONField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["owner", "name"], name="one_variant_of_a_name"),)


class Auction(models.Model):
    """A convocatoria. Once published the row never changes; what does change is in its `Window`.

    Its issuer sees a draft only while that `awaits_approval`.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    coordinator = models.ForeignKey(Institution, models.PROTECT, related_name="coordinated")
    issuer = models.ForeignKey(Institution, models.PROTECT, related_name="issued")
    coordinator_name = models.TextField()
    issuer_name = models.TextField()
    programme = models.ForeignKey(Programme, models.PROTECT, null=True, related_name="auctions")
    number = models.IntegerField(null=True)
    practice = models.BooleanField()
    second_approval = models.BooleanField(default=False)
    document = models.JSONField()
    published_at = models.DateTimeField(null=True)
    awaits_approval = models.BooleanField(db_default=False, default=False)
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="replacements")

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["programme", "number"], name="one_auction_of_a_number"),
            models.UniqueConstraint(
                fields=["replaces"], condition=models.Q(published_at__isnull=False), name="one_replacement"
            ),
        )
        triggers = (
            pgtrigger.Protect(
                name="published_terms",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Q(old__published_at__isnull=False),
            ),
            no_truncate(),
        )

    @cached_property
    def terms(self) -> Terms:
        return parse_terms(self.document)

    @cached_property
    def online_terms(self) -> OnlineTerms:
        return parse_online_terms(self.document)

    @cached_property
    def terms_digest(self) -> str:
        return digest(self.document)

    def set_document(self, document: dict[str, Any]) -> None:
        self.document = document
        for name in ("terms", "online_terms", "terms_digest"):
            vars(self).pop(name, None)

    @property
    def title(self) -> str:
        return " / ".join(tranche["ticker"] for tranche in self.document["tranches"])

    @property
    def path(self) -> str:
        return reverse("auction", args=[self.pk])

    @property
    def url(self) -> str:
        return str(settings.PUBLIC_URL + self.path)


class Stage(models.TextChoices):
    DRAFT = "draft"
    LIVE = "live"
    HELD = "held"
    CLOSED = "closed"
    ALLOCATED = "allocated"
    VOID = "void"
    CANCELLED = "cancelled"


FINISHED = (Stage.ALLOCATED, Stage.VOID)
UNDER_WAY = (Stage.LIVE, Stage.HELD, Stage.CLOSED)
SEALED = (Stage.CLOSED, *FINISHED)

_ONE_WAY = """
    IF NEW.auction_id <> OLD.auction_id THEN
        RAISE EXCEPTION 'A window stays with its auction.';
    END IF;
    IF (NEW.stage, NEW.opens_at, NEW.closes_at) = (OLD.stage, OLD.opens_at, OLD.closes_at) OR OLD.stage = 'draft' THEN
        RETURN NEW;
    END IF;
    IF (NEW.opens_at, NEW.closes_at) <> (OLD.opens_at, OLD.closes_at) THEN
        IF NEW.stage = 'live' AND NEW.closes_at > OLD.closes_at AND NEW.opens_at >= OLD.opens_at
            AND (OLD.stage = 'held' OR OLD.stage = 'live' AND clock_timestamp() < OLD.closes_at) THEN
            RETURN NEW;
        END IF;
    ELSIF OLD.stage IN ('live', 'held') AND NEW.stage = 'cancelled'
        OR OLD.stage IN ('live', 'held') AND NEW.stage IN ('held', 'closed') AND clock_timestamp() >= OLD.closes_at
        OR OLD.stage = 'closed' AND NEW.stage IN ('allocated', 'void') THEN
        RETURN NEW;
    END IF;
    RAISE EXCEPTION 'closed' USING DETAIL = 'A window moves one way, and never reopens once its time has passed.';
"""


class Window(models.Model):
    """An auction's present state. Bids and the seal take turns on this row's lock.

    `due_at` is when a job next has something to do, and `version` grows with every change that viewers should see.
    `lapses_by` ends a hold, and after the seal it ends any stop of the time to decide. That time has been counted up to
    `counted_to`, is stopped if `stopped_at` is set, and is followed by `late_time` in which a decision is late.
    `option_closes_at` is set with the awards, where the terms give an option.
    """

    auction = models.OneToOneField(Auction, models.PROTECT, primary_key=True, related_name="window")
    stage = models.TextField(choices=Stage, default=Stage.DRAFT)
    first_opens_at = models.DateTimeField()
    opens_at = models.DateTimeField()
    closes_at = models.DateTimeField()
    decide_by = models.DateTimeField(null=True)
    due_at = models.DateTimeField(null=True, db_index=True)
    version = models.IntegerField(default=0)
    lapses_by = models.DateTimeField(null=True)
    counted_to = models.DateTimeField(null=True)
    stopped_at = models.DateTimeField(null=True)
    late_time = models.DurationField(null=True)
    option_closes_at = models.DateTimeField(null=True)

    class Meta:
        triggers = (
            pgtrigger.Protect(
                name="one_option",
                operation=pgtrigger.Update,
                condition=pgtrigger.Q(old__stage__in=["allocated", "void", "cancelled"])
                & pgtrigger.Q(old__option_closes_at__df=pgtrigger.F("new__option_closes_at")),
            ),
            pgtrigger.Trigger(name="one_way", when=pgtrigger.Before, operation=pgtrigger.Update, func=_ONE_WAY),
            pgtrigger.Protect(name="kept", operation=pgtrigger.Delete),
            no_truncate(),
        )

    def status_at(self, moment: datetime) -> str:
        if self.stage != Stage.LIVE:
            return str(self.stage)
        if moment < self.opens_at:
            return "published" if self.opens_at == self.first_opens_at else "suspended"
        return "open" if moment < self.closes_at else "closing"

    @property
    def is_draft(self) -> bool:
        return self.stage == Stage.DRAFT

    def is_ahead_of_close(self, moment: datetime) -> bool:
        return self.stage == Stage.LIVE and moment < self.closes_at

    def option_at(self, moment: datetime) -> str | None:
        """`open`; then `closing`, until what was taken up is signed; then `closed`."""
        if self.option_closes_at is None:
            return None
        return "open" if moment < self.option_closes_at else "closing" if self.due_at else "closed"

    @property
    def void_at(self) -> datetime | None:
        """When an auction that is still undecided becomes void."""
        return None if self.decide_by is None or self.late_time is None else self.decide_by + self.late_time

    @property
    def ends_by(self) -> datetime | None:
        """The same, if a stop of the clock never ends."""
        return (
            max(self.void_at, self.lapses_by) if self.stopped_at and self.void_at and self.lapses_by else self.void_at
        )

    def has_passed(self, deadline: datetime | None, moment: datetime) -> bool:
        """By the clock of the time to decide, which may be stopped."""
        return deadline is not None and (self.stopped_at or moment) >= deadline


class CallOff(Record):
    """The issuer withdrew the auction. Its reason is public."""

    auction = models.OneToOneField(Auction, models.PROTECT, related_name="call_off")
    reason = models.TextField()
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")


class LedgerEntry(Record):
    """A signed use of a programme, in pesos. It counts until `matures_on`, or for good if that is empty."""

    programme = models.ForeignKey(Programme, models.PROTECT, related_name="ledger")
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="ledger")
    kind = models.TextField()
    amount = models.DecimalField(max_digits=26, decimal_places=2)
    matures_on = models.DateField(null=True)


class Invitation(models.Model):
    """`revision` grows with each change to what a bid is checked against."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="invitations")
    institution = models.ForeignKey(Institution, models.PROTECT, related_name="invitations")
    ground = models.TextField(choices=Ground)
    credit_line = models.DecimalField(max_digits=17, decimal_places=2, null=True)
    code_digest = models.TextField(blank=True)
    withdrawn = models.BooleanField(default=False)
    removed_by_issuer = models.BooleanField(db_default=False, default=False)
    revision = models.IntegerField(default=0)
    settler = models.ForeignKey(Institution, models.PROTECT, null=True, related_name="+")
    # The first release told a bank nothing, so one that was named there learns nothing until it is named again.
    settler_was_asked = models.BooleanField(default=False, db_default=False)
    settler_accepted_at = models.DateTimeField(null=True)
    settler_accepted_by = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+", db_index=False)
    first_seen_at = models.DateTimeField(null=True)
    access_confirmed_at = models.DateTimeField(null=True)
    # The amount of its `SharedLine`. Only an invitation that was read for a viewer or a bid has it.
    shared_line: Decimal | None = None

    class Meta:
        constraints = (models.UniqueConstraint(fields=["auction", "institution"], name="one_invitation"),)


class SharedLine(models.Model):
    """The pesos that a bidder's standing bids may reach, over all of one coordinator's auctions that are under way."""

    coordinator = models.ForeignKey(Institution, models.PROTECT, related_name="shared_lines", db_index=False)
    institution = models.ForeignKey(Institution, models.PROTECT, related_name="+", db_index=False)
    amount = models.DecimalField(max_digits=17, decimal_places=2)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["institution", "coordinator"], name="one_shared_line"),)


class Appointment(Record):
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="appointments")
    auditor = models.ForeignKey(Person, models.PROTECT, related_name="appointments")


class Dismissal(Record):
    appointment = models.OneToOneField(Appointment, models.PROTECT, related_name="dismissal")


class Announcement(Record):
    """Something that the auction's people have been told, and need not be told again."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="announcements", db_index=False)
    matter = models.TextField()

    class Meta(Record.Meta):
        constraints = (models.UniqueConstraint(fields=["auction", "matter"], name="one_announcement_of_a_matter"),)


class Bar(models.Model):
    """A coordinator keeps an institution out of its auctions between two days, both included."""

    coordinator = models.ForeignKey(Institution, models.PROTECT, related_name="+")
    institution = models.ForeignKey(Institution, models.PROTECT, related_name="bars")
    first_day = models.DateField()
    last_day = models.DateField()
    reason = models.TextField()


class Consent(Record):
    """One party's word on a matter. Its latest word is the one that counts."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="consents")
    matter = models.TextField()
    choice = models.TextField()
    party = models.TextField()
    reason = models.TextField(blank=True, db_default="", default="")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")


class SettlementUdi(Record):
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="settlement_udis")
    value = models.DecimalField(max_digits=13, decimal_places=6)
    from_series = models.BooleanField(db_default=False)


class Incident(models.Model):
    ISSUER_HAS = timedelta(minutes=30)

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="incidents")
    description = models.TextField()
    declared_at = models.DateTimeField(db_default=clock_timestamp())
    limit_at = models.DateTimeField(null=True)
    restored_at = models.DateTimeField(null=True)
    escalated_at = models.DateTimeField(null=True)
    settled_at = models.DateTimeField(null=True)

    @property
    def choose_by(self) -> datetime | None:
        return None if self.escalated_at is None else self.escalated_at + self.ISSUER_HAS

    @property
    def ends_at(self) -> datetime | None:
        """It ends when it is settled, or once service is back and the issuer has let its time to choose run out."""
        ends = [self.settled_at] if self.settled_at else []
        if self.restored_at and self.choose_by:
            ends.append(max(self.restored_at, self.choose_by))
        return min(ends, default=None)

    def is_open_at(self, moment: datetime) -> bool:
        return self.declared_at <= moment and (self.ends_at is None or moment < self.ends_at)

    def is_past_limit(self, moment: datetime) -> bool:
        return self.limit_at is not None and moment > self.limit_at
