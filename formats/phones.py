"""Phone numbers as people type them, written one way so that they can be dialled."""

import re

from engine.errors import BadInput, quoted

_MOST = 4
_NUMBER = re.compile(r"(?:tel\w*\.?:? ?)?([0-9 ().+\-–]+?),? ?(?:(?:ext\w*\.?|x):? ?([0-9]{1,6}))?", re.IGNORECASE)
_BETWEEN = re.compile(r"[/;]|,(?! ?(?:ext|x))| [yo] ", re.IGNORECASE)
# Mexico dropped these from its numbers in 2019, and address books still hold them.
_OLD_PREFIX = re.compile(r"^(?:01|04[45]|\+?521?)(?=[0-9]{10}$)")


def read_phones(text: str) -> str:
    """Up to four, each with its area code and perhaps an extension. One outside Mexico starts with `+`."""
    parts = [part.strip() for part in _BETWEEN.split(text.removeprefix("'")) if part.strip()]
    if len(parts) > _MOST:
        raise BadInput("bad_phone", "Give {most} phone numbers at most.", most=_MOST)
    return " / ".join(map(_read_one, parts))


def _read_one(text: str) -> str:
    import phonenumbers

    refusal = BadInput(
        "bad_phone",
        "{value} is not a phone number. Write its ten digits, as in 55 5555 0100 ext. 12, or start with + and the "
        "country's code.",
        value=quoted(text),
    )
    match = _NUMBER.fullmatch(text)
    if match is None:
        raise refusal
    try:
        number = phonenumbers.parse(_OLD_PREFIX.sub("", re.sub(r"[^0-9+]", "", match[1])), "MX")
    except phonenumbers.NumberParseException:
        raise refusal from None
    if phonenumbers.is_possible_number_with_reason(number) != phonenumbers.ValidationResult.IS_POSSIBLE:
        raise refusal
    styles = phonenumbers.PhoneNumberFormat
    written = phonenumbers.format_number(number, styles.NATIONAL if number.country_code == 52 else styles.INTERNATIONAL)
    return f"{written} ext. {match[2]}" if match[2] else written
