"""A detection that ends where something begins to hide its object, such as a counter."""

from __future__ import annotations

from typing import Any

import numpy as np

from kcf_ros.tracking.pose import Pose

# A box that lacks this share of its object's height is cut off. Less than a head and
# shoulders is too little to follow.
CUT_OFF, _MOST_CUT = 0.2, 0.7
# Such boxes shorten a track by their gain once in this time, however often they come.
_SHORTENING_SECONDS = 0.33


def shortfall(wider: Any, taller: Any) -> Any:
    """How much shorter than its object a box is for its width, from the ratios of their sides."""
    return 1 - taller / np.minimum(wider, 1) ** 0.5


def upper_part(whole: Pose, cut: float) -> Pose:
    """What shows when that share is hidden from below."""
    return whole.reframed((0.0, -cut / 2, 1.0, 1 - cut))


def whole_of(part: Pose, cut: float) -> Pose:
    """The inverse of `upper_part`."""
    return part.reframed((0.0, cut / (1 - cut) / 2, 1.0, 1 / (1 - cut)))


def corrected(then: Pose, detected: Pose, gain: float, seconds: float, is_lost: bool) -> Pose:
    """That share of the way to a detection. One that is cut off still tells top and sides.

    `seconds` have passed since the detector's run before.
    """
    if is_lost:  # Only its size is still known, so it starts from the detection's top.
        then = then._replace(x=detected.x, y=detected.y + (then.height - detected.height) / 2)
    pose = then.towards(detected, gain)
    cut = shortfall(detected.width / then.width, detected.height / then.height)
    if cut < CUT_OFF or detected.y - detected.height / 2 > then.y:
        return pose
    x, y, width, height, _ = then.towards(detected, max(gain, 0.8))
    whole = then.height + min(seconds / _SHORTENING_SECONDS, 1) * (pose.height - then.height)
    return Pose(x, y + (whole - height) / 2, width, whole, pose.angle)


def hidden_below(pose: Pose, detected: Pose) -> float:
    """The share of the object's box that lies below a detection of its top, if that is much."""
    whole, part = pose.box(), detected.box()
    below = (whole.y + whole.height - part.y - part.height) / whole.height
    has_top = abs(part.y - whole.y) < CUT_OFF * whole.height
    return min(below, _MOST_CUT) if has_top and below > CUT_OFF else 0.0
