"""The Celery app. Importing it makes it the current one, which is how the apps reach the broker."""

from celery import Celery, signals
from django.core.management import call_command

app = Celery("auction_platform", fixups=[])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.conf.imports = ("journal.tasks", "notices.tasks", "allocation.tasks", "orders.tasks", "trading.tasks")
app.set_default()


@signals.setup_logging.connect
def keep_django_logging(**_: object) -> None:
    """Celery leaves logging alone when this signal has a receiver."""


@signals.task_prerun.connect
def reconnect_if_needed(**_: object) -> None:
    from journal.database import drop_dead_connection

    drop_dead_connection()


@app.task(name="auction_platform.tidy_up")
def tidy_up() -> None:
    from journal.heartbeats import forget_old_heartbeats
    from participants.throttling import forget_old_attempts

    forget_old_heartbeats()
    forget_old_attempts()
    call_command("clearsessions")
