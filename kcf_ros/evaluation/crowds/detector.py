"""A recorded detector, played as slowly and as late as one on a robot."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kcf_ros.evaluation.datasets.mot import SCORE, Clip

_LEAST_SCORE = 0.1


class Arrival(NamedTuple):
    """The frame that the detector saw, and its rows of x, y, w, h and score."""

    frame: int
    rows: np.ndarray


@dataclass(frozen=True)
class Detector:
    """`rate` is in hertz: None is every frame, and 0 no detector. `phase` is its first frame."""

    rate: float | None = None
    delay: float = 0.0
    phase: int = 0

    def __str__(self) -> str:
        if self.rate == 0:
            return "no detector"
        often = "on every frame" if self.rate is None else f"at {self.rate:g} Hz"
        late = f"{self.delay:g} s late" if self.delay else "at once"
        return f"detector {often}, {late}" + f", from frame {self.phase}" * (self.phase > 0)

    def lag(self, clip: Clip) -> int:
        """The delay in frames."""
        return max(round(self.delay * clip.rate), 1) if self.delay else 0

    def arrivals(self, clip: Clip) -> dict[int, Arrival]:
        """What arrives, by the frame that it arrives with."""
        if self.rate == 0:
            return {}
        every = 1 if self.rate is None else max(round(min(clip.rate / self.rate, 1e9)), 1)
        rows = clip.by_frame(clip.detections[clip.detections[:, SCORE] >= _LEAST_SCORE])
        seen = range(self.phase % every, clip.length, every)
        return {frame + self.lag(clip): Arrival(frame, rows[frame][:, 2:7]) for frame in seen}
