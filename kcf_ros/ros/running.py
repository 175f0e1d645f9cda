"""Running a node as a program that ends quietly."""

from __future__ import annotations

import gc
import signal
import sys
import traceback
from collections.abc import Callable, Sequence

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from kcf_ros.pipeline.throttle import Throttle

UNEXPECTED = "Unexpected error; the node goes on."


def stop_signals() -> list[int]:
    """Return the signals that ask a program to end. Under nohup, a hang-up does not."""
    hang_up = getattr(signal, "SIGHUP", None)
    heeded = [hang_up] if hang_up and signal.getsignal(hang_up) != signal.SIG_IGN else []
    return [signal.SIGINT, signal.SIGTERM, *heeded]


def run(make_node: Callable[[], Node], arguments: Sequence[str]) -> int:
    """Spin a node until a signal comes or it raises SystemExit, and return the exit status.

    A signal is noticed when the node next wakes, so the node needs a timer on a steady clock.
    """
    signals: list[int] = []
    for number in stop_signals():
        # rclpy's own handlers shut ROS down under a running callback, which then raises.
        signal.signal(number, lambda number, _: signals.append(number))
    try:
        rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
        node = make_node()
    except Exception as error:  # rclpy has a type for each kind of bad name and argument
        print(f"Cannot start: {error}", file=sys.stderr)
        return 2
    # rclpy allows each line that logs only one severity, so the call cannot be left to Throttle.
    report = Throttle(lambda message: node.get_logger().error(message))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    # A full collection of the libraries' objects takes longer than a frame, and would skip one.
    gc.freeze()
    try:
        while not signals:
            try:
                executor.spin_once()
            except Exception:  # one odd message must not take a robot's tracker down
                report(f"{UNEXPECTED}\n{traceback.format_exc()}")
    finally:
        for number in stop_signals():  # under `ros2 launch`, Ctrl-C comes twice
            signal.signal(number, signal.SIG_IGN)
        gc.unfreeze()  # Fast DDS frees its shared memory only when the node is collected
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown()
    return 0
