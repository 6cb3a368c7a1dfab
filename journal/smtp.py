"""Sending over SMTP, and telling a mail that was refused from one that may well have gone."""

import re
import smtplib
from contextlib import suppress
from typing import Any

from django.core.mail.backends import smtp

# A server may scan a whole message before it answers. To give up sooner is to send it twice.
LAST_ANSWER_WITHIN = 300
_GO_AHEAD, _SIGN_IN_FIRST = 354, 530
# Servers give one code, 5.7.1, for spam and for a fault in the account alike. Only their words tell the two apart.
_ABOUT_US = re.compile(rb"(?i)relay|authenticat|sender|client host|send as|sending (limit|quota)|rate limit|5\.4\.5")
_AN_ADDRESS = re.compile(rb"\S+@\S+")


class Unconfirmed(Exception):
    """The whole message went out, and the server never said whether it took it."""


class AccountRefused(Exception):
    """The server refuses because of who we are, so it would refuse any other message."""


def _unless_about_us(code: int, text: bytes) -> tuple[int, bytes]:
    if code == _SIGN_IN_FIRST or (code >= 500 and _ABOUT_US.search(_AN_ADDRESS.sub(b"", text))):
        raise AccountRefused(code, text.decode(errors="replace"))
    return code, text


class _Patient(smtplib.SMTP):
    is_sending = False

    def getreply(self) -> tuple[int, bytes]:
        if not (self.is_sending and self.sock):
            reply = super().getreply()
            self.is_sending = reply[0] == _GO_AHEAD
            return reply
        self.is_sending = False
        self.sock.settimeout(LAST_ANSWER_WITHIN)
        try:
            reply = super().getreply()
        except smtplib.SMTPServerDisconnected:
            raise Unconfirmed from None
        self.sock.settimeout(self.timeout)
        return _unless_about_us(*reply)

    def rcpt(self, *args: Any, **kwargs: Any) -> tuple[int, bytes]:
        return _unless_about_us(*super().rcpt(*args, **kwargs))


class _PatientOverTls(_Patient, smtplib.SMTP_SSL):
    pass


class Backend(smtp.EmailBackend):
    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return _PatientOverTls if self.use_ssl else _Patient

    def close(self) -> None:
        """A mail that was taken stays taken, however the goodbye goes."""
        with suppress(OSError):
            super().close()


def is_final(error: Exception) -> bool:
    """Whether the server has refused this very message for good."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return all(code >= 500 for code, _text in error.recipients.values())
    return isinstance(error, smtplib.SMTPDataError) and error.smtp_code >= 500
