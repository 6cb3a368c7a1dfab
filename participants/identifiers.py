"""What names an institution, a person or an account."""

import re

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from engine.errors import BadInput, quoted

SHORT_NAME, USERNAME = r"^[a-z0-9][a-z0-9-]*\Z", r"^[a-zA-Z0-9][a-zA-Z0-9._-]*\Z"


def read_email(text: str) -> str:
    try:
        validate_email(text)
    except ValidationError:
        raise BadInput("bad_value", "{value} is not an e-mail address.", value=quoted(text)) from None
    return text


def read_indeval_account(text: str) -> str:
    """Only its form is checked: the platform is not connected to Indeval."""
    if not re.fullmatch(r"[0-9][0-9 .-]{3,28}[0-9]", text):
        raise BadInput("bad_value", "{value} is not an Indeval account. Write its digits.", value=quoted(text))
    return text
