"""Our trackers and OpenCV's behind one interface."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, NamedTuple

import cv2
import numpy as np

from kcf_ros import TrackerKCF
from kcf_ros.media.drawing import to_display

OPENCV_KCF = "opencv_kcf"
PEERS = {OPENCV_KCF: "TrackerKCF", "opencv_csrt": "TrackerCSRT", "opencv_mosse": "TrackerMOSSE"}


class Step(NamedTuple):
    """The outcome of one update. OpenCV's trackers have a confidence of NaN."""

    box: Sequence[float]
    ok: bool
    confidence: float
    seconds: float


Update = Callable[[np.ndarray], Step]


@dataclass(frozen=True)
class Ours:
    """A preset with some overrides."""

    name: str
    keywords: dict[str, Any] = field(default_factory=dict)

    def tracker(self, frame: np.ndarray, box: np.ndarray) -> TrackerKCF:
        """Start a new tracker."""
        tracker = TrackerKCF.create(**self.keywords)
        tracker.init(frame, box.tolist())
        return tracker

    def start(self, frame: np.ndarray, box: np.ndarray) -> Update:
        """Start a new tracker, and return its timed update."""
        tracker = self.tracker(frame, box)

        def update(frame: np.ndarray) -> Step:
            began = perf_counter()
            result = tracker.track(frame)
            seconds = perf_counter() - began
            return Step(result.box, result.ok, result.confidence, seconds)

        return update


@dataclass(frozen=True)
class Peer:
    """One of OpenCV's trackers, with its default parameters."""

    name: str

    def start(self, frame: np.ndarray, box: np.ndarray) -> Update:
        """Start a new tracker, and return its timed update. A lost frame keeps the last box."""
        tracker, last = peer_factory(self.name)(), tuple(box)
        try:
            tracker.init(_as_bgr(frame), tuple(round(value) for value in box.tolist()))
        except cv2.error as error:
            raise ValueError(f"OpenCV refused the box {box.tolist()}: {error.err}") from error

        def update(frame: np.ndarray) -> Step:
            nonlocal last
            frame = _as_bgr(frame)
            began = perf_counter()
            try:
                ok, found = tracker.update(frame)
            except cv2.error:  # They fail an assertion when the box leaves the frame.
                ok, found = False, last
            seconds = perf_counter() - began
            last = found if ok and min(found[2:]) > 0 else last
            return Step(last, ok, np.nan, seconds)

        return update


Contender = Ours | Peer


def peer_factory(name: str) -> Callable[[], Any]:
    """Return what creates one of PEERS, or raise ValueError if this OpenCV lacks it."""
    for module in (cv2, getattr(cv2, "legacy", None)):
        if hasattr(module, f"{PEERS[name]}_create"):
            return getattr(module, f"{PEERS[name]}_create")
    raise ValueError(
        f"{name} is not in this OpenCV ({cv2.__version__}) but in the contrib modules. In place "
        "of any OpenCV wheel, install opencv-contrib-python-headless: pip uninstall "
        "opencv-python-headless && pip install opencv-contrib-python-headless"
    )


def _as_bgr(frame: np.ndarray) -> np.ndarray:
    return frame if frame.dtype == np.uint8 and frame.shape[2:] == (3,) else to_display(frame)
