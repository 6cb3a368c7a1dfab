"""Dumping the database, reading a dump through, and loading one. Django must be set up."""

import re
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from django.db import connection, transaction

from auction_platform.stack.client_tools import Tool, connected_tool, offline_tool
from engine.errors import Conflict
from journal.database import allow_idle, fetch

_COPY = re.compile(rb'COPY \S+?\."?(\w+)"? .*FROM stdin;\n')
_END_OF_COPY = b"\\.\n"
# pg_restore writes for its own version. Servers before 17 lack this setting, and need nothing else changed.
_TOO_NEW = b"SET transaction_timeout = 0;\n"
_LONGEST_DUMP = 24 * 3600


def dump_into(out: IO[bytes]) -> dict[str, int]:
    """Gives each table's rows, counted in the very snapshot that was dumped."""
    with transaction.atomic():
        connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        allow_idle(_LONGEST_DUMP)
        snapshot = fetch("SELECT pg_export_snapshot()")[0][0]
        with _running(_on_this_server("pg_dump", "--format=custom", f"--snapshot={snapshot}"), stdout=out):
            return count_rows()


def count_rows() -> dict[str, int]:
    count = "SELECT count(*) FROM {}".format
    tables = connection.introspection.table_names()
    return {table: fetch(count(connection.ops.quote_name(table)), prepare=False)[0][0] for table in tables}


def rows_in(dump: IO[bytes]) -> dict[str, int]:
    """Each table's rows, by unpacking the whole dump as a restore would."""
    rows: dict[str, int] = {}
    for table, _line in _script(dump):
        if table:
            rows[table] = rows[table] + 1 if table in rows else 0
    return rows


def load(dump: IO[bytes]) -> None:
    """Whole or not at all: psql commits only at the script's last line."""
    psql = _on_this_server("psql", "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", "--set=VERBOSITY=terse")
    with _running(psql, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as loader, suppress(BrokenPipeError):
        assert loader.stdin
        with loader.stdin:
            loader.stdin.write(b"BEGIN;\n")
            for table, line in _script(dump):
                if table or line != _TOO_NEW:
                    loader.stdin.write(line)
            loader.stdin.write(b"COMMIT;\n")


def _script(dump: IO[bytes]) -> Iterator[tuple[str | None, bytes]]:
    """The dump as lines of SQL. A table's COPY line, and each of its rows, comes with its name."""
    dump.flush()
    dump.seek(0)
    unpacker = offline_tool("pg_restore", "--no-owner", "--no-privileges", "--file=-")
    with _running(unpacker, stdin=dump, stdout=subprocess.PIPE) as reader:
        table = None
        for line in reader.stdout or ():
            if table is None and (found := _COPY.fullmatch(line)):
                table = found[1].decode()
            elif line == _END_OF_COPY:
                table = None
            yield table, line


def _on_this_server(name: str, *arguments: str) -> Tool:
    """Of the address's hosts, the one that Django is connected to."""
    connection.ensure_connection()
    info = connection.connection.info
    place = {"host": info.host, "hostaddr": info.hostaddr, "port": str(info.port), "target_session_attrs": "any"}
    return connected_tool(name, *arguments, overrides=place)


@contextmanager
def _running(tool: Tool, **streams: Any) -> Iterator[subprocess.Popen[bytes]]:
    with tempfile.TemporaryFile() as errors:
        with subprocess.Popen(tool.command, env=tool.environment, stderr=errors, **streams) as process:
            try:
                yield process
            except BaseException:
                process.kill()
                raise
        if process.returncode:
            errors.seek(0)
            name, cause = tool.command[0].rpartition("/")[2], errors.read(500).decode(errors="replace").strip()
            raise Conflict("failed", "{tool} failed: {cause}", tool=name, cause=cause)
