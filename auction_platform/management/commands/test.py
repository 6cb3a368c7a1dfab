import os
import sys

from django.core.management.base import BaseCommand

from auction_platform.checkout import ROOT, require_clone


class Command(BaseCommand):
    help = "Runs the test suite, as ./run test does. Arguments go to pytest."

    def run_from_argv(self, argv: list[str]) -> None:
        self.handle(*argv[2:])

    def handle(self, *arguments: str, **_: object) -> None:
        require_clone()
        os.execv(sys.executable, [sys.executable, str(ROOT / "run"), "test", *arguments])
