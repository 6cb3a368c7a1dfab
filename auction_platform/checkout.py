"""The clone of the repository that this code runs from, if it does."""

from pathlib import Path

from engine.errors import Conflict

ROOT = Path(__file__).resolve().parent.parent
IS_CLONE = (ROOT / "run").is_file()


def require_clone() -> None:
    if not IS_CLONE:
        raise Conflict("not_a_clone", "This command works only in a clone of the repository, through ./run.")
