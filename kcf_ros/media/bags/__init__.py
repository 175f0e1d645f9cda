"""Image topics in ROS 2 bags (MCAP or SQLite), read without ROS."""

from kcf_ros.media.bags.files import bag_files, is_bag, is_ros1_bag
from kcf_ros.media.bags.topics import open_bag

__all__ = ["bag_files", "is_bag", "is_ros1_bag", "open_bag"]
