"""Track a built-in scene with the camera and the tracker as two processes, over DDS."""

from __future__ import annotations

import argparse
import math
import statistics
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from geometry_msgs.msg import PolygonStamped
from std_msgs.msg import Float32

from kcf_ros import native
from kcf_ros.media.frame import DEFAULT_FPS
from kcf_ros.media.sources import DRONES, SCENE
from kcf_ros.media.video import VideoWriter
from kcf_ros.ros.demo.drones import demo_drones
from kcf_ros.ros.demo.recording import record
from kcf_ros.ros.harness.probe import Probe, at_least_one, run_command
from kcf_ros.ros.messages import nanoseconds, polygon_box
from kcf_ros.tracking.multi_tracker import MULTI_PRESET
from kcf_ros.tracking.settings import DEFAULT_PRESET, PRESETS

LINE_EVERY = 30  # frames
NEAR = 20  # pixels


def demo(probe: Probe, preset: str, frames: int, output: Path) -> bool:
    """Run both nodes, send the first box, and report on the results."""
    truths = probe.collect(PolygonStamped, "kcf_camera/truth")
    boxes = probe.collect(PolygonStamped, "kcf_tracker/box")
    confidences = probe.collect(Float32, "kcf_tracker/confidence")
    print(f"Starting the tracker ({preset}, on {native.instruction_set()}) and the camera.")
    with VideoWriter(output, DEFAULT_FPS) as video, probe.running("node", {"preset": preset}):
        first_box = probe.connect(PolygonStamped, "kcf_tracker/init_polygon")
        record(probe, video)
        with probe.running("demo.camera", {"wait": True}):
            # The box is for a frame that is already past; the tracker catches up.
            probe.wait_for(lambda: len(truths) > 10 and truths[-5].polygon.points, "the camera")
            first_box.publish(truths[-5])
            probe.wait_for(lambda: boxes and confidences, "the first result")
            print("\nframe  rate Hz  state     confidence  error px")
            for count in range(LINE_EVERY, frames + LINE_EVERY, LINE_EVERY):
                rate = _wait_for_results(probe, (boxes, confidences), count)
                print(
                    _line(count, rate, boxes[count - 1], confidences[count - 1], truths), flush=True
                )
    errors = _errors(boxes, truths)
    near = sum(error <= NEAR for error in errors) / len(errors)
    print(
        f"\nWith the target in sight ({len(errors)} of {len(boxes)} frames), the box was within "
        f"{NEAR} px of the truth on {near:.0%}; median error {statistics.median(errors):.1f} px."
        f"\nThe annotated video is {output}"
    )
    return True


def _wait_for_results(probe: Probe, topics: Sequence[list], count: int) -> float:
    """Wait until each topic has `count` messages, and return the rate at which they came."""
    began, before = time.monotonic(), len(topics[0])
    probe.wait_for(lambda: min(map(len, topics)) >= count, "results")
    return (len(topics[0]) - before) / (time.monotonic() - began)


def _line(
    count: int, rate: float, box: PolygonStamped, confidence: Float32, truths: list[PolygonStamped]
) -> str:
    state = "tracking" if box.polygon.points else "lost"
    errors = _errors([box], truths)
    error = "hidden" if not errors else f"{errors[0]:.1f}" if box.polygon.points else "-"
    return f"{count:5}  {rate:7.1f}  {state:8}  {confidence.data:10.2f}  {error:>8}"


def _errors(boxes: Sequence[PolygonStamped], truths: Sequence[PolygonStamped]) -> list[float]:
    """The distance between centres on each frame with the target in sight; infinite if lost."""
    by_stamp = {nanoseconds(truth.header.stamp): polygon_box(truth) for truth in truths}
    pairs = ((polygon_box(box), by_stamp.get(nanoseconds(box.header.stamp))) for box in boxes)
    return [math.dist(box.center, true.center) if box else math.inf for box, true in pairs if true]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the demo."""
    parser = argparse.ArgumentParser(prog="python -m kcf_ros.ros.demo", description=__doc__)
    parser.add_argument(
        "--source", "--scene", choices=(SCENE, DRONES), default=SCENE, help="one drone, or five"
    )
    parser.add_argument("--preset", choices=PRESETS, help="by default, as the node chooses")
    parser.add_argument("--frames", type=at_least_one, default=360, help="how many to track")
    parser.add_argument("--output", type=Path, default=Path("out/demo.mp4"), help="the video")
    options = parser.parse_args(arguments)
    play, usual = (demo, DEFAULT_PRESET) if options.source == SCENE else (demo_drones, MULTI_PRESET)
    preset = options.preset or usual
    return run_command(lambda probe: play(probe, preset, options.frames, options.output))


if __name__ == "__main__":
    sys.exit(main())
