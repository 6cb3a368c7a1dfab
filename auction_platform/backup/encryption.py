"""Encrypting to a public key, in age's format, so that the machine that takes backups cannot read them."""

from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import pyrage
from pyrage import x25519

from engine.errors import BadInput

_MARK = b"age-encryption.org/"
_SECRET = "AGE-SECRET-KEY-"
_LONGEST_KEY_FILE = 100_000


def new_identity() -> Any:
    return x25519.Identity.generate()


def recipients_of(keys: Iterable[str]) -> list[Any]:
    try:
        return [x25519.Recipient.from_str(each.strip()) for each in keys]
    except pyrage.RecipientError:
        # Not quoted, since it may be the secret key.
        raise BadInput(
            "bad_value", "--encrypt-to takes a public key, which starts with age1. backup-key makes one."
        ) from None


def identities_in(file: Path) -> list[Any]:
    """As `backup-key` or `age-keygen` writes them, and as an editor may have saved them since."""
    if _SECRET in str(file).upper():
        raise BadInput("bad_value", "--identity takes the name of the secret key's file, and not the key itself.")
    with file.open("rb") as source:
        content = source.read(_LONGEST_KEY_FILE)
    text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    try:
        found = [x25519.Identity.from_str(word) for word in text.split() if word.startswith(_SECRET)]
    except pyrage.IdentityError:
        found = []
    if not found:
        raise BadInput("bad_file", "{file} holds no whole secret key, which starts with AGE-SECRET-KEY-.", file=file)
    return found


def is_encrypted(source: IO[bytes]) -> bool:
    start = source.read(len(_MARK))
    source.seek(0)
    return start == _MARK


def encrypt(source: IO[bytes], out: IO[bytes], recipients: list[Any]) -> None:
    source.seek(0)
    pyrage.encrypt_io(source, out, recipients)


def decrypt(source: IO[bytes], out: IO[bytes], identities: list[Any], name: Path) -> None:
    if not identities:
        raise BadInput("encrypted", "{file} is encrypted. Give its secret key's file with --identity.", file=name)
    try:
        pyrage.decrypt_io(source, out, identities)
    except (pyrage.DecryptError, OSError) as error:
        if "No matching keys" in str(error):
            raise BadInput("wrong_key", "{file} was not encrypted to that key.", file=name) from None
        raise BadInput("bad_file", "{file} cannot be decrypted whole: {cause}.", file=name, cause=error) from None
