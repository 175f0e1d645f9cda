"""The tracker, and rviz with rviz:=true. Any parameter of the node is an argument too."""

from kcf_ros.ros.launching import TRACKER_ARGUMENTS, TRACKER_PARAMETERS, Launch, describe_launch


def generate_launch_description():
    return describe_launch(__file__, TRACKER_ARGUMENTS, Launch.tracker_and_rviz, TRACKER_PARAMETERS)
