"""Sending over SMTP, and telling a mail that was refused from one that may well have gone."""

import re
import smtplib
from contextlib import suppress
from typing import Any

from django.core.mail.backends import smtp

# A server may scan a whole message before it answers. To give up sooner is to send it twice.
LAST_ANSWER_WITHIN = 300
_GO_AHEAD, _SIGN_IN_FIRST = 354, 530
_ABOUT_US = re.compile(rb"(?i)relay|authenticat")


class Unconfirmed(Exception):
    """The whole message went out, and the server never said whether it took it."""


class RelayRefused(Exception):
    """The server refuses the recipient because of who we are, so it would refuse any other."""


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
        return reply

    def rcpt(self, *args: Any, **kwargs: Any) -> tuple[int, bytes]:
        code, text = super().rcpt(*args, **kwargs)
        if code == _SIGN_IN_FIRST or (code >= 500 and _ABOUT_US.search(text)):
            raise RelayRefused
        return code, text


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
