"""What was shown is what is bound: a check step names its plan, and the action compares that under its own lock."""

from engine.errors import Conflict
from proof.statements import digest
from web.encoding import to_json


def name_of(*parts: object) -> str:
    return digest(to_json(parts))[:32]


def require_plan(shown: str, present: str) -> None:
    """A program need not name a plan."""
    if shown and shown != present:
        raise Conflict(
            "plan_changed", "This changed after it was shown, so nothing was done. Look at it again before you confirm."
        )
