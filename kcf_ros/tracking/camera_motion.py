"""From thumbnails: how far the whole picture has moved, its light, and whether it is one scene."""

from __future__ import annotations

from functools import cache, lru_cache

import numpy as np

from kcf_ros.filters.fourier import cross_power, peak, refined_peak, tapered_window
from kcf_ros.filters.small_dft import SmallDFT, centred_dft
from kcf_ros.native import loops
from kcf_ros.native.arguments import Light, Pair
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.lighting import Lighting, may_have_jumped
from kcf_ros.tracking.warps import middle_shift

_SHAPE = 32, 48
# A peak of 1 is a pure shift. Below this it is a cut, or a scene with nothing to hold on to.
_LEAST_PEAK = 0.2
_FLOOR = 0.1
_LEVELS = 5
# The range of values in a frame that has only noise.
_BLANK = 0.1
_MEAN = np.full(_SHAPE[0] * _SHAPE[1], 1 / (_SHAPE[0] * _SHAPE[1]), np.float32)


@cache
def _tools() -> tuple[SmallDFT, np.ndarray]:
    return centred_dft(_SHAPE, _SHAPE), tapered_window(_SHAPE, 0.5)


@lru_cache(maxsize=16)
def _layout(shape: tuple[int, ...], zoom: Pair) -> tuple[Pair, np.ndarray, int]:
    """The picture's pixels in one of a thumbnail's, and the sampler's placement and spread."""
    across, down = shape[1] / _SHAPE[1], shape[0] / _SHAPE[0]
    placement = np.array([[shape[1] / 2, shape[0] / 2, across, 0, 0, down]], np.float32)
    # A spread past 4 reads one row of the frame for each of the thumbnail's, and not two.
    return (across / zoom[0], down / zoom[1]), placement, max(round(across / 2), 5)


class Camera:
    """`frame` is the newest, for as long as it may be read."""

    def __init__(self) -> None:
        self.frame: Frame | None = None
        self._before: Thumbnail | None = None  # that a jolt is measured from
        self._thumbnail: Thumbnail | None = None
        self._previous: Thumbnail | None = None  # of the frame before, if that had one
        self._last: Thumbnail | None = None  # of whichever frame last had one
        self._scenery = (0.0, 0.0)
        self._lighting = Lighting()

    def see(self, frame: Frame, warp: np.ndarray | None, is_watched: bool) -> tuple[float, float]:
        """Take the next frame, and return how far the scenery has moved while it was watched.

        Unwatched, it can tell of a `jolt` if one of the last two frames had a `thumbnail`.
        A `warp` is taken at its word. The frame's light is set here, and by its `thumbnail`.
        """
        self._before = self._thumbnail or (None if is_watched else self._previous)
        self.frame, self._previous, self._thumbnail = frame, self._thumbnail, None
        frame.light = self._lighting.light
        if is_watched or warp is not None:
            x, y = self.jolt() if warp is None else middle_shift(warp, frame.bounds)
            self._scenery, self._before = (self._scenery[0] + x, self._scenery[1] + y), None
        if is_watched:
            self.thumbnail()
        return self._scenery

    @property
    def light(self) -> Light | None:
        """What corrects the newest frame."""
        return self._lighting.light

    def notices_light(self, frame: Frame) -> bool:
        """Check the newest frame for a jump in the light, and return whether it reads otherwise."""
        before = frame.light
        if frame is self.frame:
            self.thumbnail()
        return frame.light != before

    def jolt(self) -> tuple[float, float]:
        """The scenery's move since the last frame, unless that is counted already or unclear."""
        now = self.thumbnail()
        return (self._before and now.shift_since(self._before)) or (0.0, 0.0)

    def thumbnail(self, may_have_changed: bool = True) -> Thumbnail:
        """That of the newest frame. The light is checked if it `may_have_changed` much."""
        if self._thumbnail is None:
            assert self.frame
            last, now, lighting = self._last, Thumbnail(self.frame), self._lighting
            if last:
                has_jumped = may_have_changed and may_have_jumped(last.means, now.means)
                if not (has_jumped and lighting.undo(*now.aligned_with(last))):
                    lighting.relax(last.means, now.means)
            if lighting.light and now.is_grey():
                lighting.keep_grey()
            self.frame.light = now.light = lighting.light
            self._thumbnail = self._last = now
        return self._thumbnail


class Thumbnail:
    """A frame in a few pixels. Taking it is quick, and all else is worked out only when asked."""

    __slots__ = ("_colours", "_is_blank", "_pixels", "_spectrum", "_steps", "light", "means")

    def __init__(self, frame: Frame) -> None:
        self._steps, placement, spread = _layout(frame.pixels.shape, frame.zoom)
        patches = np.empty((1, 3, *_SHAPE), np.float32)
        self._pixels = patches[0]
        Frame(frame.pixels, frame.levels).sample(placement, patches, spread)
        self.means: list[float] = patches.reshape(3, -1).dot(_MEAN).tolist()
        self.light = frame.light  # Its pixels are as they came.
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

    def aligned_with(self, earlier: Thumbnail) -> tuple[np.ndarray, np.ndarray]:
        """The earlier one's pixels and this one's, as 3 x pixels, where both show one place."""
        shift = self.shift_since(earlier) or (0.0, 0.0)
        x, y = (round(each / step) for each, step in zip(shift, self._steps, strict=True))
        rows, columns = _SHAPE[0] - abs(y), _SHAPE[1] - abs(x)
        old = earlier._pixels[:, max(-y, 0) :, max(-x, 0) :][:, :rows, :columns]
        new = self._pixels[:, max(y, 0) :, max(x, 0) :][:, :rows, :columns]
        return old.reshape(3, -1), new.reshape(3, -1)

    def likeness(self, other: Thumbnail) -> float:
        """How alike the two scenes are by their colours, from 0 to 1."""
        if self.is_grey() != other.is_grey():  # Night vision keeps only the scene's layout.
            return float(self.shift_since(other) is not None)
        return float(self._histogram() @ other._histogram())

    def is_grey(self) -> bool:
        """Whether it has no colour at all."""
        return self._pixels[0, ::8].data == self._pixels[2, ::8].data

    def _phases(self) -> np.ndarray:
        if self._spectrum is None:
            dft, window = _tools()
            self._spectrum = np.empty((1, _SHAPE[0], _SHAPE[1] // 2 + 1), np.complex64)
            left, right, _, _ = dft.matrices
            loops.phase_spectrum(self._pixels[1:2], window, left, right, _FLOOR, self._spectrum)
        return self._spectrum

    def _histogram(self) -> np.ndarray:
        if self._colours is None:
            pixels = self._pixels
            if self.light:
                gains, offsets = np.reshape(self.light, (2, 3, 1, 1))
                pixels = (pixels * gains + offsets).clip(0, 1)
            blue, green, red = (pixels * (_LEVELS - 1e-3)).astype(np.intp)
            bins = (blue * _LEVELS + green) * _LEVELS + red
            bins[_SHAPE[0] // 2 :] += _LEVELS**3  # Sky and ground are counted apart.
            self._colours = np.sqrt(np.bincount(bins.ravel(), minlength=2 * _LEVELS**3) / bins.size)
        return self._colours
