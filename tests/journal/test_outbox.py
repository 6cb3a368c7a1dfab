import socket
import threading
from contextlib import suppress

from django.conf import settings
from django.db import transaction

from benchmarks.throwaway import free_port
from bids import control_desk
from journal import outbox
from journal.database import now
from journal.mail import TOPIC, queue_mail
from journal.models import Message
from tests.support.cast import empty_the_outbox
from tests.support.waiting import eventually


def take_one_mail(server, received):
    with server.accept()[0] as client, client.makefile("rwb", 0) as stream:
        stream.write(b"220 ready\r\n")
        in_data = False
        for line in stream:
            received.append(line.decode())
            if not in_data or line == b".\r\n":
                in_data = line.lower() == b"data\r\n"
                stream.write(
                    b"354 go on\r\n" if in_data else b"221 bye\r\n" if line.lower() == b"quit\r\n" else b"250 ok\r\n"
                )


def test_mail_that_fails_stays_encrypted_shows_on_the_console_and_is_retried_over_smtp(cast, monkeypatch):
    port, received = free_port(), []
    empty_the_outbox()
    for name, value in (
        ("BACKEND", "django.core.mail.backends.smtp.EmailBackend"),
        ("HOST", "127.0.0.1"),
        ("PORT", port),
    ):
        monkeypatch.setattr(settings, f"EMAIL_{name}", value)
    # Never committed, so that the stack's own worker cannot deliver it first.
    with transaction.atomic():
        queue_mail(
            [cast.alpha.person], "About {what}", "The code is {code}", what="this\r\nBcc: x@tests.example", code="3141"
        )
        queued = Message.objects.filter(recipient=cast.alpha.person.email)
        eventually(lambda: outbox.deliver(TOPIC) or queued.get().attempts)
        assert (queued.get().done_at, b"code is" in bytes(queued.get().secret)) == (None, False)
        assert control_desk.console(actor=cast.operator.person)["failed_mail"][0]["error"] == "ConnectionRefusedError"

        with socket.create_server(("127.0.0.1", port)) as server:
            threading.Thread(target=take_one_mail, args=(server, received), daemon=True).start()
            queued.update(due_at=now())
            eventually(lambda: outbox.deliver(TOPIC) or queued.get().done_at)
        assert queued.get().secret is None
        assert {"Subject: About this Bcc: x@tests.example\r\n", "The code is 3141\r\n"} <= set(received)
        transaction.set_rollback(True)


def test_nothing_leaves_from_a_transaction_that_fails(cast):
    with suppress(ZeroDivisionError), transaction.atomic():
        queue_mail([cast.alpha.person], "Never sent", "")
        raise ZeroDivisionError
    queue_mail([cast.alpha.person], "Sent", "")
    assert [each["subject"] for each in cast.alpha.mail()] == ["Sent"]
