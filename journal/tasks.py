from celery import shared_task

from journal import outbox
from journal.sweeps import sweep


@shared_task(name="journal.deliver")
def deliver(topic: str) -> None:
    outbox.deliver(topic)


@sweep("journal.sweep", is_vital=True)
def deliver_what_is_due() -> None:
    for topic in outbox.due_topics():
        deliver.delay(topic)
