"""How far the whole picture has moved, and whether it is still the same scene, from thumbnails."""

from __future__ import annotations

from functools import cache

import numpy as np

from kcf_ros.filters.fourier import cross_power, peak, refined_peak, tapered_window
from kcf_ros.filters.small_dft import SmallDFT, centred_dft
from kcf_ros.tracking.frames import Frame

_SHAPE = 32, 48
# A peak of 1 is a pure shift. Below this it is a cut, or a scene with nothing to hold on to.
_LEAST_PEAK = 0.2
_FLOOR = 0.1
_LEVELS = 5
# The range of values in a frame that has only noise.
_BLANK = 0.1


@cache
def _tools() -> tuple[SmallDFT, np.ndarray]:
    return centred_dft(_SHAPE, _SHAPE), tapered_window(_SHAPE, 0.5)


class Camera:
    """`frame` is the newest, for as long as it may be read."""

    def __init__(self) -> None:
        self.frame: Frame | None = None
        self._before: Thumbnail | None = None
        self._thumbnail: Thumbnail | None = None
        self._scenery = (0.0, 0.0)

    def see(self, frame: Frame, is_watched: bool, is_ready: bool) -> tuple[float, float]:
        """Take the next frame, and return how far the scenery has moved while it was watched.

        Measuring takes time. A camera that only `is_ready` can tell of a `jolt` if it is asked.
        """
        self.frame, self._before, self._thumbnail = frame, self._thumbnail, None
        if is_watched:
            x, y = self.jolt()
            self._scenery, self._before = (self._scenery[0] + x, self._scenery[1] + y), None
        elif is_ready:
            self.thumbnail()
        return self._scenery

    def jolt(self) -> tuple[float, float]:
        """The scenery's move since the last frame, unless that is counted already or unclear."""
        now = self.thumbnail()
        return (self._before and now.shift_since(self._before)) or (0.0, 0.0)

    def thumbnail(self) -> Thumbnail:
        """That of the newest frame."""
        if self._thumbnail is None:
            assert self.frame
            self._thumbnail = Thumbnail(self.frame)
        return self._thumbnail


class Thumbnail:
    """A frame in a few pixels. Taking it is quick, and all else is worked out only when asked."""

    __slots__ = ("_colours", "_is_blank", "_pixels", "_spectrum", "_steps")

    def __init__(self, frame: Frame) -> None:
        height, width = frame.pixels.shape[:2]
        across, down = self._steps = width / _SHAPE[1], height / _SHAPE[0]
        placement = np.array([[width / 2, height / 2, across, 0, 0, down]], np.float32)
        # A spread past 4 reads one row of the frame for each of the thumbnail's, and not two.
        spread = max(round(across / 2), 5)
        self._pixels = frame.sample(placement, np.empty((1, 3, *_SHAPE), np.float32), spread)[0]
        self._spectrum: np.ndarray | None = None
        self._colours: np.ndarray | None = None
        self._is_blank: bool | None = None

    @property
    def is_blank(self) -> bool:
        """Whether it is all of about one colour."""
        if self._is_blank is None:
            self._is_blank = all(plane.max() - plane.min() < _BLANK for plane in self._pixels)
        return self._is_blank

    def shift_since(self, earlier: Thumbnail) -> tuple[float, float] | None:
        """The scenery's move (x, y) in pixels, by phase correlation, or None if that is unclear."""
        response = _tools()[0].ifft(cross_power(earlier._phases(), self._phases())[None])[0]
        x, y, strength = peak(response)
        if strength < _LEAST_PEAK or earlier._steps != self._steps:
            return None
        fine_x, fine_y = refined_peak(response, x, y)
        return fine_x * self._steps[0], fine_y * self._steps[1]

    def likeness(self, other: Thumbnail) -> float:
        """How alike the two scenes are by their colours, from 0 to 1."""
        if self._is_grey() != other._is_grey():  # Night vision keeps only the scene's layout.
            return float(self.shift_since(other) is not None)
        return float(self._histogram() @ other._histogram())

    def _is_grey(self) -> bool:
        return self._pixels[0, ::8].data == self._pixels[2, ::8].data

    def _phases(self) -> np.ndarray:
        if self._spectrum is None:
            dft, window = _tools()
            green = self._pixels[1:2]
            self._spectrum = dft.fft((green - green.sum() / green.size) * window)
            self._spectrum /= np.abs(self._spectrum) + _FLOOR
        return self._spectrum

    def _histogram(self) -> np.ndarray:
        if self._colours is None:
            blue, green, red = (self._pixels * (_LEVELS - 1e-3)).astype(np.intp)
            bins = (blue * _LEVELS + green) * _LEVELS + red
            bins[_SHAPE[0] // 2 :] += _LEVELS**3  # Sky and ground are counted apart.
            self._colours = np.sqrt(np.bincount(bins.ravel(), minlength=2 * _LEVELS**3) / bins.size)
        return self._colours
