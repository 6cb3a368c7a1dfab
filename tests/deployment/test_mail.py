"""Mail through a real SMTP server that is slow, or refuses."""

from datetime import timedelta

import pytest
from django.conf import settings
from django.db import transaction

from bids import control_desk
from journal import mail_health, outbox, smtp
from journal.database import now
from journal.mail import TOPIC, queue_mail
from journal.models import Message
from participants.welcoming import mail_status
from tests.support.cast import empty_the_outbox
from tests.support.waiting import eventually


class Letter:
    def __init__(self, inbox, person):
        self.inbox, self.rows = inbox, Message.objects.filter(recipient=person.email)
        queue_mail([person], "Su código", "Es 3141")

    def after_tries(self, count):
        """Its row, once it has been due so many times."""
        for _ in range(count):
            before = self.rows.get()
            self.rows.filter(done_at=None).update(due_at=now())
            eventually(lambda: outbox.deliver(TOPIC) or before.done_at or self.rows.get().attempts > before.attempts)  # noqa: B023
        return self.rows.get()


@pytest.fixture
def letter(cast, servers, monkeypatch):
    """Never committed, so that the stack's own worker cannot deliver it first."""
    inbox = servers.mail()
    for name, value in (("BACKEND", "journal.smtp.Backend"), ("HOST", "127.0.0.1"), ("PORT", inbox.port)):
        monkeypatch.setattr(settings, f"EMAIL_{name}", value)
    # The worker may queue mail about earlier tests' auctions meanwhile. The rollback gives that back to it.
    (send,), ours = outbox._handlers[TOPIC], cast.alpha.person.email
    monkeypatch.setitem(outbox._handlers, TOPIC, [lambda message: message.recipient == ours and send(message)])
    empty_the_outbox()
    with transaction.atomic():
        yield Letter(inbox, cast.alpha.person)
        transaction.set_rollback(True)


def test_a_server_that_is_slow_to_answer_or_drops_the_goodbye_gets_one_copy(letter, monkeypatch):
    monkeypatch.setattr(settings, "EMAIL_TIMEOUT", 1)
    letter.inbox.delay, letter.inbox.answers["QUIT"] = 1.5, "drop"
    row = letter.after_tries(3)
    assert (row.attempts, row.error, len(letter.inbox.messages)) == (1, "", 1)


def test_a_server_that_never_answers_gets_two_copies_of_one_message(letter, monkeypatch):
    monkeypatch.setattr(smtp, "LAST_ANSWER_WITHIN", 1.5)
    letter.inbox.delay = 60
    row = letter.after_tries(4)
    first, second = letter.inbox.messages
    assert (row.attempts, row.error, row.secret) == (2, "Unconfirmed", None)
    assert [first[name] for name in ("Message-ID", "Date")] == [second[name] for name in ("Message-ID", "Date")]
    assert first["Message-ID"].endswith("@127.0.0.1>")


@pytest.mark.parametrize(
    ("command", "answer", "is_final"),
    [
        ("RCPT", "550 5.1.1 No such user", True),
        ("DATA", "554 5.7.1 Looks like spam", True),
        ("RCPT", "451 4.7.1 Greylisted", False),
        ("DATA", "452 4.3.1 Full", False),
        ("RCPT", "550 5.7.1 Relay access denied", False),
        ("RCPT", "553 5.7.1 Sender address rejected: not owned by user", False),
        ("RCPT", "554 5.7.1 Client host rejected: Access denied", False),
        ("DATA", "550 5.4.5 Daily user sending limit exceeded", False),
        ("MAIL", "550 5.1.8 Unknown sender", False),
    ],
)
def test_a_refusal_of_the_message_is_final_and_one_of_our_own_settings_is_retried(
    cast, letter, command, answer, is_final
):
    letter.inbox.answers[command] = answer
    row = letter.after_tries(2)
    assert (row.attempts, row.secret is None, mail_health.is_failing()) == (
        (1, True, False) if is_final else (2, False, row.error != "SMTPRecipientsRefused")
    )
    (shown,) = (
        e for e in control_desk.console(actor=cast.operator.person)["failed_mail"] if e["recipient"] == row.recipient
    )
    assert (shown["given_up"], "127.0.0.1" in shown["cause"]) == (is_final, True)
    letter.inbox.answers.clear()
    assert letter.after_tries(1).error == (row.error if is_final else "")


def test_no_mail_is_tried_for_ever(letter):
    letter.inbox.answers["MAIL"] = "550 5.1.8 Unknown sender"
    letter.rows.update(queued_at=now() - timedelta(days=4))
    row = letter.after_tries(2)
    assert (row.attempts, row.secret, row.error) == (1, None, "SMTPSenderRefused")


def test_a_newcomer_whose_link_was_given_up_is_not_shown_as_sent(cast, letter):
    new = cast.alpha.person.institution.people.create(
        username=f"n{cast.suffix}", email=cast.alpha.person.email, password="!", role="investor"
    )
    letter.inbox.answers["RCPT"] = "550 5.1.1 No such user"
    letter.after_tries(1)
    letter.rows.update(done_at=now() - timedelta(days=30))
    states = {each["username"]: each["mail"] for each in mail_status(actor=cast.administrator.person)["newcomers"]}
    assert states[new.username] == "failed"
