"""A target that is known only from pictures of it, and has yet to be found."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from kcf_ros.tracking.album import Album, cropped
from kcf_ros.tracking.appearance.descriptors import Identity, describe
from kcf_ros.tracking.appearance.gallery import Gallery
from kcf_ros.tracking.appearance.model import Appearance
from kcf_ros.tracking.design import Design
from kcf_ros.tracking.frames import Frame, Levels, checked_pixels, choose_levels
from kcf_ros.tracking.history import Moment
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.scorer import Scorer
from kcf_ros.tracking.search import Search
from kcf_ros.tracking.track import CERTAIN, LOST, Track

MOST_PICTURES, _LEAST_SIDE = 32, 4
# A picture is staged at this size in pixels, with so many of its sides of margin all round.
_STAGED, _MARGIN = 96.0, 1
# In its sides: how soon the margin fades from the picture's rim to the mean of that.
_FADE = 0.15
_UNIT = Levels(0.0, 1.0)


def checked_pictures(pictures: Sequence[Any]) -> list[Frame]:
    """Return the pictures as the trackers take them, or raise a ValueError that names the cause."""
    if not 0 < len(pictures) <= MOST_PICTURES:
        raise ValueError(f"It takes 1 to {MOST_PICTURES} pictures, not {len(pictures)}.")
    frames = []
    for number, picture in enumerate(pictures, 1):
        if picture is None:
            raise ValueError(f"Picture {number} is None: its file could not be read.")
        frame = Frame(pixels := checked_pixels(picture), _UNIT)
        frame.levels = choose_levels(pixels, frame.bounds, None)
        if min(pixels.shape[:2]) < _LEAST_SIDE:
            raise ValueError(f"Picture {number} is under {_LEAST_SIDE} pixels wide or high.")
        if frame.is_blank_around(frame.bounds):
            raise ValueError(f"Picture {number} is blank, so there is nothing to look for.")
        frames.append(frame)
    return frames


def sought_track(pictures: list[Frame], moment: Moment, design: Design, scorer: Scorer) -> Track:
    """A lost track of the thing that fills each picture."""
    first = Pose.of(pictures[0].bounds)
    shape = first.changed(_STAGED / first.size).padded()
    staged = [_staged(each, round(shape.width), round(shape.height)) for each in pictures]
    frame, pose = staged[0]
    track = Track(pose, moment, frame.bounds, design)
    track.is_own = track.is_wanted = True
    looks = [Appearance(*each, design.settings, design.features) for each in staged]
    track.look_like(looks[0])
    track.search = Search(track, scorer)
    track.search.begin_from(track, staged, looks)
    descriptors = [describe(frame, np.array([pose.box()]))[0] for frame, pose in staged]
    track.detections.identity = Identity(*descriptors)
    track.detections.gallery = Gallery(*descriptors)
    track.album = Album([cropped(each, each.bounds) for each in pictures], moment.time)
    track.status, track.presence, track.confidence, track.is_sought = LOST, -CERTAIN, 0.0, True
    track.shown = track.seen = -math.inf
    track.pose = track.shown_pose = track.trusted = track.motion.pose = first.padded()
    return track


def _staged(picture: Frame, width: int, height: int) -> tuple[Frame, Pose]:
    """The picture at this size, in surroundings that have no edges of their own."""
    _, _, across, down = picture.bounds
    fine = min(math.ceil(max(across / width, down / height) / 2), 6)  # against aliasing
    steps = across / width / fine, down / height / fine
    placement = np.array([[across / 2, down / 2, steps[0], 0, 0, steps[1]]], np.float32)
    planes = picture.sample(placement, np.empty((1, 3, height * fine, width * fine), "f"), 1)
    core = np.moveaxis(planes.reshape(3, height, fine, width, fine).mean(axis=(2, 4)), 0, -1)
    rim = np.concatenate([core[0], core[:, 0], core[-1], core[:, -1]]).mean(axis=0)
    pixels = np.pad(core, [(_MARGIN * height,) * 2, (_MARGIN * width,) * 2, (0, 0)], "edge")
    for axis, side in enumerate((height, width)):
        outside = abs(np.arange(0.5, pixels.shape[axis]) / side - _MARGIN - 0.5) - 0.5
        kept = np.exp(-((outside.clip(0) / _FADE) ** 2)).reshape(-1, *[1] * (2 - axis))
        pixels = rim + kept * (pixels - rim)
    frame = Frame(pixels.astype(np.float32), _UNIT)
    return frame, Pose(*frame.bounds.center, width, height)
