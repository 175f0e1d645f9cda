"""`depth` and `camera_info` in; `~/position`, `~/pose`, `~/odometry` and the like out."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence

from geometry_msgs.msg import PointStamped, PoseStamped
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, Image
from visualization_msgs.msg import MarkerArray

from kcf_ros import State
from kcf_ros.pipeline.calibrations import Calibrations
from kcf_ros.pipeline.depth import Locator
from kcf_ros.pipeline.egomotion import camera_motion
from kcf_ros.pipeline.follower import Follower
from kcf_ros.pipeline.geometry import Placement, Sighting, sighting_of
from kcf_ros.pipeline.health import WINDOW
from kcf_ros.pipeline.history import CameraFrame
from kcf_ros.pipeline.options import Options
from kcf_ros.pipeline.registration import frame_name
from kcf_ros.pipeline.report import Report
from kcf_ros.ros.markers import marker_array
from kcf_ros.ros.messages import nanoseconds, read_calibration, read_frame
from kcf_ros.ros.odometry import OdometryTopic
from kcf_ros.ros.outputs import QUEUE
from kcf_ros.ros.spatial_messages import point_message, pose_message
from kcf_ros.ros.steering import SteeringTopics
from kcf_ros.ros.subscription import MatchingSubscription
from kcf_ros.ros.target_frame import TargetFrame

PATIENCE = 1.5  # seconds without an answer; longer than a box waits for its depth
NO_FRAME = (
    "The image's frame_id is empty: there is no ~/pose or TF frame, and no bearing, velocity, "
    "position or marker can be transformed. Have the driver name the camera's optical frame."
)


class _Unanswered:
    """Tells when an output has been asked for, and has not come for a while."""

    def __init__(self) -> None:
        self.last_asked, self._since = -math.inf, math.inf

    def note(self, is_asked: bool) -> None:
        if not is_asked:
            return
        now = time.monotonic()
        if now - self.last_asked > WINDOW or self._since > now:
            self._since = now
        self.last_asked = now

    def answer(self) -> None:
        self._since = math.inf

    def is_overdue(self, now: float) -> bool:
        return now - self.last_asked <= WINDOW and now - self._since >= PATIENCE


class PositionTopics:
    """Wires a Locator to its topics, and to those of `SteeringTopics` and `OdometryTopic`."""

    def __init__(self, node: Node, follower: Follower, warn: Callable[[str], None]) -> None:
        self._follower = follower
        self._warn = warn
        self._locator = Locator()
        self._calibrations = Calibrations(*map(node.resolve_topic_name, ("image", "camera_info")))
        self._bad_calibration = self._bad_depth = self._bad_bearing = ""
        self._last_depth = self._last_ask = self._last_frameless = -math.inf
        self._no_position, self._no_bearing = _Unanswered(), _Unanswered()
        self._no_odometry = _Unanswered()
        self._position = node.create_publisher(PointStamped, "~/position", QUEUE)
        self._pose = node.create_publisher(PoseStamped, "~/pose", QUEUE)
        self._markers = node.create_publisher(MarkerArray, "~/markers", 5)
        self._frame = TargetFrame(node, warn)
        self._steering = SteeringTopics(node)
        self._odometry = OdometryTopic(node, self._flush_odometry)
        self._depth = MatchingSubscription(node, Image, "depth", self._on_depth, depth=5)
        self._info = MatchingSubscription(node, CameraInfo, "camera_info", self._on_camera_info, 5)
        self._latched_info = MatchingSubscription(
            node, CameraInfo, "camera_info", self._on_camera_info, latched=True
        )
        self.configure(follower.options)

    @property
    def subscriptions(self) -> list[MatchingSubscription]:
        """Its inputs."""
        tf = self._odometry.transforms
        return [self._depth, self._info, self._latched_info, *(tf.subscriptions if tf else ())]

    @property
    def wants_all(self) -> bool:
        """Whether anyone listens to where all the targets are."""
        return self._markers.get_subscription_count() > 0

    def configure(self, options: Options) -> None:
        """Take new options."""
        self._frame.rename(options.target_frame)
        self._odometry.rename(options.fixed_frame)

    def forget(self) -> None:
        """Let go of the depth images and the distances, and keep the calibration."""
        self._locator = Locator()
        self._odometry.forget()

    def prepare(self, frame: CameraFrame) -> None:
        """Give a new frame its camera and the camera's motion, by what has come so far."""
        for message in self._info.take_queued():
            self._on_camera_info(message)
        self._choose_camera_model(frame)
        if transforms := self._odometry.transforms:
            transforms.catch_up(frame_name(frame.header), frame.stamp)
        frame.motion = camera_motion(self._follower.history.newest, frame, transforms)

    def distance(self, report: Report) -> float | None:
        """Return a target's distance, if it is known already."""
        try:
            return self._locator.place(report.frame, sighting_of(report)).distance
        except ValueError:
            return None

    def publish(
        self,
        frame: CameraFrame,
        followed: Report | None,
        others: Sequence[Report],
        is_pictured: bool = False,
    ) -> dict[str, Placement]:
        """Publish the followed target, whose position may wait for its depth.

        Return where it and the `others` are by what is known already, by id.
        """
        wants_position = self._frame.is_heard or any(
            each.get_subscription_count() for each in (self._position, self._pose)
        )
        wants_bearing = self._steering.wants_bearing
        wants_odometry = self._odometry.is_heard
        is_asked = bool(others) or wants_position or wants_odometry or self._steering.wants_velocity
        # A target's width is learnt before anyone asks, since by then it may be too near.
        measures = is_asked or is_pictured or self._follower.options.target_height > 0
        wanted = {each.id: each for each in others if each.state is State.TRACKING}
        id = None
        if followed is not None:
            self._steering.publish_turned_box(followed, sighting_of(followed).turned_box)
            self._odometry.see(followed)
            if followed.state is State.TRACKING and (measures or wants_bearing):
                id, wanted[followed.id] = followed.id, followed
                self._no_position.note(wants_position)
                self._no_bearing.note(wants_bearing)
                self._no_odometry.note(wants_odometry)
        if not wanted:
            self._flush_odometry()
            return {}
        if frame.camera is None:  # a box may start on a frame that is older than the calibration
            self._choose_camera_model(frame)
        sightings = [sighting_of(each) for each in wanted.values()]
        if measures:
            for message in self._depth.take_queued():  # it may have come with this very frame
                self._on_depth(message)
            self._locator.ask(frame, sightings, id)
            if is_asked:
                self._last_ask = time.monotonic()
            self.flush()
        placements = self._place(frame, sightings, id)
        if frame_name(frame.header):
            self._last_frameless = -math.inf
        elif (
            (id is not None and (wants_position or wants_bearing or wants_odometry))
            or self.wants_all
            or (others and any(each.point for each in placements.values()))
        ):
            self._last_frameless = time.monotonic()
        return placements

    def publish_markers(self, frame: CameraFrame, placements: Mapping[str, Placement]) -> None:
        """Publish the targets for rviz's 3-D view, if anyone listens."""
        if self.wants_all and (camera := frame.camera):
            follower = self._follower
            placed = [
                (each, placements[each.id]) for each in follower.reports if each.id in placements
            ]
            followed = follower.report.id if follower.report else None
            self._markers.publish(marker_array(frame, camera, placed, followed))

    def flush(self) -> None:
        """Publish the positions that need wait no longer."""
        options = self._follower.options
        tolerance, height = options.depth_tolerance, options.target_height
        for fix in self._locator.positions(time.monotonic(), tolerance, height):
            header, point = fix.header, fix.point
            self._odometry.add(fix)
            self._no_position.answer()
            if self._position.get_subscription_count():
                self._position.publish(PointStamped(header=header, point=point_message(point)))
            # Some who take poses read one with no frame as being in their own.
            if self._pose.get_subscription_count() and frame_name(header):
                self._pose.publish(PoseStamped(header=header, pose=pose_message(point)))
            self._frame.publish(header, point)
        self._flush_odometry()

    def problem(self, now: float) -> str:
        """Return why someone who listens gets less than they should for a target, or nothing."""
        problems = (
            self._locator.unregistered if now - self._last_ask <= WINDOW else "",
            self._explain_silence(now),
            self._explain_odometry(now),
            NO_FRAME if now - self._last_frameless <= WINDOW else "",
        )
        return " ".join(filter(None, problems))

    def _flush_odometry(self) -> None:
        if self._odometry.flush(self._locator.waiting_since):
            self._no_odometry.answer()

    def _explain_odometry(self, now: float) -> str:
        if not self._no_odometry.is_overdue(now):
            return ""
        cause = self._odometry.fault or self._bad_calibration or self._explain_distance()
        return cause and f"There is no odometry. {cause}"

    def _explain_silence(self, now: float) -> str:
        cause = self._bad_calibration
        if self._no_position.is_overdue(now) and (cause := cause or self._explain_distance()):
            return f"There is no position. {cause}"
        if self._no_bearing.is_overdue(now) and (cause := cause or self._bad_bearing):
            return f"There is no bearing. {cause}"
        return ""

    def _place(
        self, frame: CameraFrame, sightings: Sequence[Sighting], followed: str | None
    ) -> dict[str, Placement]:
        if (camera := frame.camera) is None:
            return {}
        placements = {}
        for sighting in sightings:
            try:
                placement = placements[sighting.id] = self._locator.place(frame, sighting)
                if sighting.id == followed:
                    self._steering.publish_motion(frame, camera, sighting, placement)
                    self._no_bearing.answer()
            except ValueError as error:
                self._bad_bearing = str(error)
        return placements

    def _explain_distance(self) -> str:
        if self._follower.options.target_height:
            return self._locator.fault
        if self._locator.unregistered:
            return "With no usable depth, set target_height."
        if not self._depth.offered:
            return f"Nothing publishes {self._depth.topic}. With no depth, set target_height."
        if self._last_ask - self._last_depth > PATIENCE:
            return f"The depth on {self._depth.topic} is silent, although it has a publisher."
        return self._bad_depth or self._locator.fault

    def _choose_camera_model(self, frame: CameraFrame) -> None:
        try:
            frame.camera = self._calibrations.model(frame, self._follower.options)
            self._bad_calibration = ""
        except ValueError as error:
            self._bad_calibration = str(error)

    def _on_depth(self, message: bytes) -> None:
        self._last_depth, self._bad_depth = time.monotonic(), ""
        try:
            self._locator.add_depth(read_frame(message, self._last_depth))
        except ValueError as error:
            self._bad_depth = f"Skipped an image on {self._depth.topic}. {error}"
            self._warn(self._bad_depth)
        self.flush()

    def _on_camera_info(self, message: CameraInfo) -> None:
        self._calibrations.add(read_calibration(message), nanoseconds(message.header.stamp))
