"""Limits on tries at a secret."""

from collections.abc import Mapping
from datetime import timedelta

from engine.errors import Throttled
from journal.database import now
from journal.keys import keyed_digest
from participants.models import Attempt

PERIOD = timedelta(minutes=15)


def count_attempt(limits: Mapping[str, int]) -> list[int]:
    """Count a try under each key, or refuse it. It is counted first, so that tries made at once cannot all slip in."""
    digests = {keyed_digest("attempt", key): most for key, most in limits.items()}
    made = [attempt.pk for attempt in Attempt.objects.bulk_create(Attempt(key=key) for key in digests)]
    moment = now()
    for key, most in digests.items():
        recent = Attempt.objects.filter(key=key, made_at__gt=moment - PERIOD).order_by("-made_at")
        if oldest := recent[most : most + 1].first():
            forgive(made)
            seconds = int((oldest.made_at + PERIOD - moment).total_seconds()) + 1
            raise Throttled(
                "throttled",
                "Too many failed attempts. Try again in {minutes} min.",
                seconds=seconds,
                minutes=seconds // 60 + 1,
            )
    return made


def forgive(attempts: list[int]) -> None:
    Attempt.objects.filter(pk__in=attempts).delete()


def forget_old_attempts() -> None:
    Attempt.objects.filter(made_at__lt=now() - PERIOD).delete()
