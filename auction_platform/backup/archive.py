"""The backup's file: a ZIP with the dump, the keys and each table's count of rows. The count may be missing."""

import json
import re
import shutil
import zipfile
import zlib
from pathlib import Path
from typing import IO, NamedTuple

from engine.errors import BadInput

_FORMAT = b"auction-platform backup 1"
_DUMP, _ROWS = "database.dump", "rows.json"
_KEY = re.compile(r"keys/(secret|signing-[0-9]+)\.key")


class Contents(NamedTuple):
    """All but the dump. `keys` are by their place in the data folder."""

    keys: dict[str, str]
    rows: dict[str, int] | None


def pack(out: IO[bytes], dump: IO[bytes], contents: Contents) -> None:
    dump.seek(0)
    with zipfile.ZipFile(out, "w") as archive:
        archive.comment = _FORMAT
        with archive.open(_DUMP, "w", force_zip64=True) as member:
            shutil.copyfileobj(dump, member)
        archive.writestr(_ROWS, json.dumps(contents.rows))
        for name, text in contents.keys.items():
            archive.writestr(name, text)


def unpack(source: IO[bytes], dump: IO[bytes], name: Path) -> Contents:
    """Each member is read to its end, which checks its CRC."""
    try:
        with zipfile.ZipFile(source) as archive:
            members = archive.namelist()
            if archive.comment != _FORMAT or "keys/secret.key" not in members:
                raise zipfile.BadZipFile
            with archive.open(_DUMP) as member:
                shutil.copyfileobj(member, dump)
            keys = {each: archive.read(each).decode() for each in members if _KEY.fullmatch(each)}
            return Contents(keys, json.loads(archive.read(_ROWS)) if _ROWS in members else None)
    except (KeyError, ValueError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile):
        raise BadInput("bad_file", "{file} is not a whole, readable backup.", file=name) from None


def keys_in(data: Path) -> dict[str, str]:
    names = sorted(f"keys/{each.name}" for each in (data / "keys").iterdir())
    return {name: (data / name).read_text() for name in names if _KEY.fullmatch(name)}
