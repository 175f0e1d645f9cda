"""Only places the target, on frames that are not learnt from."""

from __future__ import annotations

import math

import numpy as np
from numpy import empty  # Python cannot cache the lookup of np.empty, and this runs on most frames.

from kcf_ros.filters.fourier import widened
from kcf_ros.filters.masked import MaskedFilter
from kcf_ros.native import fused
from kcf_ros.native.arguments import GlanceRule, Pair
from kcf_ros.tracking.appearance.locator import Locator
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.framing import share_in_view
from kcf_ros.tracking.pose import Pose, pose_from

# In sizes of the target: a narrow window's margin, and the longest move that it shows well.
_MARGIN, _REACH = 0.5, 0.45
# A glance needs this share of the last whole search's response.
_AS_STRONG = 0.75
_REAL = np.dtype("float32")

# The pose, and the response over the whole window.
Glance = tuple[Pose, np.ndarray]


class Glancer:
    """Looks at the middle of the window or, if the locator's filter has no mask, at all of it."""

    def __init__(self, locator: Locator, mix: Pair) -> None:
        self._shape = locator.grid.shape
        self._locator, self._rule = locator, GlanceRule(mix, _AS_STRONG, math.inf)
        if isinstance(locator.filter, MaskedFilter):
            grid = locator.grid.narrowed(_MARGIN)
            self._locator = locator.narrowed(grid, locator.filter.narrowed(grid.shape))
            self._rule = GlanceRule(mix, _AS_STRONG, _REACH)

    def glance(self, frame: Frame, window: Pose, strength: float, zoom: float) -> Glance | None:
        """Find the target, if it is near, wholly in view, and responds with about that strength.

        The pose is enlarged by `zoom`.
        """
        model = self._locator.fused_model
        if model is None:
            return self._glance_unfused(frame, window, strength, zoom)
        response = empty(self._shape, _REAL)
        place = fused.glance(
            frame.source, window, model.handle, self._rule, strength, zoom, response
        )
        return None if place is None else (pose_from(place), response)

    def _glance_unfused(
        self, frame: Frame, window: Pose, strength: float, zoom: float
    ) -> Glance | None:
        mix, strength_share, reach = self._rule
        seen = self._locator.search(frame.mixed(mix), window)
        if (
            seen.strength < strength_share * strength
            or window.distance(seen.pose) > reach
            or share_in_view(seen.pose, frame.bounds) < 1
        ):
            return None
        return seen.pose.changed(zoom), widened(seen.window.response, self._shape)
