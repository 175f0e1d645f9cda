"""Uncommon encodings, through cv_bridge. It is imported only when one arrives."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from kcf_ros.pipeline.wire_image import WireImage


def decode_with_cv_bridge(message: WireImage, reason: ValueError) -> np.ndarray:
    """Return an image that the tracker takes, or raise ValueError that begins with `reason`."""
    bridge, failure = _load()
    if bridge is None:
        raise ValueError(f"{reason} cv_bridge may know it, but cannot be imported: {failure}")
    try:
        image = bridge.imgmsg_to_cv2(message)
        if not message.encoding[:1].isdigit():  # a named colour format, not an OpenCV type
            return bridge.imgmsg_to_cv2(message, "bgr8")
    except Exception as error:  # it raises whatever its C++ and NumPy happen to
        raise ValueError(f"{reason} cv_bridge cannot read the image either: {error}") from None
    if image.ndim == 3 and image.shape[2] not in (3, 4):
        image = image[..., 0]
    return image.astype(np.float32)


@cache
def _load() -> tuple[Any, str]:
    try:
        from cv_bridge import CvBridge

        return CvBridge(), ""
    except Exception as error:  # built for NumPy 1 and run on NumPy 2, it fails in several ways
        return None, str(error)
