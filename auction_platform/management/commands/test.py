import argparse
import os
import re
import sys
from pathlib import Path

from django.core.management.base import BaseCommand

from auction_platform.checkout import ROOT, require_clone


class Command(BaseCommand):
    help = "Runs the test suite, as ./run test does. It takes Django's labels, -v, --failfast and --parallel."

    def run_from_argv(self, argv: list[str]) -> None:
        self.handle(*argv[2:])

    def handle(self, *arguments: str, **_: object) -> None:
        require_clone()
        os.execv(sys.executable, [sys.executable, str(ROOT / "run"), "test", *for_pytest(arguments)])


def for_pytest(arguments: tuple[str, ...]) -> list[str]:
    parser = argparse.ArgumentParser("manage.py test", add_help=False, allow_abbrev=False)
    parser.add_argument("--keepdb", "--noinput", "--no-input", action="store_true")
    parser.add_argument("--failfast", action="store_true")
    parser.add_argument("--parallel", nargs="?", const="auto")
    parser.add_argument("--verbosity", type=int, default=1)
    # With a number, -v is Django's. Alone, it is pytest's.
    arguments = tuple(re.sub(r"^-v(?=\d$)", "--verbosity=", each) for each in arguments)
    followed = zip(arguments, (*arguments[1:], ""), strict=False)
    known, rest = parser.parse_known_args(
        ["--verbosity" if each == "-v" and after.isdigit() else each for each, after in followed]
    )
    flags = {
        "--exitfirst": known.failfast,
        f"--numprocesses={known.parallel}": known.parallel,
        f"--verbosity={known.verbosity - 1}": known.verbosity != 1,
    }
    # What follows an option such as -k is its value, even if it reads like a label.
    return [
        each if before in ("-k", "-m") else _located(each) for before, each in zip(("", *rest), rest, strict=False)
    ] + [flag for flag, wanted in flags.items() if wanted]


def _located(label: str) -> str:
    """An app's name, a dotted label or a path from here, as pytest takes it in the repository's root."""
    parts = label.removeprefix("tests.").split(".")
    if all(map(str.isidentifier, parts)):
        for count in range(len(parts), 0, -1):
            place = ROOT.joinpath("tests", *parts[:count])
            if place.with_suffix(".py").is_file():
                return "::".join([str(place.with_suffix(".py")), *parts[count:]])
            if place.is_dir() and count == len(parts):
                return str(place)
    return str(Path(label).absolute()) if label and os.path.exists(label.partition("::")[0]) else label
