"""The tracker's recent moments, and detections that wait for their frame."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from kcf_ros.native import loops
from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.detections import Detections
from kcf_ros.tracking.frames import Frame, memory_owner
from kcf_ros.tracking.history import (
    MOST_EARLY,
    MOST_MOMENTS,
    MOST_WAITING,
    NEAR_ENOUGH,
    SAME_STAMP,
    History,
    Moment,
    memory_of,
)
from kcf_ros.tracking.likeness import likeness
from kcf_ros.tracking.matching import Matching
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.warps import shift_as_warp

# Catching up looks at about this many frames a second. Past a few frames, the lower rate will do.
_CATCH_UP_RATE, _FEW_FRAMES, _LEAST_CATCH_UP_RATE = 10.0, 8, 4.0
# A gap is judged by so many objects. Each is still there with this likeness, within a margin.
_MOST_WITNESSES, _STILL_THERE, _LIKENESS_MARGIN = 15, 0.4, 0.05
# Pixels. A filter reads an object at about half the second size, so it loses nothing by halving.
_LARGE_FRAME, _LARGE_OBJECT = 480, 32.0

Mover = tuple[Pose, tuple[float, float]]  # with its velocity in the picture


class Moments(History[Moment]):
    """Moments are kept for `history.seconds`, and their frames as far as memory allows.

    They are handed out at the size of the newest, whatever size they came in.
    """

    def __init__(self) -> None:
        super().__init__()
        self._moments: deque[Moment] = deque(maxlen=MOST_MOMENTS)
        self._bounds: Box | None = None
        self._waiting: list[tuple[Detections, float, float]] = []  # with the stamp, and since when
        self._is_refilled = False

    def add(self, moment: Moment, matching: Matching, sizes: Iterable[float]) -> None:
        """Append a moment. A frame that its owner could overwrite is copied.

        The copy has half the sides, unless the frame or one of the objects' `sizes` is small.
        """
        frame, spare = moment.frame, None
        assert frame is not None
        self._resize(frame.bounds)
        seconds = 0 if moment.stamp is None else matching.history_seconds
        pixels = frame.pixels
        kept = Moment(moment.stamp, moment.time, moment.scenery, None, moment.warp)
        kept.is_copy = moment.stamp is not None and self._may_change(pixels)
        is_halved = (
            kept.is_copy
            and min(pixels.shape[:2]) >= _LARGE_FRAME
            and min(sizes, default=_LARGE_OBJECT) >= _LARGE_OBJECT
        )
        size = pixels[::2, ::2].nbytes if is_halved else memory_of(pixels)
        for old in self._make_room(moment.time, size, seconds, matching.history_megabytes):
            spare = _release(old)
        while self._moments and self._moments[0].time < self.earliest:
            self._moments.popleft()
        if moment.stamp is not None:
            if not pixels.flags.writeable and (not kept.is_copy or not self._moments):
                kept.address, kept.original = pixels.ctypes.data, pixels
            kept.frame = _copy(frame, is_halved, spare) if kept.is_copy else frame
            self._hold(kept, kept.time, memory_of(kept.frame.pixels))
        self._moments.append(kept)

    def find(self, stamp: float | None) -> Moment | None:
        """The moment nearest to `stamp` if it is near enough, and of equals the newest."""
        if stamp is None:
            return self._moments[-1] if self._moments else None
        best, gap = None, NEAR_ENOUGH + 1e-6
        for moment in reversed(self._moments):
            if moment.stamp is not None and abs(moment.stamp - stamp) < gap:
                best, gap = moment, abs(moment.stamp - stamp)
        return best and self._at_present_size(best)

    def still_held(self, moment: Moment) -> Moment | None:
        """A pinned moment at the present size, unless too many have come since."""
        return self._at_present_size(moment) if moment.time >= self._moments[0].time else None

    def steps_after(self, moment: Moment, every: bool = False) -> list[Moment]:
        """Enough of the later frames, oldest first, to bring a track from there to the newest."""
        since = [each for each in self._moments if each.time > moment.time]
        later = [each for each in since if each.frame]
        if later and not every:
            seconds = later[-1].time - moment.time
            most = max(_FEW_FRAMES, round(seconds * _LEAST_CATCH_UP_RATE))
            count = min(max(round(seconds * _CATCH_UP_RATE), 1), len(later), most)
            later = [later[round((step + 1) * len(later) / count) - 1] for step in range(count)]
        if any(each.warp is not None for each in since):
            later = _with_joined_warps([moment, *since], later)
        return [self._at_present_size(each) for each in later]

    def shows_gap(self, frame: Frame, movers: Iterable[Mover], gap: float, usual: float) -> bool:
        """Whether the next frame bears out that `gap` seconds have passed, and not the usual step.

        It does not if most objects are where a usual step takes them.
        """
        last = self._moments[-1].frame if self._moments else None
        if last is None or last.bounds != frame.bounds:
            return False
        votes = 0
        for pose, (across, down) in islice(movers, _MOST_WITNESSES):
            soon, late = (
                likeness(last, pose, frame, pose.shifted(across * seconds, down * seconds))
                for seconds in (usual, gap)
            )
            votes += 1 if soon < max(late - _LIKENESS_MARGIN, _STILL_THERE) else -1
        return votes > 0

    def wait(self, detections: Detections, stamp: float | None) -> bool:
        """Keep these detections if their frame is still to come, and return whether it is."""
        newest = self._moments[-1] if self._moments else None
        if stamp is None or newest is None or len(self._waiting) >= MOST_WAITING:
            return False
        if is_early := self._is_early(stamp):
            self._waiting.append((detections, stamp, newest.time))
        return is_early

    def take_due(self) -> list[tuple[Detections, float]]:
        """The waiting detections whose frame has come, or has been passed, with their stamps."""
        due, waiting = [], []
        for each in self._waiting:
            detections, stamp, since = each
            if not self._is_early(stamp) and self.find(stamp):
                due.append((detections, stamp))
            elif self._moments[-1].time - since <= MOST_EARLY:  # It outlasts a stray stamp.
                waiting.append(each)
        self._waiting = waiting
        return due

    def _is_early(self, stamp: float) -> bool:
        newest = self._moments[-1].stamp
        if newest is None or not 0 < stamp - newest <= MOST_EARLY:
            return False
        stamps = (each.stamp for each in reversed(self._moments) if each.stamp is not None)
        return all(abs(each - stamp) > SAME_STAMP for each in stamps)

    def _may_change(self, pixels: np.ndarray) -> bool:
        """A read-only view says nothing of the memory behind it, which a camera may fill again."""
        owner = memory_owner(pixels)
        if isinstance(owner, bytes):
            return False
        is_locked = isinstance(owner, np.ndarray) and owner.flags.owndata
        if self._is_refilled or not is_locked or np.asarray(owner).flags.writeable:
            return True
        # Even a locked array can be filled again. That shows only when it comes a second time,
        # which is why the first frame is copied.
        address = pixels.ctypes.data
        if any(each.address == address for each in self._moments):
            self._is_refilled = True
            self._copy_all_but(address)
        return self._is_refilled or (pixels is owner and not self._moments)

    def _copy_all_but(self, address: int) -> None:
        for index, moment in reversed(list(enumerate(self))):
            if (frame := moment.frame) and not moment.is_copy:
                is_intact = moment.address != address
                _release(moment if is_intact else self._drop(index))
                if is_intact:
                    moment.frame, moment.is_copy = replace(frame, pixels=frame.pixels.copy()), True

    def _resize(self, bounds: Box) -> None:
        before, self._bounds = self._bounds, bounds
        if before is None or before == bounds:
            return
        across, down = bounds.width / before.width, bounds.height / before.height
        x, y = self._moments[-1].scenery
        for each in self._moments:
            each.warp = None  # It is in the old pixels. The scenery's shift stands in for it.
            each.zoom = each.zoom[0] * across, each.zoom[1] * down
            each.scenery = x + (each.scenery[0] - x) * across, y + (each.scenery[1] - y) * down

    def _at_present_size(self, moment: Moment) -> Moment:
        frame, bounds = moment.frame, self._bounds
        if frame is None or bounds is None or frame.bounds == bounds:
            return moment
        zoom = frame.pixels.shape[1] / bounds.width, frame.pixels.shape[0] / bounds.height
        return replace(moment, frame=replace(frame, zoom=zoom))


def _release(moment: Moment) -> np.ndarray | None:
    """Take away its frame, and return that memory if it is our own."""
    frame, moment.frame, moment.address, moment.original = moment.frame, None, 0, None
    return frame.pixels if frame and moment.is_copy else None


def _with_joined_warps(moments: list[Moment], steps: list[Moment]) -> list[Moment]:
    """The steps, each with the camera's motion since the step before."""
    joined, warp, times = [], np.eye(3), {each.time for each in steps}
    for before, each in pairwise(moments):
        shift = shift_as_warp(*np.subtract(each.scenery, before.scenery))
        warp = (shift if each.warp is None else each.warp) @ warp
        if each.time in times:
            joined.append(replace(each, warp=warp))
            warp = np.eye(3)
    return joined


def _copy(frame: Frame, is_halved: bool, spare: np.ndarray | None) -> Frame:
    pixels = frame.pixels[::2, ::2] if is_halved else frame.pixels
    # Fresh pages cost more than the copy itself, so an old frame's memory is used again.
    if spare is None or (spare.shape, spare.dtype) != (pixels.shape, pixels.dtype):
        spare = np.empty(pixels.shape, pixels.dtype)
    if (
        is_halved
        and pixels.dtype == np.uint8
        and (pixels.shape[2:], pixels.strides[1:]) == ((3,), (6, 1))
    ):
        loops.decimate(frame.pixels, spare)
    else:
        spare[...] = pixels
    zoom = spare.shape[1] / frame.pixels.shape[1], spare.shape[0] / frame.pixels.shape[0]
    return Frame(spare, frame.levels, frame.mix, frame.light, zoom)
