"""The commands that need the repository, not just the installed package."""

import argparse
import os
import sys

from auction_platform.checkout import ROOT, require_clone


def test(options: argparse.Namespace) -> None:
    _become("pytest", *(options.rest or ["--numprocesses=2", "--dist=worksteal", "-m", "not drill"]))


def bench(options: argparse.Namespace) -> None:
    _become("benchmarks.bench", *options.rest)


def drill(options: argparse.Namespace) -> None:
    _become("benchmarks.drill", *options.rest)


def _become(module: str, *arguments: str) -> None:
    require_clone()
    os.chdir(ROOT)
    os.execv(sys.executable, [sys.executable, "-m", module, *arguments])
