"""A subscription whose reliability follows that of its publishers."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from sensor_msgs.msg import Image

from kcf_ros.ros.events import SubscriptionEventCallbacks
from kcf_ros.ros.lifecycle import ManagedNode

_GIVES_MESSAGE_INFO = hasattr(Subscription, "CallbackType")  # not on Humble
_LATCHED = DurabilityPolicy.TRANSIENT_LOCAL


class MatchingSubscription:
    """A reliable subscription misses best-effort publishers, and a best-effort one drops frames.

    So `match` must be called every so often. Images come serialised (see `messages.read_frame`).
    In a ManagedNode, it is subscribed only while that is active.

    A `latched` one takes what transient-local publishers have kept. It hears no others, and they
    warn of it, so it is subscribed only while there is such a publisher.
    """

    def __init__(
        self,
        node: Node,
        message_type: type,
        topic: str,
        callback: Callable[[Any], None],
        depth: int = 1,
        reliability: str = "auto",
        latched: bool = False,
    ) -> None:
        self.topic = node.resolve_topic_name(topic)
        self.offered: list[str] = []  # the reliability of each publisher
        self.reliability = "reliable" if reliability == "auto" else reliability
        self.sequence: int | None = None  # the publisher's number for the last message, if known
        self._node = node
        self._message_type = message_type
        self._name = topic
        self._callback = callback
        self._depth = depth
        self._follows = reliability == "auto"
        self._latched = latched
        self._is_paused = True
        self._subscription: Subscription | None = None
        self._streams = node.streams if isinstance(node, ManagedNode) else []
        self._streams.append(self)
        if not isinstance(node, ManagedNode) or node.is_active:
            self.resume()

    def match(self) -> None:
        """Look at the publishers, and subscribe anew if they call for another reliability."""
        type_name = f"/{self._message_type.__name__}"
        self.offered = [
            "reliable"
            if info.qos_profile.reliability == ReliabilityPolicy.RELIABLE
            else "best_effort"
            for info in self._node.get_publishers_info_by_topic(self._name)
            if info.topic_type.endswith(type_name)
            and (not self._latched or info.qos_profile.durability == _LATCHED)
        ]
        wanted = "best_effort" if "best_effort" in self.offered else "reliable"
        if self._follows and self.offered and wanted != self.reliability:
            self.reliability = wanted
            self._unsubscribe()
        self._update()

    def take_queued(self) -> list[Any]:
        """Return the messages that wait behind the one being handled, oldest first."""
        subscription, messages = self._subscription, []
        if subscription is None:
            return []
        with subscription.handle:
            for _ in range(self._depth):
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
                if taken is None:
                    break
                messages.append(taken[0])
        return messages

    def pause(self) -> None:
        """Unsubscribe, so that nothing is even sent here."""
        self._is_paused = True
        self._update()

    def resume(self) -> None:
        """Subscribe."""
        self._is_paused = False
        self._update()

    def close(self) -> None:
        """Unsubscribe for good."""
        self.pause()
        self._streams.remove(self)

    def _update(self) -> None:
        if self._is_paused or (self._latched and not self.offered):
            self._unsubscribe()
        elif self._subscription is None:
            self._subscription = self._subscribe()

    def _unsubscribe(self) -> None:
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
            self._subscription = None

    def _subscribe(self) -> Subscription:
        qos = QoSProfile(
            depth=self._depth,
            reliability=ReliabilityPolicy[self.reliability.upper()],
            durability=_LATCHED if self._latched else DurabilityPolicy.VOLATILE,
        )
        return self._node.create_subscription(
            self._message_type,
            self._name,
            self._receive_numbered if _GIVES_MESSAGE_INFO else self._callback,
            qos,
            # The default callback says that no messages will come, just before `match` mends it.
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
            raw=self._message_type is Image,
        )

    def _receive_numbered(self, message: Any, info: Any) -> None:
        self.sequence = info.get("publication_sequence_number") if len(self.offered) < 2 else None
        self._callback(message)
