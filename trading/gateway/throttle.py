"""Keeping under a venue's limit of messages in any one second."""

from bisect import bisect_right
from collections import deque

# A little over, since a message's own time is cut to the millisecond.
_SECOND, _BURST = 1.001, 0.1
# A message may be planned this long before it can leave, so that its commit costs the session none of its second.
_AHEAD = 0.12


class Throttle:
    """Times are the caller's, in seconds. It also spreads the messages out, so that a cancellation never waits long."""

    def __init__(self, per_second: int) -> None:
        self.per_second = per_second
        self.sent: deque[float] = deque(maxlen=per_second)

    def room(self, moment: float) -> int:
        return min(self.per_second // 5 - self._since(moment - _BURST), self._left_in_second(moment))

    def allows(self, count: int, planned: int, moment: float) -> bool:
        """Whether `count` more, which cannot be parted, can follow those that are `planned`."""
        return planned < self.room(moment) and planned + count <= self._left_in_second(moment)

    def wait(self, moment: float) -> float:
        """How long until the next may leave."""
        return max(0, self.sent[0] + _SECOND - moment) if len(self.sent) == self.per_second else 0

    def count(self, moment: float) -> None:
        self.sent.append(moment)

    def _left_in_second(self, moment: float) -> int:
        return self.per_second - self._since(moment + _AHEAD - _SECOND)

    def _since(self, moment: float) -> int:
        return len(self.sent) - bisect_right(self.sent, moment)
