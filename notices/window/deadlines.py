"""Questions about a sealed auction's time to decide, which `allocation/decision/clock.py` keeps."""

from datetime import datetime

from notices.calendar import SINCE_NOON
from notices.models import Window


def can_be_put_off(window: Window, since: datetime) -> bool:
    """Whether a failure that began then stops the clock: some deadline lies ahead, and short of the last day's end."""
    limit = window.lapses_by
    return any(each and since < each and not (limit and each >= limit) for each in (window.decide_by, window.void_at))


def is_last_call(window: Window, moment: datetime) -> bool:
    """The time to decide has been stopped or put off to the end of its last day, and that is near."""
    return window.lapses_by is not None and window.ends_by == window.lapses_by <= moment + SINCE_NOON


def lodging_is_due(window: Window, moment: datetime) -> bool:
    """From now on, whatever holds a lodged decision up must be resolved. A last call may leave no late time for it."""
    return window.has_passed(window.decide_by, moment) or is_last_call(window, moment)
