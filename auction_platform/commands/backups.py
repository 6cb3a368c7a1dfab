"""One file with the database (attachments are in it) and the keys."""

import argparse
import os
import re
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path
from typing import IO

from django.db import connection

from auction_platform.commands.connecting import connect, require_installation
from auction_platform.stack.client_tools import connected_tool as client_command
from auction_platform.stack.folder import write_private
from engine.errors import BadInput, Conflict

_FORMAT = b"auction-platform backup 1"
_DUMP = "database.dump"
_KEY = re.compile(r"keys/(secret|signing-[0-9]+)\.key")


def backup(options: argparse.Namespace) -> None:
    """Safe while the platform runs: the dump is of one instant, and the keys are read after it."""
    require_installation(options.data)
    try:
        out = open(os.open(options.file, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb")  # noqa: SIM115
    except OSError as error:
        raise BadInput("bad_file", "{file}: {cause}", file=options.file, cause=error.strerror) from None
    try:
        with out, connect(options.data), tempfile.TemporaryFile() as dump:
            from journal.keys import check_keys

            check_keys()
            _run("pg_dump", "--format=custom", stdout=dump)
            dump.seek(0)
            with zipfile.ZipFile(out, "w") as archive:
                archive.comment = _FORMAT
                with archive.open(_DUMP, "w", force_zip64=True) as member:
                    shutil.copyfileobj(dump, member)
                for key in sorted((options.data / "keys").glob("*.key")):
                    archive.write(key, f"keys/{key.name}")
            out.flush()
            os.fsync(out.fileno())
    except BaseException:
        options.file.unlink()
        raise
    print(f"Wrote {options.file}. It holds every bid and the private keys: store it encrypted.")


def restore(options: argparse.Namespace) -> None:
    data: Path = options.data
    with tempfile.TemporaryFile() as dump:
        keys = _unpack(options.file, dump)
        if (data / "keys").exists():
            raise Conflict(
                "not_empty", "{folder} already holds an installation. Restore into an empty folder.", folder=data
            )
        with connect(data):
            if connection.introspection.table_names():
                raise Conflict("not_empty", "The database is not empty. Restore into an empty one.")
            _run("pg_restore", "--no-owner", "--no-privileges", "--single-transaction", stdin=dump)
    (data / "keys").mkdir(mode=0o700, parents=True)
    for name, text in keys.items():
        write_private(data / name, text)
    print(f"Restored into {data}.")


def _unpack(file: Path, dump: IO[bytes]) -> dict[str, str]:
    try:
        with zipfile.ZipFile(file) as archive:
            if archive.comment != _FORMAT:
                raise zipfile.BadZipFile
            with archive.open(_DUMP) as member:
                shutil.copyfileobj(member, dump)
            dump.seek(0)
            return {name: archive.read(name).decode() for name in archive.namelist() if _KEY.fullmatch(name)}
    except (OSError, KeyError, ValueError, zipfile.BadZipFile):
        raise BadInput("bad_file", "{file} is not a whole, readable backup.", file=file) from None


def _run(tool: str, *arguments: str, stdin: IO[bytes] | None = None, stdout: IO[bytes] | None = None) -> None:
    command, environment = client_command(tool, *arguments)
    done = subprocess.run(command, stdin=stdin, stdout=stdout, stderr=subprocess.PIPE, env=environment, check=False)
    if done.returncode:
        raise Conflict(
            "failed", "{tool} failed: {cause}", tool=tool, cause=done.stderr.decode(errors="replace").strip()[:500]
        )
