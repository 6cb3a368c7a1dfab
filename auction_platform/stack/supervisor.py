"""Starts the servers and the platform's processes, restarts any that dies, and stops them all."""

import http.client
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import NoReturn, Self

import psutil

from auction_platform.checkout import IS_CLONE, ROOT
from auction_platform.stack import folder, postgres, valkey
from auction_platform.stack.children import Child
from engine.errors import Conflict

RELOAD = "AUCTION_PLATFORM_RELOAD"
_PATIENCE = 120
_LONGEST_TEMP_PATH = 50


class Stack:
    """A context manager, which holds the data folder. `settings` add to the environment; an empty one unsets."""

    def __init__(
        self, data: Path, port: int, settings: Mapping[str, str] | None = None, *, web_servers: int = 1
    ) -> None:
        self.data, self.port, self.web_servers = data, port, web_servers
        self.url = f"http://127.0.0.1:{port}"
        given = {**os.environ, **(settings or {}), "DATA_DIR": str(data)}
        self.environment = {"PUBLIC_URL": self.url} | {name: value for name, value in given.items() if value}
        if IS_CLONE:
            # Our processes must find these packages from any folder, however this one was started.
            known = self.environment.get("PYTHONPATH", "").split(os.pathsep)
            self.environment["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(filter(None, [str(ROOT), *known])))
        self.children: dict[str, Child] = {}

    @property
    def servers(self) -> list[Child]:
        return [child for name, child in self.children.items() if name in ("postgres", "redis")]

    @property
    def processes(self) -> list[Child]:
        return [child for child in self.children.values() if child not in self.servers]

    @property
    def _is_embedded(self) -> bool:
        return "postgres" in self.children

    def __enter__(self) -> Self:
        self.lock = folder.lock_folder(self.data)
        folder.clear_leftovers(self.data)
        (self.data / "logs").mkdir(mode=0o700, exist_ok=True)
        # A socket's path is limited to about 100 bytes, and as root the database's user must be able to reach it.
        usable = len(tempfile.gettempdir()) < _LONGEST_TEMP_PATH and os.geteuid() != 0
        self.runtime = Path(tempfile.mkdtemp(prefix="auction-", dir=None if usable else "/tmp"))
        self.runtime.chmod(0o711 if os.geteuid() == 0 else 0o700)
        (self.runtime / "metrics").mkdir(mode=0o700)
        self.environment["PROMETHEUS_MULTIPROC_DIR"] = str(self.runtime / "metrics")
        self._write_note()
        return self

    def __exit__(self, *_: object) -> None:
        stop_all(self.processes, seconds=4)
        stop_all(self.servers, seconds=20)
        shutil.rmtree(self.runtime, ignore_errors=True)
        (self.data / folder.NOTE).unlink(missing_ok=True)
        self.lock.close()

    def start(self, before_serving: str = "") -> None:
        """Return once requests are answered. `before_serving` names a module to run after the migrations."""
        self._check_port()
        self.start_servers()
        self.run("auction_platform", "migrate", *(["--server-role", postgres.SERVER_ROLE] if self._is_embedded else []))
        if before_serving:
            self.run(before_serving)
        for number in range(self.web_servers):
            self.launch(f"web-{number + 1}", "web", "--port", str(self.port))
        self.launch("worker", "worker")
        self.launch("beat", "beat")
        self.wait_until(lambda: is_ready(self.port), self.children.values())

    def start_servers(self, *, own_session: bool = False) -> None:
        for variable, server in (("DATABASE_URL", postgres), ("REDIS_URL", valkey)):
            if variable not in self.environment:
                self.environment[variable] = server.url(self.runtime)
                child = server.child(self.data, self.runtime)
                child.options["start_new_session"] = own_session
                self.add(child)
                self.wait_until(lambda server=server: server.answers(self.runtime), [child])  # type: ignore[misc]

    def run(self, module: str, *arguments: str) -> None:
        command = [sys.executable, "-P", "-m", module, *arguments]
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True, check=False)
        if done.returncode:
            raise Conflict("failed", "{cause}", cause=done.stderr.strip())

    def launch(self, name: str, *arguments: str) -> Child:
        return self.add(self.child_for(name, *arguments))

    def child_for(self, name: str, *arguments: str) -> Child:
        command = [sys.executable, "-P", "-m", "auction_platform", *arguments]
        log, on_terminal = self.data / "logs" / f"{name}.log", RELOAD in self.environment
        # While developing, a migration may be half written, and its table not granted yet.
        is_limited = self._is_embedded and not on_terminal
        role = {"DATABASE_URL": postgres.url(self.runtime, postgres.SERVER_ROLE)} if is_limited else {}
        return Child(name, command, log, {"env": self.environment | role}, on_terminal=on_terminal)

    def add(self, child: Child) -> Child:
        self.children[child.name] = child
        child.start()
        # A full disk must not end the supervision.
        with suppress(OSError):
            self._write_note()
        return child

    def supervise(self) -> None:
        while True:
            time.sleep(0.2)
            self.rotate_logs()
            for name in self.restart_dead():
                with suppress(OSError):
                    print(f"{name} stopped and was started again; see {self.children[name].log}", file=sys.stderr)

    def rotate_logs(self) -> None:
        for child in self.children.values():
            child.rotate_log()

    def restart_dead(self, among: Iterable[Child] | None = None) -> list[str]:
        watched = self.children.values() if among is None else among
        dead = [child for child in watched if not child.is_running and time.monotonic() > child.started_at + 1]
        for child in dead:
            self.add(child)
        return [child.name for child in dead]

    def wait_until(self, is_done: Callable[[], bool], needed: Iterable[Child]) -> None:
        deadline, restarts = time.monotonic() + _PATIENCE, 0
        while not is_done():
            for child in needed:
                if not child.is_running and restarts >= 5:
                    raise Conflict(
                        "failed", "{name} could not start: {cause}", name=child.name, cause=child.last_words()
                    )
            if time.monotonic() > deadline:
                raise Conflict(
                    "failed", "The platform did not start in time. See the logs in {folder}.", folder=self.data / "logs"
                )
            restarts += len(self.restart_dead())
            time.sleep(0.05)

    def shared_environment(self) -> dict[str, str]:
        """What another process needs in order to work on this installation."""
        names = ("DATABASE_URL", "REDIS_URL", "PUBLIC_URL", "DATA_DIR", "TRADING", "MARKET_FILE")
        return {name: self.environment[name] for name in names if name in self.environment}

    def _check_port(self) -> None:
        try:
            socket.create_server(("127.0.0.1", self.port)).close()
        except OSError:
            raise Conflict(
                "port_taken",
                "Port {port} is already in use, or not allowed. Choose another with --port.",
                port=self.port,
            ) from None

    def _write_note(self) -> None:
        processes = {}
        for name, child in self.children.items():
            with suppress(psutil.Error):
                if child.process:
                    processes[name] = (child.process.pid, psutil.Process(child.process.pid).create_time())
        note = {
            "data": str(self.data),
            "runtime": str(self.runtime),
            "processes": processes,
            "environment": self.shared_environment(),
        }
        folder.write_private(self.data / folder.NOTE, json.dumps(note))


def stop_all(children: Collection[Child], *, seconds: float) -> None:
    deadline = time.monotonic() + seconds
    for child in children:
        child.ask_to_stop()
    for child in children:
        child.wait_or_kill(deadline)


def stop_on_signals(*stopping: signal.Signals, status: int = 0) -> None:
    """Leave by the usual way, so that a stack stops its children. A second signal does not interrupt that."""

    def stop(*_: object) -> NoReturn:
        for each in stopping:
            signal.signal(each, signal.SIG_IGN)
        sys.exit(status)

    for each in stopping:
        under_nohup = each == signal.SIGHUP and signal.getsignal(each) == signal.SIG_IGN
        if not under_nohup:
            signal.signal(each, stop)


def is_ready(port: int) -> bool:
    """Whether a web server answers, and sees the broker, a worker and beat."""
    try:
        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=3)) as client:
            client.request("GET", "/ready")
            response = client.getresponse()
            return response.status == 200 and all(json.load(response).values())
    except (OSError, http.client.HTTPException):
        return False
