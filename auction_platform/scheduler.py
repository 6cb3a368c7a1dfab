"""Beat's scheduler. Celery's own goes by the wall clock, and stops for as long as that is set back."""

import logging
import time
from typing import Any

from celery import Celery
from celery.beat import Scheduler

from journal import heartbeats

log = logging.getLogger(__name__)
# While no worker takes them, more sweeps would only pile up in Redis.
_LONGEST_QUEUE = 100


class SteadyScheduler(Scheduler):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.periods = {each["task"]: each["schedule"] for each in self.app.conf.beat_schedule.values()}
        self.due_at = dict.fromkeys(self.periods, time.monotonic())
        self.is_failing = False

    def tick(self, *_: Any, **__: Any) -> float:
        moment = time.monotonic()
        try:
            self._send([task for task, due_at in self.due_at.items() if due_at <= moment], moment)
        except Exception as error:
            if not self.is_failing:
                log.warning("The broker takes no sweeps: %s", type(error).__name__)
            self.is_failing = True
            return 1
        self.is_failing = False
        heartbeats.note_work("beat")
        return min(self.due_at.values()) - time.monotonic()

    def _send(self, tasks: list[str], moment: float) -> None:
        with self.app.producer_or_acquire() as producer:
            waiting = jobs_waiting(self.app, producer.channel)
            for task in tasks:
                if waiting < _LONGEST_QUEUE:
                    self.app.send_task(task, producer=producer, retry=False)
                self.due_at[task] = moment + self.periods[task]


def jobs_waiting(app: Celery, channel: Any) -> int:
    return int(channel.queue_declare(app.conf.task_default_queue).message_count)
