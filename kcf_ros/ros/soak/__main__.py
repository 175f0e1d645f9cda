"""Play many frames and every kind of mishap through the node, then overload it."""

from __future__ import annotations

import argparse
import math
import statistics
import sys
import time
from collections import Counter
from collections.abc import Sequence

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PolygonStamped
from std_msgs.msg import Float32
from tqdm import trange

from kcf_ros.pipeline.options import AUTO, PRESET
from kcf_ros.pipeline.report import ID_PREFIX
from kcf_ros.ros.harness.player import Player
from kcf_ros.ros.harness.probe import Probe, at_least_one, run_command
from kcf_ros.ros.harness.stand_in import DETECTIONS
from kcf_ros.ros.running import UNEXPECTED
from kcf_ros.ros.soak.camera import CYCLE, MANY, UnrulyCamera
from kcf_ros.ros.soak.memory import CONFIDENCE, FEWEST_READINGS, growth

WARM_UP_CYCLES = 5  # the heap settles in these
SAMPLED = range(CYCLE // 2, CYCLE, 10)  # by then DDS has let go of the last camera's memory
MAX_GROWTH = 5.0  # megabytes
OVERLOAD = 10
# Slow settings, so that one Python process can publish ten times as fast as the node tracks.
SLOW = {"preset": "kcf", "filter.kernel": "chi_squared"}


def endure(probe: Probe, preset: str, cycles: int) -> bool:
    """Send each frame when the last has been answered, and check the answers and the memory."""
    boxes = probe.collect(PolygonStamped, "kcf_tracker/box")
    confidences = probe.collect(Float32, "kcf_tracker/confidence")
    reports = probe.collect(DiagnosticArray, "/diagnostics")
    counts: Counter[str] = Counter()
    memory, last_id = [], 0
    if DETECTIONS is None:
        print("vision_msgs is not installed: targets come and go by boxes alone, with no detector.")
    parameters = {"preset": preset, "max_targets": MANY}
    with probe.running("node", parameters) as node, UnrulyCamera(probe, boxes) as camera:
        began = time.monotonic()
        for cycle in trange(WARM_UP_CYCLES + cycles, unit_scale=CYCLE, unit="frame", disable=None):
            readings = [node.megabytes for index in camera.play_cycle() if index in SAMPLED]
            probe.spin(2, until=lambda: len(confidences) >= len(boxes))
            followed = (_value(each, "followed_id").removeprefix(ID_PREFIX) for each in reports)
            last_id = max([last_id, *map(int, filter(None, followed))])
            if cycle >= WARM_UP_CYCLES:
                memory.append(statistics.median(readings))
                counts["results"] += len(boxes)
                counts["confidences"] += len(confidences)
                counts["results while lost"] += sum(not box.polygon.points for box in boxes)
                counts["repeated results"] += len(boxes) - len({b.header.frame_id for b in boxes})
                counts.update(camera.counts)
            for record in (boxes, confidences, reports, camera.counts):
                record.clear()
        rate = (WARM_UP_CYCLES + cycles) * CYCLE / (time.monotonic() - began)
        counts["unexpected errors"] = node.output.count(UNEXPECTED)
    for name, count in sorted(counts.items()):
        print(f"{name:24}{count:8}")
    print(f"{rate:.0f} frames a second; at least {last_id} ids were given")
    miscounted = counts["unanswered frames"] + counts["repeated results"]
    miscounted += abs(counts["results"] - counts["confidences"])
    return (
        _verdict("The node ran to the end without an error", not counts["unexpected errors"])
        & _verdict("One result for each frame", not miscounted)
        & _verdict("Targets came and went", last_id > WARM_UP_CYCLES + cycles)
        & _judge_memory(memory)
    )


def _judge_memory(readings: Sequence[float]) -> bool:
    print(f"memory: from {min(readings):.1f} to {max(readings):.1f} MB after the warm-up")
    if len(readings) < FEWEST_READINGS:
        print(f"skip  The trend of memory needs {FEWEST_READINGS * CYCLE} frames or more")
        return True
    trend = growth(readings)
    print(
        f"its trend over the run is {trend.likeliest:+.1f} MB, and with {CONFIDENCE:.0%} "
        f"confidence from {trend.least:+.1f} to {trend.most:+.1f}"
    )
    return _verdict(f"No trend of {MAX_GROWTH:g} MB or more is shown", trend.least < MAX_GROWTH)


def overload(probe: Probe) -> bool:
    """Publish ten times as fast as the node can track, and check the latency."""
    reports = probe.collect(DiagnosticArray, "/diagnostics")
    player = Player(probe, (320, 240))
    with probe.running("harness.echo", {}):
        player.begin(tracking=False)
        transport = float(np.median(player.play(50, rate=30)))
    with probe.running("node", SLOW):
        player.begin(tracking=True)
        player.play(50, rate=10)
        rate = OVERLOAD * 1000 / _update_time(reports[-1])
        frames = round(10 * rate)
        latencies = player.play(frames, rate)
        update = _update_time(reports[-1])
    median, worst = np.percentile(latencies, [50, 99])
    print(
        f"\noverload: {update:.1f} ms a frame and {transport:.1f} ms of transport\n"
        f"at {rate:.0f} Hz, {len(latencies)} of {frames} frames tracked\n"
        f"latency: median {median:.1f} ms, 99% {worst:.1f} ms, most {max(latencies):.1f} ms"
    )
    bound = 3 * update + transport
    return _verdict(f"99% under three frames plus transport, {bound:.1f} ms", worst < bound)


def _update_time(report: DiagnosticArray) -> float:
    return float(_value(report, "update_time_ms"))


def _value(report: DiagnosticArray, key: str) -> str:
    return {pair.key: pair.value for pair in report.status[0].values}[key]


def _verdict(claim: str, holds: bool) -> bool:
    print(f"{'pass' if holds else 'FAIL'}  {claim}", flush=True)
    return holds


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the soak test."""
    parser = argparse.ArgumentParser(prog="python -m kcf_ros.ros.soak", description=__doc__)
    parser.add_argument("--preset", choices=PRESET.choices, default=AUTO)
    parser.add_argument("--frames", type=at_least_one, default=100_000, help="after the warm-up")
    options = parser.parse_args(arguments)
    cycles = math.ceil(options.frames / CYCLE)
    return run_command(lambda probe: endure(probe, options.preset, cycles) & overload(probe))


if __name__ == "__main__":
    sys.exit(main())
