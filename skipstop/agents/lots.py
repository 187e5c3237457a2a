"""Chance, for people who go to any sub-platform that will do."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

T = TypeVar("T")

_BATCH = 4096


class Lots:
    """Numbers from 0 to 1, `drawn` ahead so that agents and the kernel can take turns at them."""

    def __init__(self, seed: int) -> None:
        self._source = np.random.RandomState([seed])  # whose stream NumPy promises never to change
        self.drawn, self.used = np.zeros(_BATCH), np.array([_BATCH])

    def draw(self, among: Sequence[T]) -> T:
        if len(among) == 1:
            return among[0]
        used = self.used.item(0)
        if used == _BATCH:
            self.drawn[:], used = self._source.random_sample(_BATCH), 0
        self.used[0] = used + 1
        return among[int(self.drawn.item(used) * len(among))]
