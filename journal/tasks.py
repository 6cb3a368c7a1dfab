from celery import shared_task

from journal import outbox


@shared_task(name="journal.deliver")
def deliver(topic: str) -> None:
    outbox.deliver(topic)


@shared_task(name="journal.sweep")
def sweep() -> None:
    for topic in outbox.due_topics():
        deliver.apply_async((topic,), expires=10)
