"""The installation's secret and signing keys, which live in files outside the database."""

import base64
import hmac
import os
import secrets
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import TypedDict

from cryptography.fernet import Fernet
from django.conf import settings
from django.db import transaction

from engine.errors import Conflict
from journal import entries
from journal.database import lock_name
from journal.models import PublicKey, SecretCheck
from proof.statements import Signer, Statement, fingerprint

SECRET_FILE = "secret.key"


class PublishedKey(TypedDict):
    key: str
    fingerprint: str
    since: datetime


def keyed_digest(purpose: str, value: str | bytes) -> str:
    """Tokens and codes are long and random, so a keyed hash protects them as well as a slow one would."""
    return hmac.digest(_subkey(purpose), value.encode() if isinstance(value, str) else value, "sha256").hex()


def encrypt(content: bytes) -> bytes:
    return Fernet(base64.urlsafe_b64encode(_subkey("encryption"))).encrypt(content)


def decrypt(content: bytes | memoryview) -> bytes:
    return Fernet(base64.urlsafe_b64encode(_subkey("encryption"))).decrypt(bytes(content))


def signer(key_fingerprint: str = "") -> Signer:
    """The newest signing key, or an earlier one by its fingerprint for as long as its file is kept."""
    ring = _key_ring(settings.KEYS_DIR.stat().st_mtime_ns)
    return next((each for each in ring if each.fingerprint == key_fingerprint), ring[-1])


def published_keys() -> list[PublishedKey]:
    return [
        {"key": each.key, "fingerprint": fingerprint(each.key), "since": each.recorded_at}
        for each in PublicKey.objects.order_by("id")
    ]


def key_changes() -> list[list[Statement]]:
    return [each.change for each in PublicKey.objects.order_by("id") if each.change]


@transaction.atomic
def install_keys() -> None:
    """Give a new database its keys. A database that has some must be given the same ones."""
    lock_name("keys")
    if not SecretCheck.objects.exists():
        if not (settings.KEYS_DIR / SECRET_FILE).exists():
            _write(settings.KEYS_DIR / SECRET_FILE, secrets.token_urlsafe(64))
        settings.SECRET_KEY = (settings.KEYS_DIR / SECRET_FILE).read_text().strip()
        _subkey.cache_clear()
        SecretCheck.objects.create(digest=keyed_digest("check", ""))
        rotate_signing_key()
    check_keys()


def check_keys() -> None:
    known = SecretCheck.objects.filter(digest=keyed_digest("check", "")).exists()
    if not known or not _signing_files():
        raise Conflict(
            "wrong_keys",
            "The folder {folder} does not hold this database's keys. Copy them there, or correct --data.",
            folder=settings.KEYS_DIR,
        )


@transaction.atomic
def rotate_signing_key() -> str:
    lock_name("keys")
    files, seed = _signing_files(), secrets.token_bytes(32)
    new, change = Signer(seed), None
    if files:
        content = {"old": signer().public_key, "new": new.public_key}
        change = [signer().sign("key_change", content), new.sign("key_change", content)]
    PublicKey.objects.create(key=new.public_key, change=change)
    entries.record("key.created", fingerprint=new.fingerprint)
    number = int(files[-1].stem.removeprefix("signing-")) + 1 if files else 1
    _write(settings.KEYS_DIR / f"signing-{number:04}.key", seed.hex())
    _key_ring.cache_clear()
    return new.fingerprint


@cache
def _subkey(purpose: str) -> bytes:
    return hmac.digest(settings.SECRET_KEY.encode(), purpose.encode(), "sha256")


def _signing_files() -> list[Path]:
    return sorted(settings.KEYS_DIR.glob("signing-*.key"))


@cache
def _key_ring(folder_changed_at: int) -> list[Signer]:
    return [Signer(bytes.fromhex(path.read_text())) for path in _signing_files()]


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    with open(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as out:
        out.write(text)
        out.flush()
        os.fsync(out.fileno())
    partial.rename(path)
    folder = os.open(path.parent, os.O_RDONLY)
    os.fsync(folder)
    os.close(folder)
