"""The `auction-platform` command. Each subcommand is imported only when it is used, so that `allocate` starts fast."""

import argparse
import atexit
import gc
import importlib
import io
import os
import sys
from pathlib import Path

from engine.errors import Refused

# The modules whose commands hand their arguments on, unread.
_HAND_ON = ("clone", "manage")


def port_number(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 0 < int(text) < 65536):
        raise argparse.ArgumentTypeError("a port is a number from 1 to 65535")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="auction-platform", description="Sealed-bid auctions of Mexican debt.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND", dest="command")

    def add(name: str, target: str, summary: str, *, data: str = "", port: bool = False) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=summary, description=summary, add_help=not target.startswith(_HAND_ON))
        command.set_defaults(target=target)
        if port:
            command.add_argument("--port", type=port_number, default=8000, metavar="N", help="default: 8000")
        if data:
            default = Path((name != "demo" and os.environ.get("DATA_DIR")) or f".data/{data}")
            command.add_argument("--data", type=Path, default=default, metavar="DIR", help=f"default: {default}")
        return command

    demo = add(
        "demo", "running:demo", "Start everything on loopback, with sample people and auctions.", data="demo", port=True
    )
    demo.add_argument(
        "--reload", action="store_true", help="for development: reload when the source changes (in a clone)"
    )
    demo.add_argument("--trading", action="store_true", help="add exchange orders, against two simulated venues")
    serve = add("serve", "running:serve", "Start everything on loopback, without samples.", data="serve", port=True)
    serve.add_argument("--trading", action="store_true", help="add exchange orders, at the venues of the market file")
    serve.set_defaults(reload=False)
    allocate = add("allocate", "allocate:run", "Allocate a book from files, with no server.")
    allocate.add_argument("terms", type=Path, help="the terms, as JSON")
    allocate.add_argument("bids", type=Path, help="the bids in folio order, as CSV, XLSX, XLS or ODS")
    allocate.add_argument("--decision", type=Path, metavar="FILE", help="default: the announced amount")
    allocate.add_argument("--format", choices=["table", "json", "csv", "xlsx"], default="table")
    verify = add("verify", "verify:run", "Check a proof, and receipts against it, offline.")
    verify.add_argument("proof", type=Path)
    verify.add_argument("receipts", type=Path, nargs="*", metavar="receipt")
    verify.add_argument("--key", action="append", default=[], metavar="FINGERPRINT", help="the signing key to expect")
    administrator = add(
        "add-administrator",
        "administering:add_administrator",
        "Add an administrator, and print a link to set a password.",
        data="serve",
    )
    administrator.add_argument("username")
    administrator.add_argument("email")
    add("rotate-key", "administering:rotate_key", "Sign with a new key from now on.", data="serve")
    backup = add(
        "backup", "backups:backup", "Write the database, attachments and keys to one file, and check it.", data="serve"
    )
    backup.add_argument("file", type=Path)
    backup.add_argument(
        "--encrypt-to", action="append", default=[], metavar="KEY", help="a public key, age1…; may be given again"
    )
    add("backup-key", "backups:new_key", "Write a new secret key for backups, and print its public key.").add_argument(
        "file", type=Path
    )
    restore = add("restore", "backups:restore", "Restore a backup into an empty installation.", data="serve")
    restore.add_argument("file", type=Path)
    restore.add_argument("--identity", type=Path, metavar="FILE", help="the secret key of an encrypted backup")
    add(
        "check",
        "checking:check",
        "Check the database, replication, clocks, Redis and mail; say what to fix.",
        data="serve",
    ).add_argument("--mail-to", metavar="ADDRESS", help="also send a test mail there")
    add(
        "migrate", "administering:migrate", "Bring the database up to date, and give a new one its keys.", data="serve"
    ).add_argument(
        "--server-role",
        metavar="ROLE",
        help="let the servers run as this role, which owns nothing; SERVER_PASSWORD, if set, becomes its password",
    )
    web = add("web", "processes:web", "Run one web server.", data="serve", port=True)
    web.add_argument("--host", default="127.0.0.1", help="default: 127.0.0.1")
    add("worker", "processes:worker", "Run one Celery worker.", data="serve")
    add("beat", "processes:beat", "Run Celery's scheduler.", data="serve")
    add(
        "gateway", "processes:gateway", "Run the FIX gateway for exchange orders. A second one stands by.", data="serve"
    )
    add(
        "alive", "administering:alive", "Exit 0 if a process of that kind has a fresh heartbeat.", data="serve"
    ).add_argument("kind", choices=["web", "worker", "beat", "gateway"])
    add("manage", "manage:run", "Run one of Django's own commands, as manage.py does, on DATA_DIR.")
    add("test", "clone:test", "Run the test suite (in a clone). Other arguments go to pytest.")
    add("bench", "clone:bench", "Measure the real stack beside its baselines (in a clone).")
    add("drill", "clone:drill", "Kill and freeze processes during auctions, and check the books (in a clone).")
    return parser


def main() -> None:
    # Otherwise the interpreter spends about a quarter of a short command collecting what it is about to leave.
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = _parser()
    options, rest = parser.parse_known_args()
    module, function = options.target.split(":")
    if rest and module not in _HAND_ON:
        options = parser.parse_args() if rest[0].startswith("-") or options.command != "verify" else options
        options.receipts += map(Path, rest)
    options.rest = sys.argv[2:]
    is_out_of_memory = False
    try:
        getattr(importlib.import_module(f"auction_platform.commands.{module}"), function)(options)
        sys.stdout.flush()
    except Refused as refusal:
        print(refusal, file=sys.stderr)
        sys.exit(1 if options.command == "verify" else 2)
    except MemoryError:
        is_out_of_memory = True
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        sys.exit(130)
    # Only here, where the exception has let go of all that was read, is there room to say so.
    if is_out_of_memory:
        print("There is not enough memory for this. Allow more, or give a smaller file.", file=sys.stderr)
        sys.exit(2)
