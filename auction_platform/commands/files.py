"""Reading the files that a command is given."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from engine.errors import BadInput, Refused
from formats.grids import OFFLINE

T = TypeVar("T")


def read_file(path: Path, read: Callable[[bytes], T]) -> T:
    """Whatever goes wrong, the message starts with the file's name."""
    try:
        with path.open("rb") as source:
            content = source.read(OFFLINE.size + 1)
        if len(content) > OFFLINE.size:
            raise BadInput("too_large", "The file is larger than {megabytes} MB.", megabytes=OFFLINE.size >> 20)
        return read(content)
    except OSError as error:
        raise BadInput("bad_file", "{file}: {cause}", file=path, cause=error.strerror) from None
    except Refused as refusal:
        raise BadInput(refusal.code, "{file}: {cause}", file=path, cause=refusal) from None
