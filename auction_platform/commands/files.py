"""Reading the files that a command is given."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from engine.errors import BadInput, Refused
from formats.sheets.limits import OFFLINE

T = TypeVar("T")


def read_file(path: Path, read: Callable[[bytes], T]) -> T:
    """Whatever goes wrong, the message starts with the file's name."""
    try:
        return read(_content_of(path))
    except OSError as error:
        raise BadInput("bad_file", "{file}: {cause}", file=path, cause=error.strerror) from None
    except Refused as refusal:
        raise BadInput(refusal.code, "{file}: {cause}", file=path, cause=refusal) from None


def _content_of(path: Path) -> bytes:
    """In pieces, since a pipe has no size, and asking for the limit at once would reserve all of it."""
    pieces: list[bytes] = []
    size = 0
    with path.open("rb") as source:
        while max(size, os.fstat(source.fileno()).st_size) <= OFFLINE.size:
            if not (piece := source.read(2**20)):
                return b"".join(pieces)
            pieces.append(piece)
            size += len(piece)
    raise OFFLINE.too_large()
