"""Whether mail is getting out, and if not, why. Nothing here reads a message."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import TypedDict

from django.conf import settings
from django.db.models import Count, Min, Q, QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from journal import mail
from journal.database import now
from journal.models import Message

_UNTRIED_FOR = timedelta(seconds=30)
_UNREACHABLE = _("The mail server {server} does not answer. Check EMAIL_HOST and EMAIL_PORT.")
_SHOWN_FOR = timedelta(days=3)
_NO_TLS = _(
    "No secure connection could be made to the mail server {server}. Check EMAIL_USE_TLS, EMAIL_USE_SSL and its "
    "certificate."
)
_ONE_ADDRESS = "SMTPRecipientsRefused"
# By the kind of error, which is all that the outbox keeps.
_CAUSES = {
    **dict.fromkeys(
        ("ConnectionRefusedError", "ConnectionResetError", "TimeoutError", "OSError", "SMTPConnectError"), _UNREACHABLE
    ),
    **dict.fromkeys(("SSLError", "SSLEOFError", "SSLCertVerificationError", "SMTPNotSupportedError"), _NO_TLS),
    "SMTPServerDisconnected": _(
        "The mail server {server} takes the connection and then does not answer. If it speaks only TLS, set "
        "EMAIL_USE_SSL=1."
    ),
    "gaierror": _("The name of the mail server {server} is not known. Check EMAIL_HOST."),
    "SMTPAuthenticationError": _("The mail server {server} refuses EMAIL_HOST_USER or EMAIL_HOST_PASSWORD."),
    "SMTPSenderRefused": _(
        "The mail server {server} refuses the sender. Check EMAIL_FROM, and whether it needs a user."
    ),
    _ONE_ADDRESS: _("The mail server {server} refuses the recipient's address."),
    "AccountRefused": _(
        "The mail server {server} will not pass our mail on. Check EMAIL_FROM, EMAIL_HOST_USER and the account's "
        "limits."
    ),
    "SMTPDataError": _("The mail server {server} refuses the message."),
    "Unconfirmed": _("The mail server {server} got the message and did not answer, so it may have arrived."),
    "": _("Nothing has tried to send it. Check that the worker and Redis are running."),
}


class MailFault(TypedDict):
    """`error` is the kind of error, and is empty for mail that nothing has tried to send.

    Mail that was `given_up` is not tried again, and is listed for three days.
    """

    error: str
    cause: str
    since: datetime
    of_auctions: int
    other: int
    given_up: bool


def unsent() -> QuerySet[Message]:
    return Message.objects.filter(topic=mail.TOPIC, done_at=None)


def stuck() -> QuerySet[Message]:
    return unsent().filter(Q(attempts__gt=0) | Q(queued_at__lt=now() - _UNTRIED_FOR))


def given_up() -> QuerySet[Message]:
    return Message.objects.filter(topic=mail.TOPIC, error__gt="", done_at__gt=now() - _SHOWN_FOR)


def is_failing() -> bool:
    """For everyone, and not just for one address."""
    return stuck().exclude(error=_ONE_ADDRESS).exists()


def faults() -> list[MailFault]:
    return [*_by_cause(stuck(), is_given_up=False), *_by_cause(given_up(), is_given_up=True)]


def _by_cause(messages: QuerySet[Message], *, is_given_up: bool) -> list[MailFault]:
    groups = messages.values_list("error").annotate(Min("queued_at"), Count("auction"), Count("pk")).order_by("error")
    return [
        {
            "error": error,
            "cause": cause_of(error),
            "since": since,
            "of_auctions": of_auctions,
            "other": count - of_auctions,
            "given_up": is_given_up,
        }
        for error, since, of_auctions, count in groups
    ]


def last_given_up(recipients: Collection[str]) -> dict[str, str]:
    """The error for each of these whose latest mail, outside any auction, was given up, however long ago."""
    mails = Message.objects.filter(topic=mail.TOPIC, auction=None, recipient__in=recipients).order_by("id")
    latest = {
        recipient: done_at and error for recipient, done_at, error in mails.values_list("recipient", "done_at", "error")
    }
    return {recipient: error for recipient, error in latest.items() if error}


def cause_of(error: str) -> str:
    cause = _CAUSES.get(error) or gettext("Sending through {server} failed ({error}).")
    return str(cause).format(server=f"{settings.EMAIL_HOST}:{settings.EMAIL_PORT}", error=error)
