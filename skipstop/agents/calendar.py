"""What is to happen at a set time, such as doors that close."""

import heapq
import math
from collections.abc import Callable, MutableSequence

Action = Callable[[float], None]


class Calendar:
    """One group of lines' actions that wait for their time. Those with the same keep their order.

    It shows the time of the next in `due_s[group]`, which is how the track knows when to stop.
    """

    def __init__(self, due_s: MutableSequence[float], group: int) -> None:
        self._heap: list[tuple[float, int, Action]] = []
        self._entries = 0
        self._due_s, self._group = due_s, group

    def at(self, time_s: float, action: Action) -> None:
        self._entries += 1
        heapq.heappush(self._heap, (time_s, self._entries, action))
        self._due_s[self._group] = self._heap[0][0]

    def run_until(self, now_s: float) -> bool:
        """Do what is due, and what that makes due. Returns whether there was anything."""
        heap, was_due = self._heap, False
        while heap and heap[0][0] <= now_s:
            _, _, action = heapq.heappop(heap)
            action(now_s)
            was_due = True
        self._due_s[self._group] = heap[0][0] if heap else math.inf
        return was_due
