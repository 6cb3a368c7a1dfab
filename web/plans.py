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
            "plan_changed",
            "This changed after it was shown, so this confirmation was not taken. If you sent it twice, the first "
            "may have been. Look at how it stands now.",
        )
