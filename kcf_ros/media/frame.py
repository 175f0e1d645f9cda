"""What every source of frames gives."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

DEFAULT_FPS = 30.0

_log = logging.getLogger(__name__)


class Frame(NamedTuple):
    """An image, and its time in seconds."""

    image: np.ndarray
    stamp: float


@dataclass
class Source:
    """One pass over some frames. Those that cannot be read are skipped with a warning."""

    entries: Iterable[Frame | ValueError]
    fps: float
    length: int | None

    def __iter__(self) -> Iterator[Frame]:
        return (frame for _, frame in self.numbered())

    def numbered(self) -> Iterator[tuple[int, Frame]]:
        """Yield each frame with its place in the source, counted from 0."""
        skipped = 0
        for number, entry in enumerate(self.entries):
            if isinstance(entry, Frame):
                yield number, entry
                continue
            skipped += 1
            if skipped <= 5 or skipped % 100 == 0:
                _log.warning("Skipped frame %d (%d so far). %s", number, skipped, entry)
