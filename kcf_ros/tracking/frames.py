"""The one place where frames come in: checked, never copied, and read only through patches."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from kcf_ros.native import loops
from kcf_ros.native.arguments import Light, Pair, Source
from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.pose import Pose

MAX_FRAME_SIDE = 16384
MAX_FRAME_PIXELS = 2**26
# A patch whose values span less than this shows nothing.
BLANK = 1e-4

# The shares of blue and red in grey, as video has it. Green has the rest.
LUMA = (0.114, 0.299)

_READ_IN_PLACE = {np.dtype(name) for name in ("uint8", "uint16", "int16", "float32", "float64")}
_BYTES = np.dtype("uint8")
_LARGEST_VALUE = 1e30
# A value is stray if it lies this many times the bulk's span outside the bulk.
_STRAY = 2.5
# Strays are left out only if they would widen the range by more than this factor.
_TOLERATED = 1.5


class Levels(NamedTuple):
    """The pixel values that count as black and as white."""

    black: float
    white: float


_EIGHT_BIT = Levels(0.0, 255.0)


@dataclass(slots=True)
class Frame:
    """A checked image, its levels, how its colours become grey, and what corrects its light.

    A kept one may stand for a picture of another size. It has `zoom` pixels for each of those.
    """

    pixels: np.ndarray
    levels: Levels
    mix: tuple[float, float] = LUMA
    light: Light | None = None
    zoom: Pair = (1.0, 1.0)

    @property
    def bounds(self) -> Box:
        """The whole frame."""
        (rows, columns), (across, down) = self.pixels.shape[:2], self.zoom
        return Box(0, 0, round(columns / across), round(rows / down))

    @property
    def source(self) -> Source:
        """The frame as the native loops take it."""
        black, white = self.levels
        return self.pixels, 1 / (white - black), black, self.mix, self.light, self.zoom

    def mixed(self, mix: Pair) -> Frame:
        """The same, with other shares of blue and red in grey."""
        return Frame(self.pixels, self.levels, mix, self.light, self.zoom)

    def sample(self, placements: np.ndarray, out: np.ndarray, spread: int) -> np.ndarray:
        """Fill and return `out` with patches in 0..1. See `native.twins.sample`."""
        loops.sample(*self.source, placements, spread, out)
        return out

    def cut(self, pose: Pose, span: Pair, shape: tuple[int, int, int]) -> np.ndarray:
        """A stack of one patch of this shape, in which the pose is `span` pixels wide and high."""
        placement = np.array([pose.placement(*span)], np.float32)
        spread = max(round(pose.width / span[0] / 2), 1)
        return self.sample(placement, np.empty((1, *shape), np.float32), spread)

    def is_blank_around(self, box: Box) -> bool:
        """Whether the box and its close surroundings are all one colour."""
        placement = [[*box.center, (box.width + 4) / 32, 0, 0, (box.height + 4) / 32]]
        patch = self.sample(
            np.array(placement, np.float32), np.empty((1, 3, 64, 64), np.float32), 1
        )
        return bool(np.ptp(patch, axis=(2, 3)).max() < BLANK)


def checked_pixels(image: Any) -> np.ndarray:
    """Return the image as an array that the sampler reads, or raise a ValueError."""
    if type(image) is np.ndarray:
        if image.dtype is _BYTES and _is_fit_shape(image.shape):
            return image
        pixels = image
    else:
        pixels = _as_array(image)
    is_readable = _check_layout(pixels.shape, pixels.dtype, type(image).__name__)
    return pixels if is_readable else pixels.astype(np.float32)


def memory_owner(pixels: np.ndarray) -> object:
    """Return the array or buffer whose memory an image shows."""
    owner: Any = pixels
    while isinstance(owner, memoryview) or (
        isinstance(owner, np.ndarray) and owner.base is not None
    ):
        owner = owner.obj if isinstance(owner, memoryview) else owner.base
    return owner


def locked(image: np.ndarray) -> np.ndarray:
    """Make an image of one's own read-only for good, so that trackers keep it without a copy."""
    if isinstance(owner := memory_owner(image), np.ndarray):
        owner.flags.writeable = False
    image.flags.writeable = False
    return image


def _as_array(image: Any) -> np.ndarray:
    if image is None:
        raise ValueError("The frame is None: the video has ended, or a file could not be read.")
    if isinstance(image, tuple):
        raise ValueError("A frame is an array of numbers, not a tuple such as read() returns.")
    return np.asarray(image.get() if type(image).__name__ == "UMat" else image)


@lru_cache(maxsize=16)
def _is_fit_shape(shape: tuple[int, ...]) -> bool:
    """The short way for 8-bit frames, since a type is slow to hash."""
    return _fault_of(shape, _BYTES, "") is None


@lru_cache(maxsize=16)
def _check_layout(shape: tuple[int, ...], dtype: np.dtype, given: str) -> bool:
    """Return whether the sampler reads such an array as it is, or raise a ValueError."""
    if fault := _fault_of(shape, dtype, given):
        raise ValueError(fault)
    return dtype in _READ_IN_PLACE


def _fault_of(shape: tuple[int, ...], dtype: np.dtype, given: str) -> str | None:
    if 0 in shape:
        return f"The frame is empty (shape {shape}): has the video ended?"
    if dtype.kind not in "buif":
        return f"A frame is an array of numbers, not {given} of type {dtype}."
    if len(shape) not in (2, 3) or shape[2:] not in ((), (1,), (3,), (4,)):
        return (
            "A frame is height x width, with 1 (grey), 3 (BGR) or 4 (BGRA) channels last, "
            f"not of shape {shape}."
        )
    height, width = shape[:2]
    if max(height, width) > MAX_FRAME_SIDE or height * width > MAX_FRAME_PIXELS:
        return (
            f"The frame is {width} x {height}, past the limit of {MAX_FRAME_SIDE} pixels a side "
            f"and {MAX_FRAME_PIXELS} in all."
        )
    return None


def choose_levels(pixels: np.ndarray, box: Box, last: Levels | None, hold: bool = False) -> Levels:
    """Return 0 and 255 for 8-bit frames, and otherwise the range that the frame and the box use.

    The last levels stay while they still fit, so that the target's look is steady. With `hold`
    they never narrow, because a hidden target may have been the brightest thing in view.
    """
    if pixels.dtype is _BYTES or pixels.dtype.char == "B":
        return _EIGHT_BIT
    used = used_range(pixels, box, last)
    if used is None:
        return last or _EIGHT_BIT
    low, high = used
    if last is not None:
        span = last.white - last.black
        fits = low >= last.black - span / 10 and high <= last.white + span / 10
        if fits and (hold or high - low > span / 4):
            return last
    margin = (high - low) / 10
    return Levels(low - margin, high + margin)


def used_range(
    pixels: np.ndarray,
    box: Box | None,
    last: Levels | None = None,
    side: int = 24,
    trim: float = 0.01,
) -> Levels | None:
    """Return the range of the scene and the target, or None for a blank frame.

    It is that of a grid of `side` x `side` values and another in the box, less the share `trim` at
    each end, and less strays: telemetry rows, dead pixels, and hot spots other than the target.
    """
    inside = pixels[:0]
    if box is not None:
        left, top = max(int(box.x), 0), max(int(box.y), 0)
        inside = pixels[top : top + int(box.height) + 1, left : left + int(box.width) + 1]
    scene = _finite(_grid_values(pixels, side))
    values = _finite(np.concatenate([scene, _grid_values(inside, 12)]))
    whole = _trimmed(values, trim)
    if whole is None or not len(scene):
        return whole
    low, high = scene[len(scene) // 5], scene[-1 - len(scene) // 5]
    reach = _STRAY * (high - low)
    if low - reach <= whole.black and whole.white <= high + reach:
        return whole
    if last is not None and not last.black <= scene[len(scene) // 2] <= last.white:
        last = None  # The camera has shifted its levels.
    if len(target := _target_values(inside, last)):
        spare = len(target) // 50
        low, high = min(low, target[spare]), max(high, target[-1 - spare])
    reach = _STRAY * (high - low)
    usual = _trimmed(values[(values >= low - reach) & (values <= high + reach)], trim)
    if usual is None or whole.white - whole.black <= _TOLERATED * (usual.white - usual.black):
        return whole
    return usual


def _target_values(inside: np.ndarray, last: Levels | None) -> np.ndarray:
    """The box's values, sorted, without single pixels or lines, and without what has intruded."""
    if min(inside.shape[:2]) < 5:
        return _finite(_grid_values(inside, 12))
    rows, columns = inside.shape[0] - 2, inside.shape[1] - 2
    diagonal = [_grid_values(inside[i : i + rows, i : i + columns], 12) for i in range(3)]
    values = _finite(np.sort(diagonal, axis=0)[1])
    if last is None:
        return values
    known = values[(values >= last.black) & (values <= last.white)]
    return known if 4 * len(known) > len(values) else values


def _trimmed(values: np.ndarray, share: float) -> Levels | None:
    for spare in (int(len(values) * share), 0):
        if len(values) and values[-1 - spare] - values[spare] >= 1 / _LARGEST_VALUE:
            return Levels(float(values[spare]), float(values[-1 - spare]))
    return None


def _finite(values: np.ndarray) -> np.ndarray:
    return np.sort(values[np.abs(values) < _LARGEST_VALUE])


def _grid_values(pixels: np.ndarray, side: int) -> np.ndarray:
    grid = pixels[:: pixels.shape[0] // side + 1, :: pixels.shape[1] // side + 1]
    return np.atleast_3d(grid)[..., :3].astype(np.float64).ravel()
