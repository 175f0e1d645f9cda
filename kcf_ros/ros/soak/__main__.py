"""Play many frames and every kind of mishap through the node, then overload it."""

from __future__ import annotations

import argparse
import math
import sys
from collections import Counter
from collections.abc import Sequence

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PolygonStamped
from std_msgs.msg import Float32
from tqdm import trange

from kcf_ros.ros.harness.player import Player
from kcf_ros.ros.harness.probe import Probe, at_least_one, run_command
from kcf_ros.ros.running import UNEXPECTED
from kcf_ros.ros.soak.camera import CYCLE, UnrulyCamera
from kcf_ros.tracking.settings import DEFAULT_PRESET, PRESETS

WARM_UP_CYCLES = 10  # a cycle's peak varies by a few frames, with timing and the heap's layout
SAMPLED = range(CYCLE // 2, CYCLE, 10)  # by then DDS has let go of the last camera's memory
MAX_GROWTH = 5.0  # megabytes
OVERLOAD = 10
# Slow settings, so that one Python process can publish ten times as fast as the node tracks.
SLOW = {"preset": "kcf", "filter.kernel": "chi_squared"}


def endure(probe: Probe, preset: str, cycles: int) -> bool:
    """Send each frame when the last has been answered, and check the answers and the memory."""
    boxes = probe.collect(PolygonStamped, "kcf_tracker/box")
    confidences = probe.collect(Float32, "kcf_tracker/confidence")
    counts: Counter[str] = Counter()
    peaks = []
    with probe.running("node", {"preset": preset}) as node, UnrulyCamera(probe, boxes) as camera:
        for cycle in trange(WARM_UP_CYCLES + cycles, unit_scale=CYCLE, unit="frame", disable=None):
            # The allocator gives memory back and takes it again, so it is peaks that compare.
            peaks.append(max(node.megabytes for index in camera.play_cycle() if index in SAMPLED))
            probe.spin(0.2)
            if cycle >= WARM_UP_CYCLES:
                counts["results"] += len(boxes)
                counts["confidences"] += len(confidences)
                counts["results while lost"] += sum(not box.polygon.points for box in boxes)
                counts["repeated results"] += len(boxes) - len({b.header.frame_id for b in boxes})
                counts.update(camera.counts)
            for record in (boxes, confidences, camera.counts):
                record.clear()
        counts["unexpected errors"] = node.output.count(UNEXPECTED)
    for name, count in sorted(counts.items()):
        print(f"{name:24}{count:8}")
    warm = max(peaks[:WARM_UP_CYCLES])
    growth = max(peaks) - warm
    print(f"memory: {warm:.1f} MB at most in the warm-up, and {growth:.1f} MB more after it")
    trend = np.median(peaks[-WARM_UP_CYCLES:]) - np.median(peaks[:WARM_UP_CYCLES])
    print(f"the median peak of the last ten cycles is {trend:+.1f} MB from that of the warm-up")
    miscounted = counts["unanswered frames"] + counts["repeated results"]
    miscounted += abs(counts["results"] - counts["confidences"])
    return (
        _verdict("The node ran to the end without an error", not counts["unexpected errors"])
        & _verdict("One result for each frame", not miscounted)
        & _verdict(f"Memory grew by less than {MAX_GROWTH:g} MB", growth < MAX_GROWTH)
    )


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
    return float({pair.key: pair.value for pair in report.status[0].values}["update_time_ms"])


def _verdict(claim: str, holds: bool) -> bool:
    print(f"{'pass' if holds else 'FAIL'}  {claim}", flush=True)
    return holds


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the soak test."""
    parser = argparse.ArgumentParser(prog="python -m kcf_ros.ros.soak", description=__doc__)
    parser.add_argument("--preset", choices=PRESETS, default=DEFAULT_PRESET)
    parser.add_argument("--frames", type=at_least_one, default=100_000, help="after the warm-up")
    options = parser.parse_args(arguments)
    cycles = math.ceil(options.frames / CYCLE)
    return run_command(lambda probe: endure(probe, options.preset, cycles) & overload(probe))


if __name__ == "__main__":
    sys.exit(main())
