from datetime import timedelta
from uuid import UUID

from celery import shared_task
from django.utils import timezone

from allocation.after import filings
from allocation.close import closing, warning
from journal.database import now
from notices.models import Window

# A far-off `eta` can be lost or redelivered, so a job is scheduled only when its time is near.
_LOOK_AHEAD = timedelta(seconds=1.5)
_MARGIN = timedelta(milliseconds=3)


@shared_task(name="allocation.sweep")
def sweep() -> None:
    moment = now()
    for auction_id, due_at in Window.objects.filter(due_at__lte=moment + _LOOK_AHEAD).values_list("auction", "due_at"):
        # Celery waits on this machine's clock, which need not agree with the database's.
        eta = timezone.now() + ((due_at or moment) - now()) + _MARGIN
        run_due.apply_async((str(auction_id),), eta=eta, expires=30)


@shared_task(name="allocation.run_due")
def run_due(auction_id: str) -> None:
    closing.run_due_jobs(UUID(auction_id), "worker")


@shared_task(name="allocation.warn")
def warn() -> None:
    warning.warn()


@shared_task(name="allocation.remind")
def remind() -> None:
    filings.send_reminders()
