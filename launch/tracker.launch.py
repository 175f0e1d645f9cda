"""The tracker, and rviz with rviz:=true. Any parameter of the node is an argument too."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from kcf_ros.pipeline.options import PARAMETERS
from launch import LaunchDescription

SHARE = Path(get_package_share_directory("kcf_ros"))
ARGUMENTS = {
    "image": ("image", "The camera's image topic."),
    "depth": ("depth", "Depth images registered to the camera's, for ~/position."),
    "camera_info": ("camera_info", "The camera's calibration, for ~/position."),
    "detections": ("detections", "A detector's Detection2DArray topic."),
    "params_file": (str(SHARE / "config" / "tracker.yaml"), "The parameter file."),
    "preset": ("", "robust, fast, kcf, dcf, kcf_raw, dcf_raw or mosse; overrides the file."),
    "image_transport": ("", "raw or compressed; overrides the file."),
    "use_sim_time": ("", "Whether to follow /clock; overrides the file."),
    "namespace": ("", "The namespace of the tracker and of relative topic names."),
    "rviz": ("false", "Whether to open rviz, to drag a box in."),
}


def tracker(context):
    given = context.launch_configurations
    # Given under `parameters`, a file that does not exist would be passed over.
    arguments = ["--params-file", str(Path(given["params_file"]).expanduser())]
    for name in (*PARAMETERS, "use_sim_time"):
        if given.get(name):
            arguments += ["-p", f"{name}:={given[name]}"]
    node = Node(
        package="kcf_ros",
        executable="tracker_node",
        namespace=given["namespace"] or None,
        ros_arguments=arguments,
        remappings=[
            (name, given[name]) for name in ("image", "depth", "camera_info", "detections")
        ],
        output="screen",
        on_exit=lambda event, _: [Shutdown()] if event.returncode == 2 else None,  # cannot start
    )
    return [node]


def generate_launch_description():
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=default, description=description)
                for name, (default, description) in ARGUMENTS.items()
            ),
            OpaqueFunction(function=tracker),
            IncludeLaunchDescription(
                str(SHARE / "launch" / "rviz.launch.py"),
                condition=IfCondition(LaunchConfiguration("rviz")),
            ),
        ]
    )
