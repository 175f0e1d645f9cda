"""ROS 2's managed life cycle, for a node that only needs to pause, resume and forget."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

from lifecycle_msgs.srv import ChangeState
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn


class Stream(Protocol):
    """An input that costs nothing while it is paused."""

    def pause(self) -> None: ...

    def resume(self) -> None: ...


class ManagedNode(LifecycleNode):
    """It starts unconfigured, and its `streams` run only while it is active."""

    def __init__(self, name: str, **node_options: Any) -> None:
        super().__init__(name, **node_options)
        self.is_active = False
        self.streams: list[Stream] = []
        self._resume = self._pause = self._forget = lambda: None
        if service := getattr(self, "_service_change_state", None):
            self._change_state, service.callback = service.callback, self._on_change_state

    @property
    def lifecycle_state(self) -> str:
        """Unconfigured, inactive, active or finalized."""
        return str(self._state_machine.current_state[1])

    def start_up(self) -> None:
        """Configure and activate, as a manager would."""
        self.trigger_configure()
        self.trigger_activate()

    def manage(
        self, resume: Callable[[], None], pause: Callable[[], None], forget: Callable[[], None]
    ) -> None:
        """Take what to do on activation, on deactivation, and on cleanup."""
        self._resume, self._pause, self._forget = resume, pause, forget
        if not self.is_active:
            self.get_logger().info("Waiting to be configured and activated.")
            pause()

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Start taking input."""
        self.is_active = True
        for stream in self.streams:
            stream.resume()
        self._resume()
        return super().on_activate(state)

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Stop taking input."""
        self.is_active = False
        for stream in self.streams:
            stream.pause()
        self._pause()
        return super().on_deactivate(state)

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Forget the work so far."""
        self._forget()
        return super().on_cleanup(state)

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Stop for good."""
        self._stop(state)
        return super().on_shutdown(state)

    def on_error(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Become unconfigured. rclpy says nothing when a transition raises."""
        self.get_logger().error(f"The transition from {state.label} has failed.")
        self._stop(state)
        return super().on_error(state)

    def _stop(self, state: LifecycleState) -> None:
        if self.is_active:
            self.on_deactivate(state)
        self._forget()

    def _on_change_state(
        self, request: ChangeState.Request, response: ChangeState.Response
    ) -> ChangeState.Response:
        """Older rclpy raises on a transition that is not available, and never answers."""
        available = {id: label for id, label, *_ in self._state_machine.available_transitions}
        id, label = request.transition.id, request.transition.label
        if label in available.values() if label else id in available:
            return self._change_state(request, response)
        hint = " A lifecycle manager needs autostart to be false." if self.is_active else ""
        self.get_logger().warning(
            f"The transition {label[:40] or id!r} is refused: the node is {self.lifecycle_state}, "
            f"and can take {', '.join(available.values()) or 'no other'}.{hint}"
        )
        response.success = False
        return response
