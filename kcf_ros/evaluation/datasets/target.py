"""One labelled target, and the variations in which it can be played."""

from __future__ import annotations

import re
import unicodedata
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from kcf_ros.evaluation.datasets.disturbances import away_frames, jolt, jolt_offsets, look_away
from kcf_ros.evaluation.scoring.metrics import is_present
from kcf_ros.media.capture import open_video
from kcf_ros.media.images import read_image
from kcf_ros.media.scene import Scene


def name_key(name: str) -> str:
    """Return what spellings of a name share: Jogging-1 is also jogging_1 and Jogging.1."""
    return re.sub(r"[_. ]", "-", unicodedata.normalize("NFC", name).casefold())


@dataclass(frozen=True)
class Variation:
    """Harder ways to play a video. `jitter` is a share of the first box, `jolts` of the frame."""

    jitter: float = 0.0
    seed: int = 0
    reverse: bool = False
    every: int = 1
    frames: int | None = None
    look_away: bool = False
    jolts: float = 0.0

    def __str__(self) -> str:
        parts = [f"first box jittered by {self.jitter:g} (seed {self.seed})"] * (self.jitter > 0)
        parts += ["reversed"] * self.reverse + [f"one frame in {self.every}"] * (self.every > 1)
        parts += [f"at most {self.frames} frames"] * bool(self.frames)
        parts += ["looking away"] * self.look_away
        parts += [f"jolts of {self.jolts:g} (seed {self.seed})"] * (self.jolts > 0)
        return ", ".join(parts) or "played as recorded"


@dataclass(frozen=True, eq=False)
class Target:
    """The true boxes of one object on the frames `indices` of some footage."""

    name: str
    footage: list[Path] | Path | Scene  # Image files, a video, or the built-in scene.
    indices: range
    truth: np.ndarray
    labels: Path | None = None
    origin: int = 0  # What the dataset's files call the first row and column of pixels.
    attributes: tuple[str, ...] = ()
    variation: Variation = Variation()
    elsewhere: Target | None = None  # What the camera sees while it looks away.
    shifts: np.ndarray | None = None  # Of each frame, by jolts.

    @property
    def offset(self) -> np.ndarray:
        """What to add to a box to count as the dataset's files do."""
        return np.array([self.origin, self.origin, 0, 0])

    @property
    def first_box(self) -> np.ndarray:
        """The box that every tracker starts from."""
        box, jitter = self.truth[0], self.variation.jitter
        if not jitter:
            return box
        shift, growth = self._random().uniform(-jitter, jitter, (2, 2)) * box[2:]
        # Whole pixels, because OpenCV's trackers take nothing finer.
        return np.rint([*(box[:2] + shift - growth / 2), *np.maximum(box[2:] + growth, 1)])

    @property
    def scored_from(self) -> int:
        """The first frame that counts for the long-term F-score."""
        return away_frames(len(self.truth)).start if self.elsewhere else 1

    def _random(self) -> np.random.Generator:
        # Seeded by name, so that the choice of other targets changes nothing.
        return np.random.default_rng([self.variation.seed, zlib.crc32(self.name.encode())])

    def cut(self, part: slice) -> Target:
        """Return the target on some of its frames."""
        return replace(self, indices=self.indices[part], truth=self.truth[part])

    def varied(self, variation: Variation) -> Target:
        """Return the target as `variation` plays it, from the first frame on which it shows."""
        target = self.cut(slice(None, None, -1)) if variation.reverse else self
        first = int(is_present(target.truth).argmax())
        target = target.cut(slice(first, None, variation.every)).cut(slice(variation.frames))
        target = replace(target, truth=target.truth.copy(), variation=variation)
        if variation.jolts:
            height, width = next(target.frames()).shape[:2]
            shifts = jolt_offsets(
                len(target.truth), variation.jolts, (width, height), target._random()
            )
            target.truth[:, :2] += shifts
            x, y = (target.truth[:, :2] + target.truth[:, 2:] / 2).T
            is_out = (x < 0) | (x > width) | (y < 0) | (y > height)
            target.truth[1:][is_out[1:]] = np.nan
            target = replace(target, shifts=shifts)
        return target

    def looking_away(self, elsewhere: Target) -> Target:
        """Return the target with the camera turned to another's video for a while."""
        truth = self.truth.copy()
        truth[away_frames(len(truth))] = np.nan
        return replace(self, truth=truth, elsewhere=elsewhere)

    def frames(self) -> Iterator[np.ndarray]:
        """Yield the frames; 8-bit ones as BGR, which is what cv2.imread gives any tracker."""
        frames = footage_frames(self.footage, self.indices)
        if self.elsewhere:
            frames = look_away(frames, away_frames(len(self.truth)), self.elsewhere.frames())
        return frames if self.shifts is None else jolt(frames, self.shifts)


def with_looking_away(targets: Sequence[Target]) -> list[Target]:
    """Return each target looking away to the next other video, or else to the built-in scene."""
    turned = []
    for index, target in enumerate(targets):
        others = (
            each for each in [*targets[index:], *targets[:index]] if each.footage != target.footage
        )
        elsewhere = next(others, None)
        if elsewhere is None and isinstance(target.footage, Scene):
            raise ValueError("Looking away needs a second video to look at.")
        scene = (
            Target("scene", Scene(), range(len(target.truth)), target.truth)
            if elsewhere is None
            else elsewhere
        )
        turned.append(target.looking_away(replace(scene, shifts=None)))
    return turned


def footage_frames(footage: list[Path] | Path | Scene, indices: range) -> Iterator[np.ndarray]:
    """Yield some frames of image files, a video or the scene."""
    if isinstance(footage, Scene):
        yield from map(footage.frame, indices)
    elif isinstance(footage, Path):
        yield from _video_frames(footage, indices)
    else:
        for index in indices:
            image = read_image(footage[index])
            is_grey = image.ndim == 2 and image.dtype == np.uint8
            yield cv2.cvtColor(image, cv2.COLOR_GRAY2BGR) if is_grey else image


def _video_frames(path: Path, indices: range) -> Iterator[np.ndarray]:
    if indices.step < 0:
        yield from reversed(list(_video_frames(path, indices[::-1])))
        return
    with open_video(path) as video:
        for number, entry in enumerate(video.entries):
            if isinstance(entry, ValueError):
                raise ValueError(f"Cannot read frame {number}: {entry}")
            if number in indices:
                yield entry.image
            if number == indices[-1]:
                return
    raise ValueError(f"{path} has fewer frames than its labels.")
