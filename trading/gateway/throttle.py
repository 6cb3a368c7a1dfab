"""Keeping under a venue's limit of messages in any one second."""

from bisect import bisect_right
from collections import deque

# A little over, since a message's own time is cut to the millisecond.
_SECOND, _BURST = 1.001, 0.1


class Throttle:
    """Times are the caller's, in seconds. It also spreads the messages out, so that a cancellation never waits long."""

    def __init__(self, per_second: int) -> None:
        self.per_second = per_second
        self.sent: deque[float] = deque(maxlen=per_second)

    def allows(self, count: int, planned: int, moment: float) -> bool:
        """Whether `count` more can follow those that are `planned`."""
        is_bunched = self._since(moment - _BURST) + planned >= self.per_second / 8
        return not is_bunched and self._since(moment - _SECOND) + planned + count <= self.per_second

    def count(self, moment: float) -> None:
        self.sent.append(moment)

    def _since(self, moment: float) -> int:
        return len(self.sent) - bisect_right(self.sent, moment)
