"""Killing and freezing the processes of a throwaway stack. Only its own children are ever signalled."""

import random
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

from auction_platform.stack.supervisor import Stack

TARGETS = {
    "one web server": ("web-1",),
    "both web servers": ("web-1", "web-2"),
    "worker": ("worker",),
    "beat": ("beat",),
    "Redis": ("redis",),
    "PostgreSQL": ("postgres",),
}
MOMENTS = ("while open", "at the close", "at the allocation")


@dataclass(frozen=True)
class Fault:
    """`frozen_for` is in seconds; without it the process is killed. `offset` is from the moment, in seconds."""

    moment: str
    target: str
    frozen_for: float
    offset: float

    @classmethod
    def drawn(cls, dice: random.Random, moment: str) -> "Fault":
        offset = dice.uniform(
            *{"while open": (-3.5, -1), "at the close": (-0.15, 0.1), "at the allocation": (0, 0.08)}[moment]
        )
        return cls(moment, dice.choice(list(TARGETS)), dice.choice([0, 0, 0, 0, 0.5, 1.5, 3, 7]), offset)

    def strike(self, stack: Stack, at: float) -> None:
        time.sleep(max(0, at + self.offset - time.time()))
        victims = self._victims(stack)
        for each in victims:
            with suppress(psutil.Error):
                each.suspend() if self.frozen_for else each.kill()
        time.sleep(self.frozen_for)
        for each in victims if self.frozen_for else ():
            with suppress(psutil.Error):
                each.resume()

    def _victims(self, stack: Stack) -> list[psutil.Process]:
        """If an earlier fault has the target down, it is struck as soon as it is back."""
        children = [stack.children[name] for name in TARGETS[self.target]]
        for _ in range(100):
            with suppress(psutil.Error):
                heads = [psutil.Process(each.process.pid) for each in children if each.process and each.is_running]
                if len(heads) == len(children):
                    return [*heads, *(inner for head in heads for inner in head.children(recursive=True))]
            time.sleep(0.1)
        raise RuntimeError(f"{self.target} was never started again")
