"""Redis and the mail server, reached just as the platform reaches them."""

import smtplib
import ssl
from collections.abc import Iterator
from email.utils import parseaddr

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.message import sanitize_address
from redis import AuthenticationError, Redis

from auction_platform.celery import app
from auction_platform.deployment.findings import FAILED, OK, WARNING, Finding, first_line
from auction_platform.scheduler import jobs_waiting
from journal import mail_health, smtp

_PATIENCE = 15


def redis() -> Iterator[Finding]:
    try:
        with Redis.from_url(settings.REDIS_URL, socket_timeout=3, socket_connect_timeout=3) as client:
            client.publish("auction-platform.check", "")
        with app.connection_for_write() as broker:
            waiting = jobs_waiting(app, broker.default_channel)
    except Exception as error:
        advice = "Start it, or correct REDIS_URL."
        if isinstance(error, AuthenticationError):
            advice = "Correct the user and the password in REDIS_URL."
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            advice = (
                "Name its authority in REDIS_URL, as ?ssl_ca_certs=FILE, and use the host that its certificate names."
            )
        yield Finding(FAILED, "redis", f"{first_line(error)}. {advice}")
        return
    yield Finding(OK, "redis", f"It takes wake-ups and jobs. Jobs waiting: {waiting}.")
    if (settings.CELERY_BROKER_USE_SSL or {}).get("ssl_cert_reqs") == ssl.CERT_NONE:
        yield Finding(WARNING, "redis", "Any certificate is accepted. Take ssl_cert_reqs=none out of REDIS_URL.")


def mail(recipient: str | None) -> Iterator[Finding]:
    server, backend = f"{settings.EMAIL_HOST}:{settings.EMAIL_PORT}", smtp.Backend(timeout=_PATIENCE)
    if bool(settings.EMAIL_HOST_USER) != bool(settings.EMAIL_HOST_PASSWORD):
        yield Finding(
            WARNING, "mail", "Nothing signs in. Set both EMAIL_HOST_USER and EMAIL_HOST_PASSWORD, or neither."
        )
    try:
        with backend:
            if recipient:
                text = f"El correo de {settings.PUBLIC_URL} funciona. / Its mail works.\n"
                EmailMessage("Prueba de correo / Test mail", text, to=[recipient], connection=backend).send()
            elif backend.connection:
                _offer_sender(backend.connection)
    except (OSError, smtp.Unconfirmed, smtp.AccountRefused) as error:
        yield Finding(FAILED, "mail", f"{mail_health.cause_of(type(error).__name__)} ({first_line(error)})")
        return
    if recipient:
        yield Finding(OK, "mail", f"{server} took a test mail for {recipient}. See that it arrives, and not as spam.")
    else:
        yield Finding(OK, "mail", f"{server} takes {settings.DEFAULT_FROM_EMAIL} as sender. Add --mail-to to send one.")
    if not (settings.EMAIL_USE_TLS or settings.EMAIL_USE_SSL or settings.EMAIL_HOST in settings.LOOPBACK):
        yield Finding(WARNING, "mail", "Operation codes cross the network in clear. Set EMAIL_USE_TLS=1.")


def _offer_sender(server: smtplib.SMTP) -> None:
    sender = parseaddr(sanitize_address(settings.DEFAULT_FROM_EMAIL, "utf-8"))[1]
    server.ehlo_or_helo_if_needed()
    code, text = server.mail(sender)
    if code != 250:
        raise smtplib.SMTPSenderRefused(code, text, sender)
