"""MOTChallenge's folders: seqinfo.ini, gt/gt.txt, det/det.txt, and img1/ or one video."""

from __future__ import annotations

import configparser
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from kcf_ros.evaluation.datasets.mot_files import from_zero, read_mot_detections, read_mot_rows
from kcf_ros.evaluation.datasets.target import footage_frames
from kcf_ros.media.images import list_images
from kcf_ros.media.text import read_text
from kcf_ros.media.video import CODECS

FRAME, ID, BOX, SCORE, CLASS = 0, 1, slice(2, 6), 6, 7
_PEDESTRIAN = 1
# A person on a vehicle, a static person, a distractor and a reflection.
_IGNORED_CLASSES = (2, 7, 8, 12)
_DEEPEST = 2


@dataclass(frozen=True, eq=False)
class Clip:
    """A video of many people. Rows are as in the files, but frames and pixels count from 0."""

    name: str
    footage: list[Path] | Path
    length: int
    rate: float
    labels: np.ndarray
    detections: np.ndarray

    @property
    def has_classes(self) -> bool:
        """Whether the labels have classes. MOT15's have world coordinates in that column."""
        classes = self.labels[:, CLASS]
        return bool(((classes >= 1) & (classes % 1 == 0)).all())

    @property
    def is_scored(self) -> np.ndarray:
        """Which labels a tracker must find."""
        is_person = self.labels[:, CLASS] == _PEDESTRIAN if self.has_classes else True
        return (self.labels[:, SCORE] != 0) & is_person

    @property
    def is_ignored(self) -> np.ndarray:
        """Which labels a tracker may follow at no cost."""
        return np.isin(self.labels[:, CLASS], _IGNORED_CLASSES) & self.has_classes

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
    rate, length = _sequence_info(folder / "seqinfo.ini")
    if 0 < len(images) < length:
        raise ValueError(f"{folder} has {len(images)} frames, but seqinfo.ini says {length}.")
    gt, det = folder / "gt" / "gt.txt", folder / "det" / "det.txt"
    if not det.is_file():
        raise ValueError(f"{folder} has no det/det.txt with a detector's boxes.")
    labels = _within(from_zero(read_mot_rows(gt), gt), length)
    detections = _within(from_zero(read_mot_detections(det)[0], det), length)
    if not len(labels):
        raise ValueError(f"{gt} holds no boxes on the clip's {length} frames.")
    if len(np.unique(labels[:, [FRAME, ID]], axis=0)) < len(labels):
        raise ValueError(f"{gt} gives one id two boxes on the same frame.")
    return Clip(folder.resolve().name, images or videos[0], length, rate, labels, detections)


def _within(rows: np.ndarray, length: int) -> np.ndarray:
    return rows[(rows[:, FRAME] < length) & (rows[:, 4:6] > 0).all(axis=1)]


def _sequence_info(path: Path) -> tuple[float, int]:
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
    return rate, length
