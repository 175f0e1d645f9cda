"""An invisible interactive marker in front of rviz's picture, which catches the mouse."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Point, Quaternion, Vector3
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import (
    InteractiveMarker,
    InteractiveMarkerControl,
    InteractiveMarkerFeedback,
    InteractiveMarkerPose,
    InteractiveMarkerUpdate,
    Marker,
    MenuEntry,
)
from visualization_msgs.srv import GetInteractiveMarkers

from kcf_ros.pipeline.selection import Pixel, Selection
from kcf_ros.pipeline.view_geometry import FRAME_ID

NAME = "pad"
RESET_ENTRY, REMOVE_ENTRY, REMOVE_FOLLOWED_ENTRY = 1, 2, 3
_MENU = {
    RESET_ENTRY: "Reset the tracker",
    REMOVE_ENTRY: "Remove this target",
    REMOVE_FOLLOWED_ENTRY: "Remove the followed target",
}
QUEUE = 100  # a lost event would leave a drag unfinished
_REACH = 3.0  # half of the pad's side, where the picture's longer side is 1


class Pad:
    """The marker's server, in the namespace `~/select`. It passes drags to `selection`."""

    def __init__(
        self,
        node: Node,
        selection: Selection,
        to_pixel: Callable[[float, float, float], Pixel],
        changed: Callable[[], None],
        reset: Callable[[], None],
    ) -> None:
        self._selection = selection
        self._to_pixel = to_pixel
        self._changed = changed
        self._reset = reset
        self._sequence = 0
        self._has_many = False
        self._press: InteractiveMarkerFeedback | None = None
        self._updates = node.create_publisher(InteractiveMarkerUpdate, "~/select/update", QUEUE)
        node.create_subscription(
            InteractiveMarkerFeedback, "~/select/feedback", self._on_feedback, QUEUE
        )
        node.create_service(GetInteractiveMarkers, "~/select/get_interactive_markers", self._on_get)

    def offer_removal(self, has_many: bool) -> None:
        """Give the menu its entries for many targets, or take them away."""
        if has_many != self._has_many:
            self._has_many = has_many
            self._update(markers=[_pad(has_many)])

    def _on_get(
        self, _: GetInteractiveMarkers.Request, response: GetInteractiveMarkers.Response
    ) -> GetInteractiveMarkers.Response:
        response.sequence_number = self._sequence
        response.markers = [_pad(self._has_many)]
        return response

    def _on_feedback(self, event: InteractiveMarkerFeedback) -> None:
        if event.event_type == event.MENU_SELECT:
            self._on_menu(event)
        elif event.event_type == event.MOUSE_DOWN and event.mouse_point_valid:
            self._press = event
            self._selection.press(self._mouse(event, event), time.monotonic())
        elif self._press and event.event_type in (event.POSE_UPDATE, event.MOUSE_UP):
            self._selection.move(self._mouse(self._press, event), time.monotonic())
        elif event.event_type == event.KEEP_ALIVE:
            self._selection.keep_alive(time.monotonic())
        if event.event_type == event.MOUSE_UP:
            self._press = None
            self._put_back()
            self._selection.release()
        self._changed()

    def _on_menu(self, event: InteractiveMarkerFeedback) -> None:
        if event.menu_entry_id == RESET_ENTRY:
            self._reset()
        elif event.menu_entry_id == REMOVE_ENTRY and event.mouse_point_valid:
            self._selection.remove_at(self._mouse(event, event))
        elif event.menu_entry_id == REMOVE_FOLLOWED_ENTRY:
            self._selection.remove_followed()

    def _mouse(self, press: InteractiveMarkerFeedback, event: InteractiveMarkerFeedback) -> Pixel:
        """The pad moves with the mouse, also outside the panel, where `mouse_point` is wrong."""
        point, start, end = press.mouse_point, press.pose.position, event.pose.position
        return self._to_pixel(
            point.x + end.x - start.x, point.y + end.y - start.y, point.z + end.z - start.z
        )

    def _put_back(self) -> None:
        self._update(poses=[InteractiveMarkerPose(header=Header(frame_id=FRAME_ID), name=NAME)])

    def _update(self, **changes: Any) -> None:
        self._sequence += 1
        self._updates.publish(
            InteractiveMarkerUpdate(
                seq_num=self._sequence, type=InteractiveMarkerUpdate.UPDATE, **changes
            )
        )


def _pad(has_many: bool) -> InteractiveMarker:
    corners = ((-1, -1), (-1, 1), (1, 1), (-1, -1), (1, 1), (1, -1))
    sheet = Marker(
        type=Marker.TRIANGLE_LIST,
        scale=Vector3(x=1.0, y=1.0, z=1.0),
        color=ColorRGBA(r=1.0, g=1.0, b=1.0, a=0.0),
        points=[Point(x=x * _REACH, y=y * _REACH, z=1.0) for x, y in corners],
    )
    control = InteractiveMarkerControl(
        name="drag",
        # A control moves in its own y-z plane; this turns that plane to face the camera.
        orientation=Quaternion(w=math.sqrt(0.5), y=math.sqrt(0.5)),
        orientation_mode=InteractiveMarkerControl.INHERIT,
        interaction_mode=InteractiveMarkerControl.MOVE_PLANE,
        always_visible=True,
        markers=[sheet],
    )
    menu = [MenuEntry(id=id, title=title) for id, title in _MENU.items()]
    return InteractiveMarker(
        header=Header(frame_id=FRAME_ID),
        name=NAME,
        scale=1.0,
        menu_entries=menu if has_many else menu[:1],
        controls=[control],
    )
