"""The camera's stream: subscribing to it, decoding it, and telling what is wrong with it."""

from __future__ import annotations

import time
from collections.abc import Callable

from rclpy.node import Node
from sensor_msgs.msg import CompressedImage, Image

from kcf_ros.pipeline import advice
from kcf_ros.pipeline.health import WINDOW, Gaps, Health, Sample
from kcf_ros.pipeline.history import NANOSECONDS, CameraFrame
from kcf_ros.pipeline.options import Options
from kcf_ros.ros.messages import read_frame
from kcf_ros.ros.subscription import MatchingSubscription
from kcf_ros.ros.transport import middleware

STARVED_SHARE = 0.2
MAX_LATENCY = 60.0  # seconds; a stamp that is older belongs to another clock
_OUR_PICTURES = ("/debug_image", "/response", "/view/image")


class ImageInput:
    """Hands the newest frame to `process`, which returns the tracker's time for it, if any."""

    def __init__(
        self,
        node: Node,
        options: Options,
        process: Callable[[CameraFrame], float | None],
        warn: Callable[[str], None],
    ) -> None:
        self.health = Health(time.monotonic())
        self._node = node
        self._options = options
        self._process = process
        self._warn = warn
        self._gaps = Gaps()
        self._work = time.thread_time()  # counts other callbacks too, such as catching up
        self._middleware = middleware()
        self._fault = ("", -WINDOW)  # why the last unreadable frame was skipped, and when
        self.subscription = self._subscribe()

    def configure(self, options: Options) -> None:
        """Take new options, and subscribe anew if they ask for it."""
        old, self._options = self._options, options
        if (old.image_transport, old.image_reliability) != (
            options.image_transport,
            options.image_reliability,
        ):
            self.subscription.close()
            self._gaps = Gaps()
            self.subscription = self._subscribe()

    def excuse_pause(self, now: float) -> None:
        """Count a pause neither as silence nor as skipped frames."""
        self.health.last_arrival, self._gaps = now, Gaps()

    def problem(self, now: float) -> str:
        """Return why frames do not arrive, or nothing."""
        stream = self.subscription
        silence = now - self.health.last_arrival
        startup = 0 if self.health.received else self._options.image_startup
        if silence > self._options.image_timeout + startup:
            cause = advice.explain_silence(
                stream.topic,
                stream.offered,
                stream.reliability,
                self._image_topics(),
                self._middleware,
            )
            return f"No frames on {stream.topic} for {silence:.0f} s. {cause}"
        share = self.health.share_lost_in_transport(now)
        if share >= STARVED_SHARE:
            counted = stream.sequence is not None
            return advice.explain_starvation(stream.topic, share, counted, self._middleware)
        return ""

    def recent_fault(self, now: float) -> str:
        """Return why a frame was skipped in the last few seconds, or nothing."""
        fault, when = self._fault
        return fault if now - when < WINDOW else ""

    def _subscribe(self) -> MatchingSubscription:
        topic, message_type = "image", Image
        if self._options.image_transport == "compressed":
            # Remapping `image` must carry `image/compressed` along, as in image_transport.
            base = self._node.resolve_topic_name("image").removesuffix("/compressed")
            topic, message_type = f"{base}/compressed", CompressedImage
        return MatchingSubscription(
            self._node, message_type, topic, self._receive, 1, self._options.image_reliability
        )

    def _receive(self, message: bytes | CompressedImage) -> None:
        arrival = time.monotonic()
        stamp, update = 0, None
        try:
            frame = read_frame(message, arrival)
            stamp = frame.stamp
            update = self._process(frame)
        except ValueError as error:
            self.health.unreadable += 1
            self._fault = (f"Skipped a frame on {self.subscription.topic}. {error}", arrival)
            self._warn(self._fault[0])
        latency = (self._node.get_clock().now().nanoseconds - stamp) / NANOSECONDS
        work_before, self._work = self._work, time.thread_time()
        self.health.add(
            Sample(
                arrival,
                size=len(message if isinstance(message, bytes) else message.data),
                missed=self._gaps.before(stamp, self.subscription.sequence),
                busy=max(time.monotonic() - arrival, self._work - work_before),
                update=update,
                latency=latency if stamp and 0 <= latency < MAX_LATENCY else None,
                counted=self.subscription.sequence is not None,
            )
        )

    def _image_topics(self) -> dict[str, str]:
        node = self._node
        return {
            topic: info.topic_type
            for topic, types in node.get_topic_names_and_types()
            if {advice.RAW, advice.COMPRESSED} & set(types) and not topic.endswith(_OUR_PICTURES)
            for info in node.get_publishers_info_by_topic(topic)
        }
