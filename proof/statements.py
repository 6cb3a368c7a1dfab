"""Signed statements: canonical JSON under an Ed25519 signature."""

import hashlib
import json
import re
from collections.abc import Mapping
from typing import Any, TypedDict

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

VERSION = 1
_CONTEXT = b"auction-platform statement\n"
_encode = json.JSONEncoder(sort_keys=True, separators=(",", ":"), ensure_ascii=False, allow_nan=False).encode


class Payload(TypedDict):
    type: str
    version: int


class Signature(TypedDict):
    key: str
    signature: str


class Statement(Signature):
    """A statement of any type. The payload's other keys depend on the type."""

    payload: dict[str, Any]


def canonical(value: object) -> bytes:
    return _encode(value).encode()


def digest(value: object) -> str:
    return hashlib.sha256(canonical(value)).hexdigest()


def fingerprint(public_key: str) -> str:
    return hashlib.sha256(bytes.fromhex(public_key)).hexdigest()[:32]


class Signer:
    def __init__(self, seed: bytes) -> None:
        self._key = Ed25519PrivateKey.from_private_bytes(seed)
        self.public_key = self._key.public_key().public_bytes_raw().hex()
        self.fingerprint = fingerprint(self.public_key)

    def sign(self, kind: str, content: Mapping[str, object]) -> Statement:
        payload = {"type": kind, "version": VERSION, **content}
        return {"payload": payload, **self.signature_of(payload)}

    def signature_of(self, payload: Mapping[str, object]) -> Signature:
        return {"key": self.public_key, "signature": self._key.sign(_CONTEXT + canonical(payload)).hex()}


def is_signed(statement: Any) -> bool:
    """Whether this is a statement, with nothing added, whose signature holds under the key that it names."""
    if not isinstance(statement, dict) or statement.keys() != {"payload", "key", "signature"}:
        return False
    key, signature = statement["key"], statement["signature"]
    if not (_is_hex(key, 64) and _is_hex(signature, 128) and isinstance(statement["payload"], dict)):
        return False
    try:
        public = Ed25519PublicKey.from_public_bytes(bytes.fromhex(key))
        public.verify(bytes.fromhex(signature), _CONTEXT + canonical(statement["payload"]))
    except (InvalidSignature, ValueError):
        return False
    return True


def _is_hex(value: object, length: int) -> bool:
    return isinstance(value, str) and re.fullmatch(f"[0-9a-f]{{{length}}}", value) is not None
