"""A detector's recorded boxes, frame by frame."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from kcf_ros.evaluation.datasets.mot_rows import in_pixels, read_mot_detections
from kcf_ros.tracking.detections import MAX_DETECTIONS


class DetectionFile:
    """MOTChallenge's rows, for frames of this size. Here, frames and pixels count from 0."""

    def __init__(self, path: Path, size: tuple[int, int]) -> None:
        rows, classes = read_mot_detections(path)
        order = np.argsort(rows[:, 0], kind="stable")
        self._rows, self._classes = in_pixels(rows, path, size)[order], classes[order]
        self._frames, self._starts, self._counts = np.unique(
            self._rows[:, 0].astype(int), return_index=True, return_counts=True
        )
        if self._counts.max(initial=0) > MAX_DETECTIONS:
            raise ValueError(
                f"{path} has {self._counts.max()} detections on frame "
                f"{self._frames[self._counts.argmax()] + 1}, past the limit of {MAX_DETECTIONS}."
            )
        steps = np.sort(np.diff(self._frames))
        self._usual_step = int(steps[(len(steps) - 1) // 2]) if len(steps) else 1
        self.length = int(self._frames.max(initial=-1)) + 1

    def detect(self, frame: int) -> list[tuple[Any, ...]] | None:
        """Return rows of x, y, w, h, score and class, or None if the detector did not run.

        The format has no row for a run that found nothing. So between the frames that have rows,
        the detector is taken to keep its usual step.
        """
        at = int(np.searchsorted(self._frames, frame))
        following = self._frames[at] if at < len(self._frames) else np.inf
        if following == frame:
            part = slice(self._starts[at], self._starts[at] + self._counts[at])
            boxes = self._rows[part, 2:7].tolist()
            return [(*box, name) for box, name in zip(boxes, self._classes[part], strict=True)]
        since = frame - self._frames[at - 1] if at else frame
        is_run = since % self._usual_step == 0 and following - frame >= self._usual_step
        return [] if is_run else None
