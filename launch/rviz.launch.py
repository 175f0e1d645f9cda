"""rviz on the picture of a tracker that is running, here or on another computer."""

from kcf_ros.ros.launching import RVIZ_ARGUMENTS, describe_launch


def generate_launch_description():
    return describe_launch(__file__, RVIZ_ARGUMENTS, lambda launch: [launch.rviz()])
