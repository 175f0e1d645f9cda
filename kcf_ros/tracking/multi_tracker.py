"""`MultiTrackerKCF`: many targets, each with a filter of its own, with or without a detector."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.classes import id_of, label, name_of
from kcf_ros.tracking.clock import checked_stamp
from kcf_ros.tracking.declarations import Setting
from kcf_ros.tracking.design import checked_design
from kcf_ros.tracking.detections import checked_detections
from kcf_ros.tracking.detector_thread import Detector, WithDetector
from kcf_ros.tracking.frames import Frame, Levels, checked_pixels, choose_levels
from kcf_ros.tracking.loop import Loop
from kcf_ros.tracking.matching import MAX_TARGETS
from kcf_ros.tracking.pictures import checked_pictures
from kcf_ros.tracking.result import State, Track
from kcf_ros.tracking.settings import Settings
from kcf_ros.tracking.start import checked_start
from kcf_ros.tracking.track import TRACKING
from kcf_ros.tracking.tracker import TrackerKCF
from kcf_ros.tracking.warps import checked_warp

MULTI_PRESET = "fast"
_LIMIT = Setting("max_targets", int, "The most targets at once.", 1, MAX_TARGETS)


class MultiTrackerKCF(WithDetector):
    """Tracks many targets. Use each tracker from one thread at a time."""

    def __init__(
        self,
        preset: str = MULTI_PRESET,
        max_targets: int = MAX_TARGETS,
        *,
        detector: Detector | None = None,
        **settings: Any,
    ) -> None:
        super().__init__(detector)
        self._loop = Loop(checked_design(preset, settings), _LIMIT.parse(max_targets), False)
        self._levels: Levels | None = None

    @classmethod
    def create(cls, preset: str = MULTI_PRESET, **settings: Any) -> MultiTrackerKCF:
        """Make a tracker. It takes what `TrackerKCF` does, and `max_targets`."""
        return cls(preset, **settings)

    @property
    def preset(self) -> str:
        """The preset's name."""
        return self._loop.design.preset

    @property
    def settings(self) -> Settings:
        """The values in effect."""
        return self._loop.design.settings

    @property
    def tracks(self) -> list[Track]:
        """Every track as it is now, oldest first. Those that are not `ok` are lost."""
        return [
            Track(
                each.shown_pose.box(),
                each.confidence,
                State.TRACKING if each.status is TRACKING else State.LOST,
                each.response,
                each.velocity,
                each.shown_pose,
                each.id or 0,
                id_of(each.detections.class_id),
                each.is_own or each.detections.count > 1,
                name_of(each.detections.class_id),
            )
            for each in self._loop.roster.listed
        ]

    def configure(
        self, preset: str = MULTI_PRESET, max_targets: int = MAX_TARGETS, **settings: Any
    ) -> None:
        """Replace the preset and all overrides. Tracks go on, and a ValueError changes nothing."""
        self._loop.configure(checked_design(preset, settings), _LIMIT.parse(max_targets))

    def add(
        self,
        frame: Any,
        box: Any,
        stamp: Any = None,
        *,
        class_id: Hashable = None,
        detector_id: Hashable = None,
    ) -> int:
        """Follow a target of the user's own, and return its id. A ValueError changes nothing.

        The frame is the newest one, or the earlier one with this stamp. OpenCV's form,
        `add(tracker, frame, box)`, takes a `TrackerKCF` for its settings.
        """
        design = self._loop.design
        if isinstance(frame, TrackerKCF):
            design, frame, box, stamp = frame._design, box, stamp, None
        elif "Tracker" in type(frame).__name__:
            raise ValueError("This takes none of OpenCV's trackers: write add(frame, box).")
        stamp, labels = checked_stamp(stamp), (label(class_id), label(detector_id))
        first, target = checked_start(frame, box, self._levels)
        self._loop.roster.require_room()
        id = self._loop.add(first, target, stamp, design, *labels).id
        self._levels = first.levels
        self.finish()
        assert id is not None
        return id

    def find(self, *pictures: np.ndarray) -> int:
        """Look for the thing that fills each of these pictures, and return its id.

        It is lost until it is found. A ValueError changes nothing.
        """
        frames = checked_pictures(pictures)
        self._loop.roster.require_room()
        id = self._loop.find(frames).id
        assert id is not None
        return id

    def views(self, id: Hashable) -> list[np.ndarray]:
        """A few unlike pictures of a track, as 8-bit BGR, which `find` takes; or a KeyError."""
        return self._loop.roster.with_id(id).album.views()

    def remove(self, id: Hashable) -> None:
        """End a track, or raise a KeyError. A detector that sees the object starts a new one."""
        self._loop.roster.tracks.remove(self._loop.roster.with_id(id))

    def keep(self, id: Hashable, kept: bool = True) -> None:
        """Keep a track from expiring and from giving way to another, or raise a KeyError."""
        self._loop.keep(id, kept)

    def track(
        self,
        frame: np.ndarray,
        detections: Any = None,
        stamp: float | None = None,
        *,
        camera_motion: Any = None,
        defer: bool = False,
    ) -> list[Track]:
        """Follow every target into the next frame. `detections` are None if no detector ran.

        `camera_motion` is a homography from the last frame's pixels to this one's.
        With `defer`, added targets wait to learn until `finish` or the next frame, as one does.
        """
        pixels, stamp = checked_pixels(frame), checked_stamp(stamp)
        found = None if detections is None else checked_detections(detections)
        warp = None if camera_motion is None else checked_warp(camera_motion)
        if self._thread:
            self._thread.deliver()
            stamp = self._thread.stamped(stamp)
        self._levels = choose_levels(pixels, self._first_box(pixels), self._levels, hold=True)
        self._loop.advance(Frame(pixels, self._levels), stamp, warp)
        if self._thread:
            self._thread.offer(self._loop)
        if found is not None:
            self._loop.correct(found)
        if not defer:
            self.finish()
        return self.tracks

    def correct(self, detections: Any, stamp: float | None = None) -> bool:
        """Take a detector's boxes for the earlier frame with this stamp; the next result shows it.

        Returns whether that frame is held, or is still to come. If not, there is a warning.
        """
        found = None if detections is None else checked_detections(detections)
        return found is None or self._loop.correct(found, checked_stamp(stamp))

    def finish(self) -> None:
        """Do the learning that `track(frame, defer=True)` has left, if there is any."""
        self._loop.finish()

    def update(
        self, frame: np.ndarray | None = None, *, image: np.ndarray | None = None
    ) -> tuple[bool, np.ndarray]:
        """As OpenCV gives it: whether every target is in sight, and a row of x, y, w, h each."""
        tracks = self.track(image if frame is None else frame)  # type: ignore[arg-type]
        return all(each.ok for each in tracks), self.getObjects()

    def getObjects(self) -> np.ndarray:
        """A row of x, y, w, h for each track."""
        return np.array([each.box for each in self.tracks], float).reshape(-1, 4)

    def reset(self) -> None:
        """Forget every target. Their ids are not given again."""
        self._loop.roster.tracks = []

    def _first_box(self, pixels: np.ndarray) -> Box:
        """Where a deep frame's levels must fit a target, however small it is."""
        listed = self._loop.roster.tracks
        return listed[0].pose.box() if listed else Box(0, 0, pixels.shape[1], pixels.shape[0])
