"""The commands that need the repository, not just the installed package."""

import argparse
import os
import sys
from pathlib import Path

from engine.errors import Conflict

_ROOT = Path(__file__).resolve().parents[2]


def test(options: argparse.Namespace) -> None:
    _become("pytest", *(options.rest or ["--numprocesses=2", "--dist=worksteal"]))


def bench(options: argparse.Namespace) -> None:
    _become("benchmarks.bench", *options.rest)


def drill(options: argparse.Namespace) -> None:
    _become("benchmarks.drill", *options.rest)


def _become(module: str, *arguments: str) -> None:
    if not (_ROOT / "run").exists():
        raise Conflict("not_a_clone", "This command works only in a clone of the repository, through ./run.")
    os.chdir(_ROOT)
    os.execv(sys.executable, [sys.executable, "-m", module, *arguments])
