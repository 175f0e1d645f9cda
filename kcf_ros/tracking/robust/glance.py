"""Only places the target, on frames that are not learnt from."""

from __future__ import annotations

from kcf_ros.filters.masked import MaskedFilter
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.locator import Glance, Locator, Peak

# In sizes of the target: a narrow window's margin, and the longest move that it shows well.
_MARGIN, _REACH = 0.5, 0.45
# A glance needs this share of the last whole search's response.
_AS_STRONG = 0.75


class Glancer:
    """Looks at the whole window, and keeps its grey for the next search to compare with."""

    def __init__(self, locator: Locator) -> None:
        self._locator = locator

    def glance(self, frame: Frame, window: Pose, last: Peak) -> Glance | None:
        """Find the target, if it responds as it did to the `last` whole search."""
        seen = self._locator.glance(frame, window, keeps_grey=True)
        if seen.strength < _AS_STRONG * last.strength or seen.settled < _AS_STRONG * last.settled:
            return None
        return seen


class NarrowGlancer:
    """Looks at the window's middle, in half the time. `masked` is the locator's filter."""

    def __init__(self, locator: Locator, masked: MaskedFilter) -> None:
        grid = locator.grid.narrowed(_MARGIN)
        self._locator = locator.narrowed(grid, masked.narrowed(grid.shape))

    def glance(self, frame: Frame, window: Pose, last: Peak) -> Glance | None:
        """Find the target, if it is near and responds as it did to the `last` whole search."""
        seen = self._locator.glance(frame, window)
        if seen.strength < _AS_STRONG * last.strength or window.distance(seen.pose) > _REACH:
            return None
        return seen
