"""MOTChallenge's folders: seqinfo.ini, gt/gt.txt, det/det.txt, and img1/ or one video."""

from __future__ import annotations

import configparser
import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from kcf_ros.evaluation.datasets.mot_rows import (
    BOX,
    CLASS,
    FRAME,
    ID,
    SCORE,
    in_pixels,
    read_mot_detections,
    read_mot_rows,
)
from kcf_ros.evaluation.datasets.target import footage_frames
from kcf_ros.media.images import list_images
from kcf_ros.media.text import read_text
from kcf_ros.media.video import CODECS

__all__ = ["BOX", "CLASS", "FRAME", "ID", "SCORE", "Clip", "find_clips"]

_VISIBILITY = 8
_PEDESTRIAN, _UNKNOWN = 1, -1
# A person on a vehicle, a static person, a distractor and a reflection.
_IGNORED_CLASSES = (2, 7, 8, 12)
_IGNORED_IN_MOT20 = (*_IGNORED_CLASSES, 6)  # TrackEval adds vehicles without a motor.
_DEEPEST = 2

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Clip:
    """A video of many people. Rows are as in the files, but frames and pixels count from 0."""

    name: str
    footage: list[Path] | Path
    length: int
    rate: float
    labels: np.ndarray
    detections: np.ndarray
    ignored_classes: tuple[int, ...] = _IGNORED_CLASSES

    @property
    def has_classes(self) -> bool:
        """Whether the labels have classes. MOT15's have world coordinates in that column."""
        given = self.labels[self.labels[:, CLASS] != _UNKNOWN]
        classes = given[:, CLASS]
        is_class = (classes >= 1) & (classes % 1 == 0) & (given[:, _VISIBILITY] <= 1)
        return bool(len(given) and is_class.all())

    @property
    def is_scored(self) -> np.ndarray:
        """Which labels a tracker must find."""
        is_person = np.isin(self.labels[:, CLASS], (_PEDESTRIAN, _UNKNOWN)) | (not self.has_classes)
        return (self.labels[:, SCORE] != 0) & is_person

    @property
    def is_ignored(self) -> np.ndarray:
        """Which labels a tracker may follow at no cost."""
        return np.isin(self.labels[:, CLASS], self.ignored_classes) & self.has_classes

    def by_frame(self, rows: np.ndarray) -> list[np.ndarray]:
        """Return the rows of each frame."""
        rows = rows[np.argsort(rows[:, FRAME], kind="stable")]
        return np.split(rows, np.searchsorted(rows[:, FRAME], np.arange(1, self.length + 1)))[:-1]

    def frames(self) -> Iterator[np.ndarray]:
        """Yield the frames."""
        return footage_frames(self.footage, range(self.length))


def find_clips(folder: Path, depth: int = _DEEPEST) -> dict[str, Callable[[], Clip]]:
    """Return a loader for each labelled clip in `folder`, or in the folders below it."""
    if (folder / "gt" / "gt.txt").is_file():
        return {folder.resolve().name: partial(_load, folder)}
    below = sorted(folder.iterdir()) if depth and folder.is_dir() else []
    return {name: load for child in below for name, load in find_clips(child, depth - 1).items()}


def _load(folder: Path) -> Clip:
    videos = [file for file in folder.iterdir() if file.suffix.lower() in CODECS]
    images = list_images(folder / "img1") if (folder / "img1").is_dir() else []
    if not images and len(videos) != 1:
        raise ValueError(f"{folder} has labels but no frames: img1/ or one video.")
    title, rate, length = _sequence_info(folder / "seqinfo.ini")
    if 0 < len(images) < length:
        raise ValueError(f"{folder} has {len(images)} frames, but seqinfo.ini says {length}.")
    gt, det = folder / "gt" / "gt.txt", folder / "det" / "det.txt"
    if not det.is_file():
        raise ValueError(f"{folder} has no det/det.txt with a detector's boxes.")
    name, footage = folder.resolve().name, images or videos[0]
    height, width = next(footage_frames(footage, range(1))).shape[:2]
    labels, detections = (
        in_pixels(rows, file, (width, height))[rows[:, FRAME] <= length]
        for rows, file in ((read_mot_rows(gt), gt), (read_mot_detections(det)[0], det))
    )
    is_mot20 = any(each.upper().startswith("MOT20") for each in (name, title))
    ignored = _IGNORED_IN_MOT20 if is_mot20 else _IGNORED_CLASSES
    clip = Clip(name, footage, length, rate, labels, detections, ignored)
    _check_labels(clip, gt)
    return clip


def _check_labels(clip: Clip, gt: Path) -> None:
    labels = clip.labels
    if not len(labels):
        raise ValueError(f"{gt} holds no boxes on the clip's {clip.length} frames.")
    if len(np.unique(labels[:, [FRAME, ID]], axis=0)) < len(labels):
        raise ValueError(f"{gt} gives one id two boxes on the same frame.")
    if not labels[:, SCORE].any():
        raise ValueError(f"{gt} has nothing to score: every row's flag, its seventh value, is 0.")
    if len(others := labels[(labels[:, SCORE] != 0) & ~clip.is_scored, CLASS]):
        classes = ", ".join(f"{each:.0f}" for each in np.unique(others)[:20])
        cause = (
            f"{gt} has {len(others)} labels of class {classes}, but MOTChallenge scores only "
            "class 1. To score them, write 1 as their class."
        )
        if not clip.is_scored.any():
            raise ValueError(cause)
        _log.warning("%s", cause)


def _sequence_info(path: Path) -> tuple[str, float, int]:
    parser = configparser.ConfigParser(interpolation=None)
    try:
        lines = read_text(path, errors="replace").replace('"', "").split("\n")
        parser.read_string("\n".join(line.strip() for line in lines))
        rate = parser.getfloat("Sequence", "frameRate")
        length = parser.getint("Sequence", "seqLength")
    except (OSError, ValueError, configparser.Error) as error:
        raise ValueError(f"{path} must give frameRate and seqLength: {error}") from None
    if not (0 < rate < math.inf and 0 < length <= 10**6):
        raise ValueError(f"{path} needs a frameRate above 0, and a seqLength from 1 to a million.")
    return parser.get("Sequence", "name", fallback=""), rate, length
