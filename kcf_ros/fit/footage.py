"""Labelled video in one form, whether it has one target or a crowd."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from kcf_ros.evaluation.datasets.layouts import load_clips, load_dataset
from kcf_ros.evaluation.datasets.mot import BOX, FRAME, ID, Clip
from kcf_ros.evaluation.datasets.target import footage_frames
from kcf_ros.media.scene import Scene
from kcf_ros.tracking.clock import USUAL_RATE


@dataclass(frozen=True, eq=False)
class Video:
    """`truth` is frames x objects x 4, with NaN for the absent."""

    name: str
    footage: list[Path] | Path | Scene
    indices: range
    rate: float
    truth: np.ndarray
    detections: list[np.ndarray] | None = None  # a real detector's rows for each frame
    is_loose: bool = False  # its boxes tell where an object is, but not its size

    def frames(self, most: int | None = None) -> list[np.ndarray]:
        """Decode it."""
        return [frozen(each) for each in footage_frames(self.footage, self.indices[:most])]

    @property
    def fingerprint(self) -> bytes:
        """What two sets of labels on one video share."""
        return (self.frames(1)[0][::32, ::32] >> 6).tobytes()


def frozen(image: np.ndarray) -> np.ndarray:
    """A copy that cannot change, so that no tracker makes its own."""
    return np.frombuffer(image.tobytes(), image.dtype).reshape(image.shape)


def load_videos(folders: Iterable[Path], loose: Sequence[Path]) -> list[Video]:
    """The videos of these datasets, and of those whose boxes are `loose`."""
    videos: list[Video] = []
    for folder in (*folders, *loose):
        clips = load_clips(folder)
        videos += map(_crowd, clips)
        for target in () if clips else load_dataset(folder):
            facts = target.name, target.footage, target.indices, USUAL_RATE, target.truth[:, None]
            videos.append(Video(*facts, is_loose=folder in loose))
    return videos


def _crowd(clip: Clip) -> Video:
    labels = clip.labels[clip.is_scored | clip.is_ignored]
    ids, columns = np.unique(labels[:, ID], return_inverse=True)
    truth = np.full((clip.length, len(ids), 4), np.nan)
    truth[labels[:, FRAME].astype(int), columns] = labels[:, BOX]
    rows = [each[each[:, 6] >= 0.1, 2:7] for each in clip.by_frame(clip.detections)]
    return Video(clip.name, clip.footage, range(clip.length), clip.rate, truth, rows)
