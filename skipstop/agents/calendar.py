"""What is to happen at a set time, such as doors that close."""

import heapq
import math
from collections.abc import Callable

Action = Callable[[float], None]


class Calendar:
    """Actions that wait for their time. Those with the same time keep their order."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Action]] = []
        self._entries = 0
        self.next_s = math.inf

    def at(self, time_s: float, action: Action) -> None:
        self._entries += 1
        heapq.heappush(self._heap, (time_s, self._entries, action))
        self.next_s = self._heap[0][0]

    def run_until(self, now_s: float) -> None:
        """Do what is due, and what that makes due."""
        while self.next_s <= now_s:
            _, _, action = heapq.heappop(self._heap)
            self.next_s = self._heap[0][0] if self._heap else math.inf
            action(now_s)
