"""Which camera model holds for a frame, as the lens zooms and camera_info comes early or late."""

from __future__ import annotations

from collections import deque

from kcf_ros.pipeline.camera_model import Calibration, CameraModel, is_rectified
from kcf_ros.pipeline.history import NANOSECONDS, CameraFrame
from kcf_ros.pipeline.options import Options
from kcf_ros.tracking.history import SAME_STAMP

HELD = 30
AHEAD = 1.0  # seconds; a stamp that is further after the frame's is from another clock


class Calibrations:
    """The recent content of `info_topic`, for the frames of `image_topic`."""

    def __init__(self, image_topic: str = "image", info_topic: str = "camera_info") -> None:
        self._image_topic, self._info_topic = image_topic, info_topic
        self._held: deque[tuple[int, Calibration]] = deque(maxlen=HELD)

    def add(self, calibration: Calibration, stamp: int) -> None:
        """Keep a calibration, which holds from this stamp on."""
        self._held.append((stamp, calibration))

    def model(self, frame: CameraFrame, options: Options) -> CameraModel:
        """Return the frame's model, or raise ValueError with the cause and its cure."""
        calibration = self._for(frame.stamp)
        if calibration is not None and calibration.has_focal_length:
            return calibration.model(is_rectified(self._image_topic, options.image_rectified))
        if options.field_of_view:
            return CameraModel.spanning(options.field_of_view, frame.size)
        cause = f"No camera_info has come on {self._info_topic}."
        if calibration is not None:
            cause = "camera_info has no focal length: the camera is not calibrated."
        raise ValueError(f"{cause} Without a calibration, set field_of_view.")

    def _for(self, stamp: int) -> Calibration | None:
        """The last to arrive, but for those of frames that are still to come."""
        for since, calibration in reversed(self._held):
            if not SAME_STAMP < (since - stamp) / NANOSECONDS < AHEAD:
                return calibration
        return self._held[0][1] if self._held else None
