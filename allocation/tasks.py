from datetime import timedelta
from uuid import UUID

from celery import shared_task

from allocation.after import chasing, filings
from allocation.close import closing, warning
from journal import jobs
from journal.database import now
from journal.sweeps import sweep
from notices.models import Window

_LOOK_AHEAD = timedelta(seconds=1.5)


@sweep("allocation.sweep", is_vital=True)
def schedule_what_is_near() -> None:
    near = list(Window.objects.filter(due_at__lte=now() + _LOOK_AHEAD).values_list("auction", "due_at"))
    moment = now()
    for auction_id, due_at in near:
        jobs.after_seconds(((due_at or moment) - moment).total_seconds(), run_due.name, str(auction_id))


@shared_task(name="allocation.run_due")
def run_due(auction_id: str) -> None:
    closing.run_due_jobs(UUID(auction_id), "worker")


@sweep("allocation.warn")
def warn() -> None:
    warning.warn()


@sweep("allocation.remind")
def remind() -> None:
    filings.send_reminders()
    chasing.chase()
