"""Time-based codes from an authenticator app, and one-use recovery codes."""

import hmac

import pyotp
from django.db import transaction

from engine.errors import Forbidden
from journal import entries, keys
from journal.database import now
from participants import throttling
from participants.models import Person, RecoveryCode
from participants.secret_codes import new_code, normalised

_STEP_SECONDS = 30


@transaction.atomic
def enrol(*, person: Person, secret: str, code: str) -> list[str]:
    """Turn the second factor on, once a code shows that the app holds the secret. Gives the recovery codes."""
    step = _step_of(secret, code)
    if step is None:
        raise _wrong_code()
    person.totp_secret, person.totp_last_step = keys.encrypt(secret.encode()), step
    person.save(update_fields=["totp_secret", "totp_last_step"])
    codes = [new_code() for _ in range(8)]
    person.recovery_codes.all().delete()
    RecoveryCode.objects.bulk_create(RecoveryCode(person=person, digest=_digest(each)) for each in codes)
    entries.record("person.second_factor_set", actor=person)
    return codes


def check(*, person: Person, code: str) -> None:
    """Only someone who knows the password gets this far, so a stranger cannot use up these tries."""
    attempt = throttling.count_attempt({f"second factor {person.pk}": 10})
    step = _step_of(keys.decrypt(person.totp_secret or b"").decode(), code)
    fresh = step and Person.objects.filter(pk=person.pk, totp_last_step__lt=step).update(totp_last_step=step)
    if not fresh:
        if not person.recovery_codes.filter(digest=_digest(code)).delete()[0]:
            raise _wrong_code()
        entries.record("person.recovery_code_used", actor=person)
    throttling.forgive(attempt)


def _step_of(secret: str, code: str) -> int | None:
    current = int(now().timestamp()) // _STEP_SECONDS
    typed = normalised(code)
    steps = (current, current - 1, current + 1)
    return next((step for step in steps if hmac.compare_digest(pyotp.TOTP(secret).generate_otp(step), typed)), None)


def _digest(code: str) -> str:
    return keys.keyed_digest("recovery", normalised(code))


def _wrong_code() -> Forbidden:
    return Forbidden("wrong_code", "That code is wrong, or was already used.").at("code")
