"""Asking Celery for a job without ever waiting on the broker. A lost request is made good by the sweep."""

import logging
import queue
import threading
from contextlib import suppress
from functools import cache

from celery import current_app
from django.db import transaction

log = logging.getLogger(__name__)
_requests: queue.Queue[tuple[str, tuple[str, ...]]] = queue.Queue(maxsize=1000)
# Two senders could each take half of a batch, and one would then wait for a request that the other has.
_starting = threading.Lock()


def after_commit(task: str, *ids: str) -> None:
    transaction.on_commit(lambda: _ask(task, ids), robust=True)


def after_seconds(seconds: float, task: str, *ids: str) -> None:
    """Counted here, on the monotonic clock, so that no machine's time of day matters."""
    timer = threading.Timer(seconds, _ask, (task, ids))
    timer.daemon = True
    timer.start()


def _ask(task: str, ids: tuple[str, ...]) -> None:
    with _starting:
        _start_sender()
    with suppress(queue.Full):
        _requests.put_nowait((task, ids))


@cache
def _start_sender() -> None:
    threading.Thread(target=_send_forever, name="jobs", daemon=True).start()


def _send_forever() -> None:
    while True:
        batch = [_requests.get()]
        while not _requests.empty():
            batch.append(_requests.get())
        try:
            for task, ids in dict.fromkeys(batch):
                current_app.send_task(task, ids, retry=False)
        except Exception as error:
            log.warning("The broker took no job: %s", type(error).__name__)
