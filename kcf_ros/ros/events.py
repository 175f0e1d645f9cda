"""rclpy's callbacks for middleware events, on any release."""

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import (  # type: ignore[no-redef]
        PublisherEventCallbacks,
        SubscriptionEventCallbacks,
    )

__all__ = ["PublisherEventCallbacks", "SubscriptionEventCallbacks"]
