"""The jobs that beat asks for again and again. Each looks in the database for what is due, so none can be stale."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from celery import shared_task

from journal import heartbeats

_SHORTEST_GAP = 0.5
_STUCK_AFTER = 60


@dataclass
class Sweep:
    """One of a backlog is skipped, and so is one that would run beside the last."""

    work: Callable[[], None]
    is_vital: bool
    running: threading.Lock = field(default_factory=threading.Lock)
    began_at: float = -_SHORTEST_GAP
    has_failed: bool = False

    @property
    def is_well(self) -> bool:
        return not (self.has_failed or (self.running.locked() and time.monotonic() > self.began_at + _STUCK_AFTER))

    def run(self) -> None:
        if time.monotonic() < self.began_at + _SHORTEST_GAP or not self.running.acquire(blocking=False):
            return
        self.began_at = time.monotonic()
        try:
            self.work()
            self.has_failed = False
        except Exception:
            self.has_failed = True
            raise
        finally:
            self.running.release()
        if all(each.is_well for each in _sweeps if each.is_vital):
            heartbeats.note_work("worker")


_sweeps: list[Sweep] = []


def sweep(name: str, *, is_vital: bool = False) -> Callable[[Callable[[], None]], Any]:
    """Declare one as a Celery task. While a vital one fails or hangs, the worker has no heartbeat."""

    def declare(work: Callable[[], None]) -> Any:
        _sweeps.append(declared := Sweep(work, is_vital))

        def task() -> None:
            declared.run()

        return shared_task(name=name)(task)

    return declare
