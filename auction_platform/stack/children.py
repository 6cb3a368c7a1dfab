"""One supervised process."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

LONGEST_LOG = 10 * 2**20


@dataclass
class Child:
    name: str
    command: list[str]
    log: Path
    options: dict[str, Any] = field(default_factory=dict)
    stop_signal: int = signal.SIGTERM
    before_start: Callable[[], None] = lambda: None
    process: subprocess.Popen[bytes] | None = None
    started_at: float = 0
    on_terminal: bool = False

    @property
    def is_running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def start(self) -> None:
        self.before_start()
        with self.log.open("ab") as log:
            out = sys.stderr if self.on_terminal else log
            self.process = subprocess.Popen(
                self.command, stdin=subprocess.DEVNULL, stdout=out, stderr=out, **self.options
            )
        self.started_at = time.monotonic()

    def ask_to_stop(self) -> None:
        if self.process and self.is_running:
            self.process.send_signal(self.stop_signal)
            self.process.send_signal(signal.SIGCONT)

    def wait_or_kill(self, deadline: float) -> None:
        if self.process:
            try:
                self.process.wait(max(0, deadline - time.monotonic()))
            except subprocess.TimeoutExpired:
                self.process.kill()
                self.process.wait()

    def rotate_log(self) -> None:
        """Once it is long, its end is kept as `.1`. The process goes on appending to the same file, now empty."""
        with suppress(OSError):
            if self.log.stat().st_size > LONGEST_LOG:
                try:
                    with self.log.open("rb") as log:
                        log.seek(max(0, log.seek(0, os.SEEK_END) - 2 * LONGEST_LOG))
                        self.log.with_suffix(".log.1").write_bytes(log.read(2 * LONGEST_LOG))
                finally:
                    os.truncate(self.log, 0)

    def last_words(self) -> str:
        if self.on_terminal:
            return "see above."
        return self.log.read_text(errors="replace")[-600:].strip()
