"""What the launch files share. They may be included, so they leave the rest of a launch alone."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch.actions import DeclareLaunchArgument, EmitEvent, GroupAction, OpaqueFunction
from launch.conditions import evaluate_condition_expression
from launch.events.process import ShutdownProcess
from launch.logging import get_logger
from launch.substitutions import TextSubstitution
from launch_ros.actions import Node

from kcf_ros.pipeline.launch_arguments import explain_unknown, namespace_to_add
from kcf_ros.pipeline.options import PARAMETERS
from kcf_ros.pipeline.parameter_file import NODE_NAME
from launch import LaunchContext, LaunchDescription

CONFIG = Path(get_package_share_directory("kcf_ros")) / "config"
TOPICS = ("image", "depth", "camera_info", "detections")
TRACKER_PARAMETERS = (*PARAMETERS, "use_sim_time")
CANNOT_START = 2  # the exit status of our nodes

# The default and the description of each.
RVIZ_ARGUMENTS = {
    "namespace": ("", "The namespace of the tracker and of relative topic names."),
    "name": (NODE_NAME, "The tracker's node name, with which its topics begin."),
    "log_level": ("info", "debug, info, warn, error or fatal."),
}
TRACKER_ARGUMENTS = {
    "image": ("image", "The camera's image topic."),
    "depth": ("depth", "Depth images registered to the camera's, for the steering topics."),
    "camera_info": ("camera_info", "The camera's calibration, for the steering topics."),
    "detections": ("detections", "A detector's topic."),
    "params_file": (str(CONFIG / "tracker.yaml"), "The parameter file."),
    "preset": ("", "auto, robust, fast, kcf, dcf, kcf_raw, dcf_raw or mosse; overrides the file."),
    "max_targets": ("", "The most targets at once; overrides the file."),
    "image_transport": ("", "raw or compressed; overrides the file."),
    "use_sim_time": ("", "Whether to follow /clock; overrides the file."),
    **RVIZ_ARGUMENTS,
    "rviz": ("false", "Whether to open rviz, to drag a box in."),
}
_RVIZ_NAMES = (
    *("view/image", "view/camera_info", "click"),
    *("select/update", "select/feedback", "select/get_interactive_markers"),
)


class Launch:
    """The values that one launch file was given, and the nodes that it makes of them."""

    def __init__(self, context: LaunchContext, defaults: Mapping[str, str]) -> None:
        self._context = context
        values = context.launch_configurations
        self.given = {**defaults, **{name: value for name, value in values.items() if value}}
        self._nodes: list[Node] = []

    def is_true(self, name: str) -> bool:
        """Return an argument as a truth value."""
        return evaluate_condition_expression(
            self._context, [TextSubstitution(text=self.given[name])]
        )

    def overrides(self, parameters: Collection[str]) -> list[str]:
        """Return the ROS arguments that set those of `parameters` that were given."""
        given = (name for name in parameters if self.given.get(name))
        return [word for name in given for word in ("-p", f"{name}:={self.given[name]}")]

    def node(self, ros_arguments: Sequence[str] = (), **options: Any) -> Node:
        """Return a node in the tracker's namespace. If it cannot start, ours end, and no others."""
        namespace = namespace_to_add(self.given["namespace"], self.given.get("ros_namespace", ""))
        node = Node(
            namespace=namespace or None,
            ros_arguments=[*ros_arguments, "--log-level", self.given["log_level"]],
            on_exit=self._on_exit,
            **options,
        )
        self._nodes.append(node)
        return node

    def tracker_and_rviz(self) -> list[Node]:
        """Return the tracker, and rviz if it is wanted."""
        # Given under `parameters`, a file that does not exist would be passed over.
        file = ["--params-file", str(Path(self.given["params_file"]).expanduser())]
        tracker = self.node(
            [*file, *self.overrides(TRACKER_PARAMETERS)],
            package="kcf_ros",
            executable="tracker_node",
            name=self.given["name"],
            remappings=[(name, self.given[name]) for name in TOPICS],
            output="screen",
        )
        return [tracker, self.rviz()] if self.is_true("rviz") else [tracker]

    def rviz(self) -> Node:
        """Return rviz, showing the tracker's picture."""
        try:  # Launch would find out only after starting the tracker, and leave that running.
            get_package_share_directory("rviz2")
        except PackageNotFoundError:
            raise RuntimeError("rviz2 is not installed. Install it, or give rviz:=false.") from None
        name = self.given["name"]
        return self.node(
            package="rviz2",
            executable="rviz2",
            arguments=["-d", str(CONFIG / "tracker.rviz")],
            remappings=[
                # The picture's frame has a TF tree of its own, apart from the robot's.
                ("/tf", f"{name}/view/tf"),
                ("/tf_static", f"{name}/view/tf_static"),
                # rviz derives this name from the image's, and drops the namespace in doing so.
                (f"/{NODE_NAME}/view/camera_info", f"{name}/view/camera_info"),
                *((f"{NODE_NAME}/{each}", f"{name}/{each}") for each in _RVIZ_NAMES),
            ],
            # With fractional display scaling, rviz picks the wrong point.
            additional_env={"QT_SCREEN_SCALE_FACTORS": "", "QT_SCALE_FACTOR": "1"},
        )

    def _on_exit(self, event: Any, _: LaunchContext) -> list[EmitEvent]:
        if event.returncode != CANNOT_START:
            return []
        others = [node for node in self._nodes if node is not event.action]
        return [EmitEvent(event=ShutdownProcess(process_matcher=lambda node: node in others))]


def warn(message: str) -> None:
    """Write a warning to the launch's log and screen."""
    get_logger("kcf_ros").warning(message)


def describe_launch(
    file: str,
    arguments: Mapping[str, tuple[str, str]],
    make_nodes: Callable[[Launch], list[Node]],
    parameters: Collection[str] = (),
) -> LaunchDescription:
    """Return the description for a launch file that takes `arguments`, and `parameters` too."""

    def start(context: LaunchContext) -> list[Node]:
        included = Path(file).name not in (Path(word).name for word in sys.argv)
        known = [*arguments, *parameters]
        for warning in explain_unknown(context.launch_configurations, known, included):
            warn(warning)
        return make_nodes(Launch(context, {name: each[0] for name, each in arguments.items()}))

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    # Outside a group, each default would hold for every later file too.
    return LaunchDescription([GroupAction([*declarations, OpaqueFunction(function=start)])])
