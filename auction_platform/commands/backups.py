"""One file with the database (attachments are in it) and the keys."""

import argparse
import errno
import os
import shutil
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from django.db import connection
from psycopg.conninfo import make_conninfo

from auction_platform.addresses import database_parameters
from auction_platform.backup import archive, encryption
from auction_platform.backup.archive import Contents
from auction_platform.commands.connecting import connect, require_installation
from auction_platform.stack.folder import write_private
from auction_platform.stack.supervisor import stop_on_signals
from engine.errors import BadInput, Conflict

_BIDS = "bids_bid"


def backup(options: argparse.Namespace) -> None:
    """Safe while the platform runs: the dump is of one instant, and the keys are read after it."""
    require_installation(options.data)
    recipients = encryption.recipients_of(options.encrypt_to)
    # The file is also encrypted to a key that dies with this process, so that it can be read back.
    passing_key = encryption.new_identity()
    _allow_a_lone_standby()
    stop_on_signals(signal.SIGTERM, signal.SIGHUP, status=1)
    with _naming_files(), _new_file(options.file) as out, connect(options.data):
        from auction_platform.backup import dumps
        from journal.keys import check_keys

        check_keys()
        with TemporaryFile() as dump, TemporaryFile() as clear:
            rows = dumps.dump_into(dump)
            contents = Contents(archive.keys_in(options.data), rows)
            archive.pack(clear if recipients else out, dump, contents)
            if recipients:
                encryption.encrypt(clear, out, [*recipients, passing_key.to_public()])
        out.flush()
        out.seek(0)
        with _opened(out, [passing_key], options.file) as (dump, read_back):
            if read_back != contents:
                raise Conflict("failed", "{file} does not read back as it was written.", file=options.file)
            _compare(rows, dumps.rows_in(dump), "The dump")
    warning = "" if recipients else " It holds every bid and the private keys, and is not encrypted: see --encrypt-to."
    print(f"Wrote {options.file} and read it back: {_summary(rows)}.{warning}")


def restore(options: argparse.Namespace) -> None:
    data: Path = options.data
    stop_on_signals(signal.SIGTERM, signal.SIGHUP, status=1)
    with _naming_files():
        identities = encryption.identities_in(options.identity) if options.identity else []
        with options.file.open("rb") as source, _opened(source, identities, options.file) as (dump, contents):
            if (data / "keys").exists():
                raise Conflict(
                    "not_empty", "{folder} already holds an installation. Restore into an empty folder.", folder=data
                )
            with connect(data):
                rows = _load(dump, contents, data, options.file)
    print(f"Restored into {data}: {_summary(rows)}.")
    print("Unless it runs under serve, run migrate next, with --server-role if the servers have a role of their own.")


def new_key(options: argparse.Namespace) -> None:
    identity = encryption.new_identity()
    with _naming_files(), _new_file(options.file) as out:
        out.write(f"# public key: {identity.to_public()}\n{identity}\n".encode())
    print(f"Wrote the secret key to {options.file}. Keep it away from the servers: no backup opens without it.")
    print(f"Take backups with --encrypt-to {identity.to_public()}")


def _load(dump: IO[bytes], contents: Contents, data: Path, file: Path) -> dict[str, int]:
    from auction_platform.backup import dumps
    from journal.database import fetch

    if not fetch("SELECT has_schema_privilege(current_schema(), 'CREATE')")[0][0]:
        raise Conflict("bad_role", "This role may not create tables. Give restore the DATABASE_URL of the owner.")
    if connection.introspection.table_names():
        raise Conflict("not_empty", "The database is not empty. Restore into an empty one.")
    rows = dumps.rows_in(dump)
    if _BIDS not in rows:
        raise BadInput("bad_file", "{file} is a backup of some other database: it has no table of bids.", file=file)
    _compare(contents.rows or {}, rows, "The dump")
    # The keys go first: a database that was loaded without them could be neither used nor restored into.
    (data / "keys").mkdir(mode=0o700, parents=True)
    try:
        for name, text in contents.keys.items():
            write_private(data / name, text)
        dumps.load(dump)
    except BaseException:
        shutil.rmtree(data / "keys")
        raise
    _compare(contents.rows or {_BIDS: rows[_BIDS]}, dumps.count_rows(), "The restored database")
    return rows


def _compare(expected: dict[str, int], found: dict[str, int], what: str) -> None:
    for table, count in expected.items():
        if found.get(table) != count:
            raise Conflict(
                "failed",
                "{what} has {found} rows of {table}, and should have {count}.",
                what=what,
                found=found.get(table, "no"),
                table=table,
                count=count,
            )


def _summary(rows: dict[str, int]) -> str:
    return f"tables {len(rows)}, auctions {rows['notices_auction']:,}, bids {rows[_BIDS]:,}"


def _allow_a_lone_standby() -> None:
    """An address of one host is dumped whatever that is. Among several, a standby might be far behind."""
    if url := os.environ.get("DATABASE_URL"):
        given = database_parameters(url)
        if "," not in given.get("host", "") + given.get("hostaddr", ""):
            os.environ["DATABASE_URL"] = make_conninfo("", **given | {"target_session_attrs": "any"})


@contextmanager
def _opened(source: IO[bytes], identities: list[Any], file: Path) -> Iterator[tuple[IO[bytes], Contents]]:
    with TemporaryFile() as clear, TemporaryFile() as dump:
        if is_encrypted := encryption.is_encrypted(source):
            encryption.decrypt(source, clear, identities, file)
        yield dump, archive.unpack(clear if is_encrypted else source, dump, file)


@contextmanager
def _new_file(file: Path) -> Iterator[IO[bytes]]:
    """Private, and never in place of another. It gets its name only once it is whole, however the process ends."""
    _require_free(file)
    partial = file.with_name(f"{file.name}.{os.getpid()}.partial")
    try:
        descriptor = os.open(partial, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600)
    except OSError as error:
        raise OSError(error.errno, error.strerror, file) from None
    try:
        with open(descriptor, "w+b") as out:
            yield out
            out.flush()
            os.fsync(descriptor)
        _require_free(file)
        partial.rename(file)
    finally:
        partial.unlink(missing_ok=True)


def _require_free(file: Path) -> None:
    if os.path.lexists(file):
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), file)


@contextmanager
def _naming_files() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        place = error.filename or "The backup, or a temporary file for it"
        raise BadInput("bad_file", "{file}: {cause}", file=place, cause=error.strerror or error) from None
