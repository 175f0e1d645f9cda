"""A fast visual object tracker, built on the Kernelized Correlation Filter. Imports no ROS."""

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.result import Result, State
from kcf_ros.tracking.settings import PRESETS, Settings
from kcf_ros.tracking.tracker import TrackerKCF

__version__ = "0.1.0"

TrackerKCF_create = TrackerKCF.create

__all__ = ["PRESETS", "Box", "Result", "Settings", "State", "TrackerKCF", "TrackerKCF_create"]
