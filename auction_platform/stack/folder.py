"""A data folder's lock, and its note of what is running on it."""

import fcntl
import json
import os
import shutil
import signal
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import psutil

from engine.errors import Conflict

NOTE = "running.json"


def is_demo(data: Path) -> bool:
    return (data / "is-demo").exists()


def write_private(path: Path, text: str) -> None:
    partial = path.with_name(f"{path.name}.partial")
    with open(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as out:
        out.write(text)
        out.flush()
        os.fsync(out.fileno())
    partial.rename(path)


def lock_folder(data: Path) -> IO[str]:
    """The lock lasts until the file is closed or the process ends, however it ends."""
    try:
        data.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (data / "lock").open("w")
    except OSError as error:
        raise Conflict("bad_folder", "{folder} cannot be used: {cause}.", folder=data, cause=error.strerror) from None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.close()
        raise Conflict(
            "in_use", "{folder} is in use by another run. Stop that one, or give another --data.", folder=data
        ) from None
    return lock


def running_environment(data: Path) -> dict[str, str] | None:
    """How to reach the stack that is running on this folder, if one is."""
    try:
        lock_folder(data).close()
    except Conflict as refusal:
        if refusal.code != "in_use" or not (note := _note(data)):
            raise
        return dict(note["environment"])
    return None


def runtime_of(data: Path) -> Path | None:
    """Where the folder's embedded servers have their sockets."""
    note = _note(data)
    return Path(note["runtime"]) if note else None


def clear_leftovers(data: Path) -> None:
    """End what a supervisor that was killed left running. The start time tells its children from reused ids."""
    note = _note(data)
    if note.get("data") != str(data):
        return
    left = []
    for pid, started in note["processes"].values():
        with suppress(psutil.Error):
            process = psutil.Process(pid)
            if abs(process.create_time() - started) < 1 and process.status() != psutil.STATUS_ZOMBIE:
                process.send_signal(signal.SIGQUIT if process.name() == "postgres" else signal.SIGKILL)
                left.append(process)
    psutil.wait_procs(left, timeout=3)
    shutil.rmtree(note["runtime"], ignore_errors=True)


def _note(data: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((data / NOTE).read_text()))
    except (OSError, ValueError):
        return {}
