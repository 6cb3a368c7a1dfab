import secrets
from decimal import Decimal

from engine.exact import scaled


def draw() -> Decimal:
    """The router's one random number, from 0 up to 1."""
    return scaled(secrets.randbelow(10**9), 9)
