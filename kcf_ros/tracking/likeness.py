"""Whether two frames show the same thing at two places."""

from __future__ import annotations

import numpy as np

from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose

_SIDE = 16
_NOISE = 1e-4  # a variance; patches that are flatter are all alike


def likeness(first: Frame, first_pose: Pose, second: Frame, second_pose: Pose) -> float:
    """Return about the correlation of the two patches: 1 if they are the same, 0 if unrelated."""
    one, other = _patch(first, first_pose), _patch(second, second_pose)
    return 1 - float(np.mean((one - other) ** 2) / (np.mean(one**2 + other**2) + _NOISE))


def _patch(frame: Frame, pose: Pose) -> np.ndarray:
    patch = frame.cut(pose, (_SIDE, _SIDE), (3, _SIDE, _SIDE))
    return patch - patch.mean(axis=(2, 3), keepdims=True)
