"""How far the whole picture has moved between two frames, by phase correlation of thumbnails."""

from __future__ import annotations

from functools import cache

import numpy as np

from kcf_ros.filters.fourier import cross_power, peak, refined_peak, tapered_window
from kcf_ros.filters.small_dft import SmallDFT
from kcf_ros.tracking.frames import Frame

_SHAPE = 36, 48
# A peak of 1 is a pure shift. Below this it is a cut, or a scene with nothing to hold on to.
_LEAST_PEAK = 0.2
_FLOOR = 0.1


@cache
def _tools() -> tuple[SmallDFT, np.ndarray]:
    return SmallDFT(_SHAPE, *map(np.arange, _SHAPE)), tapered_window(_SHAPE, 0.5)


class CameraMotion:
    """Takes each frame in turn."""

    def __init__(self) -> None:
        self._last: np.ndarray | None = None
        self.is_cut = False  # whether the last frame had nothing in common with the one before

    def shift(self, frame: Frame) -> tuple[float, float]:
        """The scenery's move (x, y) in pixels since the last frame, or none if that is unclear."""
        dft, window = _tools()
        _, _, width, height = frame.bounds
        across, down = width / _SHAPE[1], height / _SHAPE[0]
        placement = np.array([[width / 2, height / 2, across, 0, 0, down]], np.float32)
        thumbnail = np.empty((1, 1, *_SHAPE), np.float32)
        frame.sample(placement, thumbnail, max(round(across / 2), 1))
        spectrum = dft.fft((thumbnail[0] - thumbnail.sum() / thumbnail.size) * window)
        spectrum /= np.abs(spectrum) + _FLOOR
        last, self._last = self._last, spectrum
        if last is None:
            return 0.0, 0.0
        response = dft.ifft(cross_power(last, spectrum)[None])[0]
        x, y, strength = peak(response)
        self.is_cut = strength < _LEAST_PEAK
        if self.is_cut:
            return 0.0, 0.0
        fine_x, fine_y = refined_peak(response, x, y)
        return fine_x * across, fine_y * down
