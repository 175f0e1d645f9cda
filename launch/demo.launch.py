"""The tracker, a camera that plays `source`, and rviz to drag a box in."""

import os
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
)
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from kcf_ros.ros.transport import profile_variables
from launch import LaunchDescription


def transport_profile(context):
    variables = profile_variables(os.environ)
    return [SetEnvironmentVariable(name, value) for name, value in variables.items()]


def camera(context):
    given = context.launch_configurations
    remappings = [("image", given["image"])]
    if IfCondition(given["start"]).evaluate(context):
        remappings.append(("~/first_box", "kcf_tracker/init_polygon"))
    node = Node(
        package="kcf_ros",
        executable="camera_node",
        namespace=LaunchConfiguration("namespace"),
        parameters=[{"source": ParameterValue(LaunchConfiguration("source"), value_type=str)}],
        remappings=remappings,
        output="screen",
        on_exit=lambda event, _: [Shutdown()] if event.returncode == 2 else None,  # cannot start
    )
    return [node]


def generate_launch_description():
    tracker = Path(get_package_share_directory("kcf_ros")) / "launch" / "tracker.launch.py"
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "source",
                default_value="scene",
                description="A video, image folder, bag, camera index or device, or scene.",
            ),
            DeclareLaunchArgument(
                "rviz", default_value="true", description="Whether to open rviz."
            ),
            DeclareLaunchArgument(
                "start", default_value="false", description="Whether to start on the scene's drone."
            ),
            OpaqueFunction(function=transport_profile),
            IncludeLaunchDescription(str(tracker)),
            OpaqueFunction(function=camera),
        ]
    )
