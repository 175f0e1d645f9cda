"""Keeps a fault that comes with every frame from flooding the log."""

from __future__ import annotations

import re
import time
from collections.abc import Callable

MAX_MESSAGES = 50  # in one period, of all causes together


class Throttle:
    """Passes on `burst` messages of each cause in `period` seconds.

    Messages that differ only in their numbers have the same cause.
    """

    def __init__(self, emit: Callable[[str], object], period: float = 5.0, burst: int = 1) -> None:
        self._emit = emit
        self._period = period
        self._burst = burst
        self._said: list[tuple[str, float]] = []

    def __call__(self, message: str) -> None:
        now = time.monotonic()
        self._said = [(cause, when) for cause, when in self._said if now - when < self._period]
        cause = re.sub(r"(?<!\w)\d+", "", message)
        repeats = sum(cause == earlier for earlier, _ in self._said)
        if repeats < self._burst and len(self._said) < MAX_MESSAGES:
            self._said.append((cause, now))
            self._emit(message)
