"""The paper's tracker with nothing added: detect, move by whole cells, train."""

from __future__ import annotations

import math

import numpy as np

from kcf_ros.filters.features import Features
from kcf_ros.filters.fourier import gaussian_label, hann_window, peak
from kcf_ros.tracking.appearance.model import Appearance
from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.filter_choice import filter_settings, make_filter, most_cells
from kcf_ros.tracking.frames import BLANK, Frame
from kcf_ros.tracking.history import Moment
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.settings import Settings
from kcf_ros.tracking.track import LOST, TRACKING, Track

_HALVE_FROM = 100
_FEWEST_CELLS = 6


class PaperTracker:
    """Follows a box of fixed size. It is lost only where the window is blank or out of view."""

    def __init__(self, frame: Frame, box: Box, settings: Settings, features: Features) -> None:
        self.box, self.settings = box, settings
        self.bounds, self.features = frame.bounds, features
        # What there is to learn: the last sample or, if the window has moved off it, its frame.
        self._pending: np.ndarray | Frame | None = None

        zoom = 2 if math.sqrt(box.area) >= _HALVE_FROM else 1
        window_cells = box.area * ((1 + settings.padding) / features.cell) ** 2
        zoom = max(zoom, math.ceil(math.sqrt(window_cells / most_cells(settings, features))))
        self._zoom = (float(zoom), float(zoom))
        width, height = (max(side // zoom, 1) for side in (box.width, box.height))
        columns, rows = (
            max(int(side * (1 + settings.padding)), _FEWEST_CELLS * features.cell)
            for side in (width, height)
        )
        # The window starts on a whole pixel, placed as in the published runs, which count from 1.
        left = ((box.x + 1 + box.width // 2) // zoom - columns // 2) * zoom
        top = ((box.y + 1 + box.height // 2) // zoom - rows // 2) * zoom
        self._window = Box(left, top, columns * zoom, rows * zoom)
        self._patch = np.empty((1, features.planes, rows, columns), np.float32)

        first = features.compute(self._cut(frame))
        shape = first.shape[1], first.shape[2]
        bandwidth = settings.label_bandwidth * math.sqrt(width * height) / features.cell
        self._hann = hann_window(shape)
        target = (width / features.cell, height / features.cell)
        self._filter = make_filter(settings, gaussian_label(shape, bandwidth), target)
        self._filter.learn(self._filter.prepare(first * self._hann), 1.0)

    def track(self, frame: Frame) -> tuple[float | None, np.ndarray]:
        """Return the peak, or None if lost, and the response. Learning waits for `finish`."""
        patch = self._cut(frame)
        sample = self._describe(patch)
        response = self._filter.respond(sample)
        x, y, height = peak(response)
        dx, dy = x * self.features.cell * self._zoom[0], y * self.features.cell * self._zoom[1]
        window = _moved(self._window, dx, dy)
        if np.ptp(patch) < BLANK or window.intersection(frame.bounds).area <= 0:
            return None, response
        self.box, self._window = _moved(self.box, dx, dy), window
        self._pending = frame if dx or dy else sample
        return min(height, 1.0) if height > 0 else 0.0, response

    def finish(self) -> None:
        """Learn from the last frame, if that is still to do."""
        pending, self._pending = self._pending, None
        if pending is not None:
            sample = self._describe(self._cut(pending)) if isinstance(pending, Frame) else pending
            self._filter.learn(sample, self.settings.adaptation_rate)

    def resize(self, bounds: Box) -> None:
        """Carry the track over to frames of another size."""
        across, down = bounds.width / self.bounds.width, bounds.height / self.bounds.height
        self.box, self.bounds = self.box.scaled(across, down), bounds
        self._window = self._window.scaled(across, down)
        self._zoom = (self._zoom[0] * across, self._zoom[1] * down)

    def shift(self, dx: float, dy: float) -> None:
        """Move with the camera, by whole pixels."""
        dx, dy = round(dx), round(dy)
        self.box, self._window = _moved(self.box, dx, dy), _moved(self._window, dx, dy)

    def _cut(self, frame: Frame) -> np.ndarray:
        placement = [[*self._window.center, self._zoom[0], 0, 0, self._zoom[1]]]
        spread = math.ceil(self._zoom[0] / 2)
        frame = Frame(frame.pixels, frame.levels, zoom=frame.zoom)  # in its own light
        patch = frame.sample(np.array(placement, np.float32), self._patch, spread)[0]
        if frame.pixels.dtype == np.uint8 and self.features.planes == 1:
            # The paper's grey frames are 8-bit, which decides the ties between orientations.
            patch *= 255
            np.rint(patch, out=patch)
            patch *= 1 / 255
        return patch

    def _describe(self, patch: np.ndarray) -> np.ndarray:
        features = self.features.compute(patch)
        features *= self._hann
        return self._filter.prepare(features)


def follow_as_paper(track: Track, moment: Moment) -> None:
    """The whole of a frame's work for a track that has a `paper` tracker."""
    paper, frame, (_, settings, features, _) = track.paper, moment.frame, track.design
    assert paper and frame
    height, track.response = paper.track(frame)
    track.confidence, track.status = height or 0.0, LOST if height is None else TRACKING
    if height is None:
        track.coast()
        return
    track.pose, track.seen, track.misses = Pose.of(paper.box), moment.time, 0
    track.motion.update(track.reframe(track.pose, 0.0), 1.0)
    if settings is paper.settings:
        return
    if features is None or settings.adds_to_paper:
        track.look_like(Appearance(frame, track.trusted, settings, features))
    elif (filter_settings(settings), features) != (filter_settings(paper.settings), paper.features):
        track.paper = PaperTracker(frame, paper.box, settings, features)
    else:
        paper.settings = settings


def _moved(box: Box, dx: float, dy: float) -> Box:
    return Box(box.x + dx, box.y + dy, box.width, box.height)
