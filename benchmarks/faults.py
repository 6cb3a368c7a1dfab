"""Killing and freezing the processes of a throwaway stack. Only its own children are ever signalled."""

import random
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import psutil
from django.db import connection

from auction_platform.stack.supervisor import Stack, is_ready

TARGETS = {
    "one web server": ("web-1",),
    "both web servers": ("web-1", "web-2"),
    "worker": ("worker",),
    "beat": ("beat",),
    "Redis": ("redis",),
    "PostgreSQL": ("postgres",),
}
WHILE_OPEN, AT_THE_CLOSE, AT_THE_ALLOCATION = MOMENTS = ("while open", "at the close", "at the allocation")
_OFFSETS = {WHILE_OPEN: (-3.5, -1), AT_THE_CLOSE: (-0.15, 0.1), AT_THE_ALLOCATION: (0, 0.08)}


@dataclass
class Fault:
    """`act` does the harm and then undoes it. `offset` is in seconds, from the close or from the decision."""

    name: str
    moment: str
    offset: float
    act: Callable[[], None]
    struck_at: float = 0

    def strike(self, at: float) -> None:
        time.sleep(max(0, at + self.offset - time.time()))
        self.struck_at = time.monotonic()
        self.act()


def offset_at(dice: random.Random, moment: str) -> float:
    return dice.uniform(*_OFFSETS[moment])


def process_fault(dice: random.Random, stack: Stack, moment: str, targets: Sequence[str] = tuple(TARGETS)) -> Fault:
    offset, target, frozen_for = (
        offset_at(dice, moment),
        dice.choice(targets),
        dice.choice([0, 0, 0, 0, 0.5, 1.5, 3, 7]),
    )

    def act() -> None:
        victims = victims_of(stack, TARGETS[target])
        signal_each(victims, psutil.Process.suspend if frozen_for else psutil.Process.kill)
        time.sleep(frozen_for)
        signal_each(victims if frozen_for else (), psutil.Process.resume)

    return Fault(f"{'froze' if frozen_for else 'killed'} {target}", moment, offset, act)


def recover(stack: Stack) -> None:
    stack.wait_until(lambda: all(is_ready(stack.port) for _ in range(4)), [])
    connection.close()


def signal_each(processes: Iterable[psutil.Process], signal: Callable[[psutil.Process], None]) -> None:
    for each in processes:
        with suppress(psutil.Error):
            signal(each)


def victims_of(stack: Stack, names: Sequence[str]) -> list[psutil.Process]:
    """If an earlier fault has the target down, it is struck as soon as it is back."""
    children = [stack.children[name] for name in names]
    for _ in range(100):
        with suppress(psutil.Error):
            heads = [psutil.Process(each.process.pid) for each in children if each.process and each.is_running]
            if len(heads) == len(children):
                return [*heads, *(inner for head in heads for inner in head.children(recursive=True))]
        time.sleep(0.1)
    raise RuntimeError(f"{names[0]} was never started again")
