"""A fast visual object tracker, built on the Kernelized Correlation Filter. Imports no ROS."""

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.detections import Detections
from kcf_ros.tracking.multi_tracker import MultiTrackerKCF
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.result import Result, State, Track
from kcf_ros.tracking.settings import PRESETS, Settings
from kcf_ros.tracking.to_supervision import to_supervision
from kcf_ros.tracking.tracker import TrackerKCF

__version__ = "0.1.0"

# OpenCV's names.
TrackerKCF_create = TrackerKCF.create
TrackerKCF_Params = TrackerKCF.Params
MultiTracker_create = MultiTrackerKCF.create

__all__ = [
    "PRESETS",
    "Box",
    "Detections",
    "MultiTrackerKCF",
    "MultiTracker_create",
    "Pose",
    "Result",
    "Settings",
    "State",
    "Track",
    "TrackerKCF",
    "TrackerKCF_Params",
    "TrackerKCF_create",
    "to_supervision",
]
