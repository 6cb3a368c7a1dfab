"""`check`: whether the servers around the platform are as it assumes, and what to fix."""

import argparse
import os
import sys
from collections import Counter

from django.utils import translation

from auction_platform.addresses import is_mail_address
from auction_platform.commands.connecting import connect, require_installation
from engine.errors import BadInput


def check(options: argparse.Namespace) -> None:
    if options.mail_to is not None and not is_mail_address(options.mail_to):
        raise BadInput("bad_value", "{value} is not an e-mail address.", value=options.mail_to)
    is_embedded = not os.environ.get("DATABASE_URL")
    if is_embedded:
        require_installation(options.data)
    levels: Counter[str] = Counter()
    with connect(options.data), translation.override("en"):
        from auction_platform.deployment import database_checks, service_checks
        from auction_platform.deployment.findings import FAILED, WARNING

        for findings in (
            database_checks.everything(is_embedded=is_embedded),
            service_checks.redis(),
            service_checks.mail(options.mail_to),
        ):
            for finding in findings:
                levels[finding.level] += 1
                print(finding, flush=True)
    print(f"\nFailed: {levels[FAILED]}. Warnings: {levels[WARNING]}.")
    sys.exit(bool(levels[FAILED]))
