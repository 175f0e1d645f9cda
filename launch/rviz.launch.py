"""rviz on the picture of a tracker that is running, here or on another computer."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchDescription


def generate_launch_description():
    configuration = Path(get_package_share_directory("kcf_ros")) / "config" / "tracker.rviz"
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=LaunchConfiguration("namespace"),
        arguments=["-d", str(configuration)],
        remappings=[
            # The picture's frame has a TF tree of its own, apart from the robot's.
            ("/tf", "kcf_tracker/view/tf"),
            ("/tf_static", "kcf_tracker/view/tf_static"),
            # rviz derives this name from the image's, and drops the namespace in doing so.
            ("/kcf_tracker/view/camera_info", "kcf_tracker/view/camera_info"),
        ],
        # With fractional display scaling, rviz picks the wrong point.
        additional_env={"QT_SCREEN_SCALE_FACTORS": "", "QT_SCALE_FACTOR": "1"},
    )
    namespace = DeclareLaunchArgument(
        "namespace", default_value="", description="The tracker's namespace."
    )
    return LaunchDescription([namespace, rviz])
