"""The kcf_tracker node, which wires topics to the objects in `kcf_ros.pipeline`."""

from __future__ import annotations

import sys
import time
from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import Point, PointStamped, PolygonStamped
from rclpy.clock import Clock, ClockType
from sensor_msgs.msg import RegionOfInterest
from std_srvs.srv import Trigger

from kcf_ros import State, native
from kcf_ros.pipeline import view_geometry
from kcf_ros.pipeline.configuration import Configuration
from kcf_ros.pipeline.detections import Detection
from kcf_ros.pipeline.follower import Follower
from kcf_ros.pipeline.history import CameraFrame
from kcf_ros.pipeline.parameter_file import NODE_NAME, take_parameter_files
from kcf_ros.pipeline.report import Report
from kcf_ros.pipeline.selection import Pixel, Selection
from kcf_ros.pipeline.throttle import Throttle
from kcf_ros.ros import messages
from kcf_ros.ros.detector_input import DetectorInput
from kcf_ros.ros.diagnostics import Diagnostics
from kcf_ros.ros.events import PublisherEventCallbacks
from kcf_ros.ros.image_input import ImageInput
from kcf_ros.ros.lifecycle import ManagedNode
from kcf_ros.ros.outputs import Outputs
from kcf_ros.ros.pad import Pad
from kcf_ros.ros.parameters import Parameters
from kcf_ros.ros.position import PositionTopics
from kcf_ros.ros.running import run
from kcf_ros.ros.saved_targets import SavedTargets
from kcf_ros.ros.transport import large_frame_profile
from kcf_ros.ros.viewers import DRAG_PERIOD, REPEAT_AFTER, Viewers

if TYPE_CHECKING:
    from kcf_ros.ros.vision import VisionTopics

TICK = 0.2  # seconds between looks at publishers and timeouts


class TrackerNode(ManagedNode):
    """Tracks one target or many. Its callbacks must not run at the same time as each other."""

    def __init__(self, parameter_files: Sequence[str] = (), **node_options: Any) -> None:
        with large_frame_profile():  # or else a picture can hold up the results behind it
            super().__init__(NODE_NAME, allow_undeclared_parameters=True, **node_options)
        self._warn = Throttle(self.get_logger().warning, burst=5)  # about boxes and clicks
        warn_once = Throttle(self.get_logger().warning)  # about streams
        # rclpy allows each line that logs only one severity, and Throttle's line has warnings.
        self._inform = Throttle(lambda message: self.get_logger().info(message), burst=5)
        self._ros_parameters = Parameters(self, parameter_files, self._configure)
        configuration = self._ros_parameters.configuration
        self._follower = Follower(configuration, self._warn, self._inform)
        self._selection = Selection(self._follower, self._warn)
        self._answered: CameraFrame | None = None  # the last frame to get a result
        self._listed: CameraFrame | None = None  # and the last to get its list of targets
        self._is_stale = False  # whether the newest frame is from before a pause
        self._early_boxes: deque[tuple[Detection, int]] = deque(maxlen=100)
        if configuration.options.autostart:
            self.start_up()

        self._outputs = Outputs(self)
        self._viewers = Viewers(self, self._follower, self._selection)
        # Of messages that come together, those subscribed to first are handled first.
        self._camera = ImageInput(self, configuration.options, self._on_frame, warn_once)
        self._position = PositionTopics(self, self._follower, warn_once)
        self._follower.choice.ranger = self._distances
        self._viewers.ranger = self._position.distance
        self._vision = self._vision_topics()
        self._detector = DetectorInput(self, self._follower, self._detect)
        self.create_subscription(RegionOfInterest, "~/init_roi", self._on_roi, 10)
        self.create_subscription(PolygonStamped, "~/init_polygon", self._on_polygon, 10)
        self.create_subscription(Point, "~/debug_image_mouse_left", self._on_mouse, 10)
        self.create_subscription(PointStamped, "~/click", self._on_click, 10)
        self.create_service(Trigger, "~/reset", self._on_reset)
        self._saved_targets = SavedTargets(self, self._follower)
        self._pad = Pad(self, self._selection, self._view_pixel, self._on_drag, self._reset)
        self._pad.offer_removal(self._follower.has_many)

        steady = Clock(clock_type=ClockType.STEADY_TIME)  # simulated time may stand still
        self._ticker = self.create_timer(TICK, self._tick, clock=steady)
        checks = (self._detector.problem, self._position.problem, self._viewers.problem)
        diagnostics = Diagnostics(self, self._camera, self._follower, checks)
        self.create_timer(1.0, diagnostics.publish, clock=steady)
        self.get_logger().info(
            f"Preset {configuration.summary} on {native.instruction_set()}; frames from "
            f"{self._camera.subscription.topic}."
        )
        self.manage(self._on_resume, self._on_pause, self._on_cleanup)
        self._publish()

    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        """As rclpy's, without its warnings about a subscriber that does not fit.

        That subscriber gets the same warning, and here each would delay every frame.
        """
        options.setdefault("event_callbacks", PublisherEventCallbacks(use_default_callbacks=False))
        return super().create_publisher(*arguments, **options)

    def _vision_topics(self) -> VisionTopics | None:
        try:
            from kcf_ros.ros.vision import VisionTopics
        except ImportError:
            self.get_logger().info(
                "vision_msgs is not installed: no ~/tracks, ~/turned_tracks, ~/init_detection or "
                "Detection2DArray."
            )
            return None
        return VisionTopics(self, self._start)

    def _configure(self, configuration: Configuration) -> None:
        self._follower.configure(configuration)
        self._camera.configure(configuration.options)
        self._position.configure(configuration.options)

    def _on_pause(self) -> None:
        self._ticker.cancel()
        self._is_stale = bool(self._follower.history)
        self._selection.cancel()
        self._position.forget()
        self._publish()

    def _on_resume(self) -> None:
        self._camera.excuse_pause(time.monotonic())
        self._ticker.reset()
        self._tick()
        self._pad.offer_removal(self._follower.has_many)

    def _on_cleanup(self) -> None:
        path = self._follower.target_images
        self._reset()
        self._saved_targets.look_for(path)
        self._publish()

    def _on_frame(self, frame: CameraFrame) -> float | None:
        began = time.monotonic()
        self._position.prepare(frame)
        self._follower.process(frame)
        self._is_stale = False
        while self._early_boxes:
            self._follower.start(*self._early_boxes.popleft(), began)
        locating = time.monotonic() - began
        self._publish()
        began = time.monotonic()
        self._follower.finish()
        update = locating + time.monotonic() - began
        self._viewers.publish_debug_image()
        self._viewers.publish_view(DRAG_PERIOD if self._selection.held else 0.0)
        return update if self._listed is frame else None

    def _publish(self) -> None:
        """Publish what has changed. A frame gets one result, even if the track restarts on it."""
        state, report = self._follower.state, self._follower.report
        if self._outputs.followed_id not in (None, "", self._follower.followed_id):
            self._position.forget()  # or else the last target's pose could follow the new id
        self._outputs.publish_followed(self._follower.followed_id)
        if self._is_stale:
            self._outputs.publish_state(State.LOST if state is State.TRACKING else state)
        else:
            self._outputs.publish_state(state)
            if report is not None and report.frame is not self._answered:
                self._answered = report.frame
                self._outputs.publish_result(report)
                self._publish_places(report.frame, report)
                self._viewers.publish_response(report)
            elif self._follower.has_many and (newest := self._follower.history.newest):
                self._publish_places(newest, None)
        for name in ("follow_id", "target_images"):
            if (value := getattr(self._follower, name)) != getattr(self._follower.options, name):
                self._ros_parameters.adopt(name, value)

    def _publish_places(self, frame: CameraFrame, followed: Report | None) -> None:
        """Publish where the followed target is, and once for each frame the list of them all."""
        is_new, self._listed = frame is not self._listed, frame
        reports, vision = self._follower.reports, self._vision
        lists = is_new and (self._position.wants_all or (vision is not None and vision.is_heard))
        others = reports if lists else ()
        placements = self._position.publish(frame, followed, others, self._viewers.is_watched)
        if lists:
            if vision is not None:
                vision.publish(frame, reports, placements)
            self._position.publish_markers(frame, placements)

    def _distances(self, frame: CameraFrame, reports: Sequence[Report]) -> dict[str, float]:
        placements = self._position.publish(frame, None, reports)  # none is followed: nothing goes
        return {id: each.distance for id, each in placements.items() if each.distance is not None}

    def _start(self, target: Detection, stamp: int) -> None:
        if self._is_stale:
            self._early_boxes.append((target, stamp))
            self._inform("The box is kept for the first frame.")
            return
        self._follower.start(target, stamp, time.monotonic())
        self._publish()

    def _detect(self, detections: Sequence[Detection], stamp: int) -> None:
        if not self._is_stale:
            self._follower.detect(detections, stamp, time.monotonic())
            self._publish()

    def _reset(self) -> None:
        self._follower.reset()
        self._early_boxes.clear()
        self._selection.cancel()
        self._publish()

    def _click(self, pixel: Pixel, stamp: int) -> None:
        self._selection.click(pixel, stamp, time.monotonic())
        self._publish()
        self._viewers.publish_debug_image()  # so that a click shows on a paused source too

    def _view_pixel(self, x: float, y: float, z: float) -> Pixel:
        frame = self._selection.held or self._follower.history.newest
        return view_geometry.to_pixel(x, y, z, frame.size if frame else (0, 0))

    def _on_roi(self, message: RegionOfInterest) -> None:
        self._start(Detection(messages.roi_box(message)), 0)

    def _on_polygon(self, message: PolygonStamped) -> None:
        box = messages.polygon_box(message)
        if box is None:
            self._warn("The polygon is refused: it needs two or more points.")
        else:
            self._start(Detection(box), messages.nanoseconds(message.header.stamp))

    def _on_mouse(self, message: Point) -> None:
        self._click((message.x, message.y), 0)

    def _on_click(self, message: PointStamped) -> None:
        point = message.point
        if message.header.frame_id == view_geometry.FRAME_ID:  # rviz's Publish Point
            self._click(self._view_pixel(point.x, point.y, point.z), 0)
        else:
            self._click((point.x, point.y), messages.nanoseconds(message.header.stamp))

    def _on_drag(self) -> None:
        self._publish()
        self._viewers.publish_view(DRAG_PERIOD)

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._reset()
        response.success, response.message = True, "The tracker is idle."
        return response

    def _tick(self) -> None:
        now = time.monotonic()
        for subscription in (self._camera.subscription, *self._position.subscriptions):
            subscription.match()
        self._detector.match(now)
        self._selection.expire(now)
        self._follower.stop_waiting(now)
        self._publish()
        self._position.flush()
        self._viewers.publish_view(DRAG_PERIOD if self._selection.held else REPEAT_AFTER)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the node until Ctrl-C or SIGTERM."""
    files, others = take_parameter_files(sys.argv if arguments is None else arguments)
    return run(lambda: TrackerNode(files), others)


if __name__ == "__main__":
    sys.exit(main())
