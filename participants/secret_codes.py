"""Random codes that survive being read out by phone."""

import re
import secrets

_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_LOOKALIKES = str.maketrans("OIL", "011")


def new_code() -> str:
    """80 random bits."""
    return "-".join("".join(secrets.choice(_ALPHABET) for _ in range(4)) for _ in range(4))


def normalised(code: str) -> str:
    return re.sub(r"[^0-9A-Z]", "", code.upper()).translate(_LOOKALIKES)
