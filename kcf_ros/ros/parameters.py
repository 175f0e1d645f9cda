"""The node's ROS parameters, which always show the values in effect."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from kcf_ros.pipeline.configuration import Configuration, belongs_to_ros
from kcf_ros.pipeline.options import PARAMETERS
from kcf_ros.pipeline.parameter_file import OtherNodesError, read_parameters
from kcf_ros.tracking.declarations import Setting

_SIM_TIME = Setting("use_sim_time", bool, "")


class Parameters:
    """Declares the parameters, and passes each valid change to `apply`.

    The node must allow undeclared parameters, so that a misspelt name gets a helpful refusal.
    """

    def __init__(
        self, node: Node, files: Sequence[str], apply: Callable[[Configuration], None]
    ) -> None:
        self._node = node
        self._apply = apply
        self._showing = False
        self.configuration = self._starting_configuration(self._starting_values(files))
        self._show()
        # Parameters cannot be set from within their callback, and Humble has no later one.
        self._changed = node.create_guard_condition(self._show)
        node.add_on_set_parameters_callback(self._on_set)

    def adopt(self, name: str, value: object) -> None:
        """Show a value that the node has come to by other means."""
        self.configuration = self.configuration.updated({name: value})
        self._apply(self.configuration)
        self._show()

    def _starting_values(self, files: Sequence[str]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for file in files:
            try:
                values.update(read_parameters(file, self._node.get_fully_qualified_name()))
            except OtherNodesError as error:
                self._node.get_logger().warning(str(error))
        # rclpy has no public way to list what was given, misspelt names included.
        values.update({name: each.value for name, each in self._node._parameter_overrides.items()})
        if _SIM_TIME.name in values:
            use_sim_time = _SIM_TIME.parse(values[_SIM_TIME.name])
            self._node.set_parameters([Parameter(_SIM_TIME.name, value=use_sim_time)])
        return {name: value for name, value in values.items() if not belongs_to_ros(name)}

    def _starting_configuration(self, values: dict[str, Any]) -> Configuration:
        configuration, refusals = Configuration().updated_where_valid(values)
        if follow_id := configuration.options.follow_id:  # as in a dump of an earlier run
            refusals.append(f"follow_id is {follow_id!r}, but a node that starts has no tracks.")
            configuration = configuration.updated({"follow_id": None})
        for refusal in refusals:
            self._node.get_logger().error(f"{refusal} It is ignored.")
        return configuration

    def _on_set(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = {each.name: each.value for each in parameters if not belongs_to_ros(each.name)}
        if changes and not self._showing:
            try:
                configuration = self.configuration.updated(changes)
                self._apply(configuration)
            except ValueError as error:
                self._node.get_logger().warning(f"{error} Nothing is changed.")
                return SetParametersResult(successful=False, reason=str(error))
            self.configuration = configuration
            self._changed.trigger()
        return SetParametersResult(successful=True)

    def _show(self) -> None:
        """Give each parameter its value in effect, in its own type."""
        self._showing = True
        for name, value in self.configuration.values.items():
            value = PARAMETERS[name].kind(value)
            if not self._node.has_parameter(name):
                descriptor = describe(PARAMETERS[name])
                self._node.declare_parameter(name, value, descriptor, ignore_override=True)
            elif repr(self._node.get_parameter(name).value) != repr(value):
                self._node.set_parameters([Parameter(name, value=value)])
        self._showing = False


def describe(setting: Setting) -> ParameterDescriptor:
    """Return a setting's descriptor. Its type is dynamic, so that 2 and "1e-4" pass for floats."""
    descriptor = ParameterDescriptor(
        name=setting.name,
        type=Parameter.Type.from_parameter_value(setting.kind()).value,
        description=setting.description,
        additional_constraints=setting.allowed,
        dynamic_typing=True,
    )
    if setting.kind is float:
        descriptor.floating_point_range = [
            FloatingPointRange(from_value=float(setting.minimum), to_value=float(setting.maximum))
        ]
    elif setting.kind is int:
        descriptor.integer_range = [
            IntegerRange(from_value=int(setting.minimum), to_value=int(setting.maximum), step=1)
        ]
    return descriptor
