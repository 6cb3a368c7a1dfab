"""What a check of the deployment found."""

import textwrap
from typing import NamedTuple

OK, WARNING, FAILED = "ok", "warning", "FAILED"


class Finding(NamedTuple):
    """Unless it is `OK`, the text says what to do."""

    level: str
    subject: str
    text: str

    def __str__(self) -> str:
        start = f"{self.level:<8} {self.subject:<12} "
        return textwrap.fill(
            self.text,
            120,
            initial_indent=start,
            subsequent_indent=" " * len(start),
            break_long_words=False,
            break_on_hyphens=False,
        )


def first_line(error: Exception) -> str:
    return (str(error).strip().partition("\n")[0] or type(error).__name__).rstrip(".")
