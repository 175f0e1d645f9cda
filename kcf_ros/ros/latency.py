"""Time from publishing an image to receiving its box, beside nodes that only echo the header."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import cache

import numpy as np
from geometry_msgs.msg import PolygonStamped
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from kcf_ros import native
from kcf_ros.media.scene import Scene
from kcf_ros.pipeline.history import NANOSECONDS
from kcf_ros.ros.harness import Probe, at_least_one, run_command
from kcf_ros.ros.messages import image_message, polygon_message, time_message
from kcf_ros.tracking.settings import DEFAULT_PRESET, PRESETS

CLIP = 60  # frames of the scene, played forwards and backwards
WARM_UP = 3  # seconds, in which the tracker's history fills
# A plain echo gets fresh pages for every frame, which is slow and flatters the tracker.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**30)}


@cache
def _clip(size: tuple[int, int]) -> tuple[list[Image], PolygonStamped]:
    scene = Scene(size)
    images = [image_message(scene.frame(index), Header()) for index in range(CLIP)]
    return images + images[-2:0:-1], polygon_message(scene.box(0), Header())


class Player:
    """Publishes a clip at a steady rate to one node at a time, and times the answers."""

    def __init__(self, probe: Probe, size: tuple[int, int]) -> None:
        self._probe = probe
        self._clip, self._first_box = _clip(size)
        self._stamp = time.time_ns()
        self._camera = probe.node.create_publisher(Image, "image", 5)
        self._start = probe.node.create_publisher(PolygonStamped, "kcf_tracker/init_polygon", 1)
        self._played = 0
        self._answered: dict[str, float] = {}
        for node in ("kcf_tracker", "echo"):
            probe.node.create_subscription(PolygonStamped, f"{node}/box", self._on_box, 100)

    def begin(self, tracking: bool) -> None:
        """Wait until the node that has just started answers the clip's first frame."""
        self._probe.wait_for(self._camera.get_subscription_count, "the node")
        if tracking:
            self._probe.wait_for(self._start.get_subscription_count, "the tracker")
            self._start.publish(self._first_box)

        def answered() -> bool:
            self._played = 0
            return bool(self.play(1, rate=30))

        self._probe.wait_for(answered, "the first answer")

    def play(self, frames: int, rate: float) -> list[float]:
        """Return the latency in milliseconds of each frame that was answered."""
        sent: dict[str, float] = {}
        began = time.perf_counter()
        for index in range(frames):
            image = self._clip[self._played % len(self._clip)]
            self._played += 1
            # The stamps leave out the other nodes' turns, which would empty the tracker's history.
            self._stamp += round(NANOSECONDS / rate)
            image.header = Header(stamp=time_message(self._stamp), frame_id=str(self._stamp))
            sent[image.header.frame_id] = time.perf_counter()
            self._camera.publish(image)
            self._probe.spin(max(began + (index + 1) / rate - time.perf_counter(), 1e-4))
        self._probe.spin(0.5, until=lambda: image.header.frame_id in self._answered)
        return [1000 * (self._answered[key] - sent[key]) for key in sent if key in self._answered]

    def _on_box(self, box: PolygonStamped) -> None:
        self._answered[box.header.frame_id] = time.perf_counter()


def compare(probe: Probe, options: argparse.Namespace) -> bool:
    """Measure the nodes, started anew for each round, and print the table."""
    nodes: dict[str, tuple[str, Mapping[str, object], Mapping[str, str]]] = {
        "echo": ("echo", {}, {}),
        "echo, tuned": ("echo", {"serialised": True}, KEEP_MEMORY),
        f"tracker, {options.preset}": ("node", {"preset": options.preset}, {}),
    }
    width, height = options.size
    frames = options.seconds * options.rate
    print(
        f"{width} x {height} bgr8 at {options.rate} Hz, {options.rounds} rounds of {frames} "
        f"frames for each node, on {native.instruction_set()}"
    )
    latencies: dict[str, list[float]] = {name: [] for name in nodes}
    for _ in range(options.rounds):
        with ExitStack() as stack:
            players = {}
            for index, (name, (module, parameters, variables)) in enumerate(nodes.items()):
                own = stack.enter_context(Probe(f"{probe.node.get_namespace()}/node_{index}"))
                stack.enter_context(own.running(module, parameters, **variables))
                player = players[name] = Player(own, (width, height))
                player.begin(tracking=module == "node")
                player.play(WARM_UP * options.rate, options.rate)
            # Turns of one second, so that a change in the machine's speed falls on all alike.
            for _ in range(options.seconds):
                for name, player in players.items():
                    latencies[name] += player.play(options.rate, options.rate)
    print(f"\n{'node':20}{'skipped':>8}{'median ms':>11}{'99% ms':>8}{'over tuned ms':>15}")
    for name, values in latencies.items():
        median, worst = np.percentile(values, [50, 99])
        skipped = options.rounds * frames - len(values)
        over = median - np.median(latencies["echo, tuned"])
        print(f"{name:20}{skipped:8}{median:11.2f}{worst:8.2f}{over:+15.2f}")
    return True


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the benchmark."""
    parser = argparse.ArgumentParser(prog="python -m kcf_ros.ros.latency", description=__doc__)
    parser.add_argument("--preset", choices=PRESETS, default=DEFAULT_PRESET)
    parser.add_argument("--size", type=int, nargs=2, default=(1920, 1080), metavar=("W", "H"))
    parser.add_argument("--rate", type=at_least_one, default=30, help="frames a second")
    parser.add_argument("--seconds", type=at_least_one, default=10, help="the length of a round")
    parser.add_argument("--rounds", type=at_least_one, default=3)
    options = parser.parse_args(arguments)
    return run_command(lambda probe: compare(probe, options))


if __name__ == "__main__":
    sys.exit(main())
