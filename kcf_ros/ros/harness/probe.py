"""Runs nodes as child processes and talks to them, for the demo, the benchmarks and the tests."""

from __future__ import annotations

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import rclpy
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile

from kcf_ros.ros.running import stop_signals
from kcf_ros.ros.transport import HUMBLE, profile_variables, rclpy_version, shipped_profile

DEADLINE = 60.0  # seconds; generous, because only a fault waits that long
Found = TypeVar("Found")


def stay_on_this_computer() -> None:
    """Give this process and its children a domain, local discovery and the large-frame profile."""
    for name in (
        "ROS_STATIC_PEERS",
        "ROS_DISCOVERY_SERVER",
        "ROS2_EASY_MODE",
        "ROS_LOCALHOST_ONLY",
    ):
        os.environ.pop(name, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if rclpy_version() <= HUMBLE:  # later releases warn of this name
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ["ROS_DOMAIN_ID"] = str(20 + os.getpid() % 80)
    os.environ.update(profile_variables(os.environ))


def without_profile() -> dict[str, str]:
    """Return the variables that take our profile back, to start a node as its users do."""
    variable, path = shipped_profile(os.environ)
    return {variable: ""} if os.environ.get(variable) == str(path) else {}


class Program:
    """A child process whose output is kept. As a context manager, it is stopped at the end."""

    def __init__(
        self, command: Sequence[str], environment: Mapping[str, str] | None = None
    ) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed in __exit__)
        self.process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=self._log, stderr=self._log, env=environment
        )

    def __enter__(self) -> Program:
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()
        self._log.close()

    @property
    def output(self) -> str:
        """All that it has printed."""
        file = self._log.fileno()  # the child shares its offset, so reading must not move that
        return os.pread(file, os.fstat(file).st_size, 0).decode(errors="replace")

    @property
    def megabytes(self) -> float:
        """Its resident memory."""
        pages = int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6

    def stop(self, how: signal.Signals = signal.SIGINT) -> int:
        """End it, and return its exit status."""
        self.process.send_signal(how)
        try:
            return self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()


def environment_with(variables: Mapping[str, str]) -> dict[str, str]:
    """Return this process's environment with `variables`, of which the empty ones are unset."""
    return {
        name: value for name, value in {**os.environ, **variables}.items() if variables.get(name, 1)
    }


def node_command(module: str, namespace: str, parameters: Mapping[str, object]) -> list[str]:
    """Return the command that runs the node in `kcf_ros.ros.<module>`."""
    command = [sys.executable, "-m", f"kcf_ros.ros.{module}", "--ros-args"]
    for name, value in parameters.items():
        command += ["-p", f"{name}:={value}"]
    return [*command, "-r", f"__ns:={namespace}"]


class Probe:
    """A node with a DDS participant of its own, which spins only while it waits."""

    def __init__(self, namespace: str, name: str = "probe") -> None:
        self._context = Context()
        self._context.init(args=[])
        self.node: Node = rclpy.create_node(
            name, namespace=namespace, context=self._context, start_parameter_services=False
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.programs: list[Program] = []  # waiting fails at once if one of these ends

    def __enter__(self) -> Probe:
        return self

    def __exit__(self, *exception: object) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.shutdown()

    @contextmanager
    def running(
        self, module: str, parameters: Mapping[str, object], **variables: str
    ) -> Iterator[Program]:
        """Run one of our nodes in the probe's namespace, with more environment `variables`."""
        command = node_command(module, self.node.get_namespace(), parameters)
        with Program(command, environment_with(variables)) as program:
            self.programs.append(program)
            yield program
            self.programs.remove(program)

    def collect(self, message_type: type, topic: str, qos: QoSProfile | int = 100) -> list[Any]:
        """Subscribe, and return the list that the messages are added to."""
        messages: list[Any] = []
        self.node.create_subscription(message_type, topic, lambda each: messages.append(each), qos)
        return messages

    def connect(self, message_type: type, topic: str, qos: QoSProfile | int = 10) -> Publisher:
        """Return a publisher, once someone subscribes to it."""
        publisher: Publisher = self.node.create_publisher(message_type, topic, qos)
        self.wait_for(publisher.get_subscription_count, f"a subscriber to {topic}")
        return publisher

    def spin(self, seconds: float, until: Callable[[], object] = bool) -> bool:
        """Handle messages for a time, or until the condition holds; return whether it does."""
        end = time.monotonic() + seconds
        while not until():
            left = end - time.monotonic()
            if left <= 0:
                return False
            self._executor.spin_once(min(left, 0.02))
            for program in self.programs:
                if program.process.poll() is not None:
                    raise RuntimeError(f"A node has ended. It said:\n{program.output}")
        return True

    def wait_for(self, condition: Callable[[], Found | None], what: str = "a condition") -> Found:
        """Return the condition's value once it is true, or raise TimeoutError."""
        found = None

        def holds() -> Found | None:
            nonlocal found
            return (found := condition())

        if self.spin(DEADLINE, holds) and found is not None:
            return found
        said = "".join(program.output for program in self.programs)
        raise TimeoutError(f"Waited {DEADLINE:g} s in vain for {what}. The nodes said:\n{said}")


def at_least_one(text: str) -> int:
    """Read a count from the command line."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1, not {text!r}")
    return int(text)


def run_command(command: Callable[[Probe], bool]) -> int:
    """Run a demo or a benchmark on this computer alone, and return its exit status."""
    stay_on_this_computer()
    for number in stop_signals():  # so that the nodes are stopped, and free their shared memory
        signal.signal(number, signal.default_int_handler)
    try:
        with Probe(f"/kcf_{os.getpid()}") as probe:
            return 0 if command(probe) else 1
    except KeyboardInterrupt:
        return 130
    except (RuntimeError, ValueError, OSError) as error:
        print(f"Stopped: {error}", file=sys.stderr)
        return 1
