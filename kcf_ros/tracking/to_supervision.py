"""Tracks for supervision's annotators, zones and line counters."""

from __future__ import annotations

import zlib
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from kcf_ros.tracking.result import Result, Track


def to_supervision(tracks: Iterable[Track] | Result) -> Any:
    """A `supervision.Detections` of the tracks that are `ok`. A lone `Result` has the id 1."""
    import supervision

    shown = [each for each in ([tracks] if isinstance(tracks, Result) else tracks) if each.ok]
    corners = np.array([each.box for each in shown], np.float32).reshape(-1, 4)
    corners[:, 2:] += corners[:, :2]
    classes = [getattr(each, "class_id", None) for each in shown]
    names = [
        getattr(each, "class_name", None) or ("" if class_id is None else str(class_id))
        for each, class_id in zip(shown, classes, strict=True)
    ]
    return supervision.Detections(
        corners,
        confidence=np.array([each.confidence for each in shown], np.float32),
        class_id=np.array([_number(each) for each in classes], int),
        tracker_id=np.array([getattr(each, "id", 1) for each in shown], int),
        data={"class_name": np.array(names, str)},
    )


def _number(class_id: Hashable) -> int:
    """Annotators refuse a box without a class number, and counters need the same on each frame."""
    text = "0" if class_id is None else str(class_id).casefold()
    return int(text) if text.isdecimal() and len(text) < 10 else zlib.crc32(text.encode()) >> 1
