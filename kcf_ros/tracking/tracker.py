"""`TrackerKCF`: the OpenCV-style face of every preset."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kcf_ros.filters.features import BUILT_IN, Features, from_function
from kcf_ros.tracking.boxes import Box, checked_box
from kcf_ros.tracking.frames import Frame, Levels, checked_pixels, choose_levels
from kcf_ros.tracking.paper import PaperTracker
from kcf_ros.tracking.result import Result, State
from kcf_ros.tracking.robust.long_term import LongTermTracker
from kcf_ros.tracking.settings import DEFAULT_PRESET, PRESET, Settings, resolve


class TrackerKCF:
    """Tracks one target. Use each tracker from one thread at a time.

    Frames are BGR, BGRA or grey arrays. Boxes are (x, y, w, h), counted from 0.
    """

    def __init__(self, preset: str = DEFAULT_PRESET, **settings: Any) -> None:
        self._method: LongTermTracker | PaperTracker | None = None
        self._levels: Levels | None = None
        self._state = State.IDLE
        self._confidence = 0.0
        self._outdated = False
        self.configure(preset, **settings)

    @classmethod
    def create(cls, preset: str = DEFAULT_PRESET, **settings: Any) -> TrackerKCF:
        """Make a tracker. Settings override the preset, and `features` may be a function."""
        return cls(preset, **settings)

    @property
    def preset(self) -> str:
        """The preset's name."""
        return self._preset

    @property
    def settings(self) -> Settings:
        """The values in effect."""
        return self._settings

    @property
    def state(self) -> State:
        """Idle, tracking or lost."""
        return self._state

    @property
    def box(self) -> Box | None:
        """The last box believed, or None before `init`."""
        return self._method.box if self._method else None

    def configure(self, preset: str = DEFAULT_PRESET, **settings: Any) -> None:
        """Replace the preset and all overrides. A ValueError changes nothing.

        A running track goes on. Unless only thresholds change, its model is made anew on the next
        frame that shows the target.
        """
        function = settings.pop("features") if callable(settings.get("features")) else None
        resolved = resolve(preset, settings)
        features = from_function(function) if function else BUILT_IN.get(resolved.features)
        self._preset: str = PRESET.parse(preset)
        if self._method:
            self._method.finish()
            keeps_model = resolved.keeps_model_of(self._method.settings)
            self._outdated = self._outdated or not keeps_model or features != self._features
            if keeps_model:
                self._method.settings = resolved
        self._settings = resolved
        self._features: Features | None = features

    def init(self, frame: np.ndarray, box: ArrayLike) -> bool:
        """Start on the target in `box`. A ValueError names the cause and leaves the track alone."""
        pixels = checked_pixels(frame)
        target = checked_box(box, pixels.shape[1], pixels.shape[0])
        first = Frame(pixels, choose_levels(pixels, target, None))
        if first.is_blank_around(target):
            raise ValueError(
                "The frame is blank in and around the box, so there is nothing to track. "
                "Has the camera set its exposure yet?"
            )
        self._start(first, target)
        self._levels = first.levels
        self._state, self._confidence = State.TRACKING, 1.0
        return True

    def track(self, frame: np.ndarray, *, defer: bool = False) -> Result:
        """Find the target in the next frame.

        With `defer` the same result comes sooner, because learning waits for `finish` or the next
        frame. This frame must not be overwritten until then.
        """
        if self._method is None:
            raise RuntimeError("There is no target: call init(frame, box) before update or track.")
        self._method.finish()
        pixels = checked_pixels(frame)
        if self._state is State.IDLE:
            return Result(self._method.box, 0.0, State.IDLE, np.zeros((1, 1), np.float32))
        height, width = pixels.shape[:2]
        if (width, height) != self._method.bounds[2:]:
            self._method.resize(Box(0, 0, width, height))
        lost = self._state is not State.TRACKING
        self._levels = choose_levels(pixels, self._method.box, self._levels, hold=lost)
        current = Frame(pixels, self._levels)
        result = self._method.track(current, defer)
        if 0 < self._settings.loss_timeout < self._method.lost_frames:
            result = replace(result, confidence=0.0, state=State.IDLE)
        if self._outdated and result.ok and self._method.sees_target:
            self._start(current, result.box)
        self._state, self._confidence = result.state, result.confidence
        return result

    def finish(self) -> None:
        """Do the learning that `track(frame, defer=True)` has left, if there is any."""
        if self._method:
            self._method.finish()

    def update(self, frame: np.ndarray) -> tuple[bool, tuple[int, int, int, int]]:
        """Like `track`, as OpenCV gives it: whether the target is in sight, and the box in ints."""
        result = self.track(frame)
        return result.ok, result.box.rounded()

    def getTrackingScore(self) -> float:
        """The confidence of the last frame, from 0 to 1."""
        return self._confidence

    def reset(self) -> None:
        """Forget the target."""
        self._method = None
        self._state, self._confidence = State.IDLE, 0.0

    def _start(self, frame: Frame, box: Box) -> None:
        if self._features is None or self._settings.adds_to_paper:
            self._method = LongTermTracker(frame, box, self._settings, self._features)
        else:
            self._method = PaperTracker(frame, box, self._settings, self._features)
        self._outdated = False
