"""The tracker, a camera that plays `source`, and rviz to drag a box in."""

import os

from launch_ros.parameter_descriptions import ParameterValue

from kcf_ros.media.addresses import without_secrets
from kcf_ros.ros.launching import TRACKER_ARGUMENTS, TRACKER_PARAMETERS, describe_launch, warn
from kcf_ros.ros.transport import profile_variables

CAMERA_PARAMETERS = {
    "rate": ("", "The camera's frames a second; by default, the source's own rate."),
    "loop": ("", "Whether the camera starts again at the end; by default it does."),
    "wait": ("", "Whether the camera holds its first frame back for a subscriber."),
    "reliability": ("", "The camera's reliability: reliable, the default, or best_effort."),
    "field_of_view": ("", "Degrees across the picture, for the camera's camera_info."),
}
ARGUMENTS = {
    "source": ("scene", "A video, image folder, bag, camera index or device, scene or drones."),
    "start": ("false", "Whether to start on the built-in scene's drone."),
    **CAMERA_PARAMETERS,
    **TRACKER_ARGUMENTS,
    "rviz": ("true", "Whether to open rviz, to drag a box in."),
    "image_startup": ("30", "Seconds more that the camera may take for its first frame."),
}


def nodes(launch):
    source, name = launch.given["source"], launch.given["name"]
    remappings = [(topic, launch.given[topic]) for topic in ("image", "camera_info", "detections")]
    if source == "drones":
        launch.given["max_targets"] = launch.given["max_targets"] or "20"
        remappings.append(("~/first_box", f"{name}/init_polygon"))  # used without vision_msgs
    elif launch.is_true("start"):
        remappings.append(("~/first_box", f"{name}/init_polygon"))
        if source != "scene":
            warn(
                f"start:=true does nothing on {without_secrets(source)}: only the built-in scene "
                f"has a known target. Drag a box in rviz, or publish one on {name}/init_roi."
            )
    camera = launch.node(
        launch.overrides(CAMERA_PARAMETERS),
        package="kcf_ros",
        executable="camera_node",
        parameters=[{"source": ParameterValue(source, value_type=str)}],
        remappings=remappings,
        additional_env=profile_variables(os.environ),
        output="screen",
    )
    return [*launch.tracker_and_rviz(), camera]


def generate_launch_description():
    return describe_launch(__file__, ARGUMENTS, nodes, TRACKER_PARAMETERS)
