from datetime import datetime

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.utils.translation import gettext_lazy as _

from journal.models import Attachment, clock_timestamp


class Role(models.TextChoices):
    COORDINATOR = "coordinator", _("Coordinator")
    ISSUER = "issuer", _("Issuer")
    INVESTOR = "investor", _("Investor")
    SYNDICATE = "syndicate", _("Syndicate member")
    OPERATOR = "operator", _("Control desk")
    AUDITOR = "auditor", _("Auditor")
    ADMINISTRATOR = "administrator", _("Administrator")
    CLIENT = "client", _("Broker's client")


BIDDERS = (Role.INVESTOR, Role.SYNDICATE)
SELLERS = (Role.ISSUER, Role.COORDINATOR)


class Kind(models.TextChoices):
    BANK = "bank", _("Bank")
    BROKER = "broker", _("Brokerage firm")
    FUND = "fund", _("Investment fund")
    PENSION_FUND = "pension_fund", _("Pension fund")
    INSURER = "insurer", _("Insurer")
    FOREIGN = "foreign", _("Foreign institution")
    COMPANY = "company", _("Company or public body")
    INDIVIDUAL = "individual", _("Natural person")
    PLATFORM = "platform", _("Platform operator")


SETTLING_KINDS = (Kind.BANK, Kind.BROKER)


class Ground(models.TextChoices):
    SOLVENCY = "solvency", _("Proven solvency")
    CREDIT_LINE = "credit_line", _("Counterparty line")
    SYNDICATION = "syndication", _("Syndication contract")


class Institution(models.Model):
    """A firm, or a natural person who bids in its own name.

    An issuer that `names_coordinators` lets no other act in its name. One that `approves_notices` sees each first.
    """

    slug = models.SlugField(unique=True, max_length=60)
    name = models.TextField()
    kind = models.TextField(choices=Kind)
    ground = models.TextField(choices=Ground, default=Ground.SOLVENCY)
    credit_line = models.DecimalField(max_digits=17, decimal_places=2, null=True)
    contract_until = models.DateField(null=True)
    specially_authorised = models.BooleanField(default=False)
    second_approval = models.BooleanField(default=False)
    names_coordinators = models.BooleanField(db_default=False, default=False)
    approves_notices = models.BooleanField(db_default=False, default=False)
    phone = models.TextField(blank=True, db_default="", default="")
    email = models.TextField(blank=True, db_default="", default="")
    address = models.TextField(blank=True, db_default="", default="")
    indeval_account = models.TextField(blank=True, db_default="", default="")
    payment_instructions = models.TextField(blank=True, db_default="", default="")
    logo = models.ForeignKey(Attachment, models.PROTECT, null=True, related_name="+", db_index=False)

    def __str__(self) -> str:
        return self.name


class Person(AbstractBaseUser):
    """One person has one role, so nobody who sees a live book can also bid."""

    username = models.CharField(unique=True, max_length=60)
    name = models.TextField()
    email = models.EmailField()
    phone = models.TextField(blank=True, db_default="", default="")
    institution = models.ForeignKey(Institution, models.PROTECT, related_name="people")
    role = models.TextField(choices=Role)
    language = models.TextField(default="es-mx")
    is_active = models.BooleanField(default=True)
    may_bid = models.BooleanField(default=True)
    may_sign = models.BooleanField(default=True)
    may_phone = models.BooleanField(default=True)
    may_authorise = models.BooleanField(default=False)
    totp_secret = models.BinaryField(null=True)
    totp_last_step = models.BigIntegerField(default=0)
    role_since = models.DateTimeField(db_default=clock_timestamp())
    former_seller = models.BooleanField(default=False)
    former_operator = models.BooleanField(db_default=False, default=False)
    # The last time that the person lost its access, its role, or its power to bid or sign.
    authority_ended_at = models.DateTimeField(null=True)

    objects = BaseUserManager["Person"]()
    USERNAME_FIELD = "username"

    def still_answers_for(self, given_at: datetime) -> bool:
        """Whether a standing word, given then, still holds. Getting the authority back does not revive it."""
        return self.is_active and (self.authority_ended_at is None or self.authority_ended_at < given_at)


class Credential(models.Model):
    """A browser's session or an API token, by its keyed hash. Ending it here ends its requests and its sockets."""

    class Kind(models.TextChoices):
        SESSION = "session"
        TOKEN = "token"

    person = models.ForeignKey(Person, models.PROTECT, related_name="credentials")
    kind = models.TextField(choices=Kind)
    name = models.TextField(blank=True)
    digest = models.TextField(unique=True)
    expires_at = models.DateTimeField()
    revoked = models.BooleanField(default=False)


class RecoveryCode(models.Model):
    person = models.ForeignKey(Person, models.PROTECT, related_name="recovery_codes")
    digest = models.TextField()


class Attempt(models.Model):
    """A try at a secret that has not succeeded."""

    key = models.TextField(db_index=True)
    made_at = models.DateTimeField(db_default=clock_timestamp(), db_index=True)
