"""Time from publishing an image to receiving its box, beside nodes that only echo the header."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Mapping, Sequence
from contextlib import ExitStack

import numpy as np

from kcf_ros import native
from kcf_ros.media.scene.swarm import DETECTOR_LAG, DETECTOR_PERIOD
from kcf_ros.ros.harness.crowd_player import CrowdPlayer
from kcf_ros.ros.harness.player import Player
from kcf_ros.ros.harness.probe import Probe, at_least_one, run_command, without_profile
from kcf_ros.ros.harness.viewer import watching
from kcf_ros.tracking.matching import MAX_TARGETS
from kcf_ros.tracking.multi_tracker import MULTI_PRESET
from kcf_ros.tracking.settings import DEFAULT_PRESET, PRESETS

WATCHED = "tracker, with viewer"
LATE = 200  # milliseconds
WARM_UP = 3  # seconds, in which the tracker's history fills
# A plain echo gets fresh pages for every frame, which is slow and flatters the tracker.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**30)}


def compare(probe: Probe, options: argparse.Namespace) -> bool:
    """Measure the nodes, started anew for each round, and print the table."""
    nodes: dict[str, tuple[str, Mapping[str, object], Mapping[str, str]]] = {
        "echo": ("harness.echo", {}, {}),
        "echo, tuned": ("harness.echo", {"serialised": True}, KEEP_MEMORY),
        f"tracker, {options.preset}": ("node", {"preset": options.preset}, without_profile()),
        WATCHED: ("node", {"preset": options.preset}, without_profile()),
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
                if name == WATCHED:
                    stack.enter_context(watching(own, player))
                player.play(WARM_UP * options.rate, options.rate)
            # Turns of one second, so that a change in the machine's speed falls on all alike.
            for _ in range(options.seconds):
                for name, player in players.items():
                    latencies[name] += player.play(options.rate, options.rate)
    print(
        f"\n{'node':22}{'skipped':>8}{'median ms':>11}{'99% ms':>8}{'over tuned ms':>15}"
        f"{f'over {LATE} ms':>13}"
    )
    for name, values in latencies.items():
        median, worst = np.percentile(values, [50, 99])
        skipped = options.rounds * frames - len(values)
        over = median - np.median(latencies["echo, tuned"])
        late = sum(value > LATE for value in values)
        print(f"{name:22}{skipped:8}{median:11.2f}{worst:8.2f}{over:+15.2f}{late:13}")
    return True


def keep_up(probe: Probe, options: argparse.Namespace) -> bool:
    """Play many targets behind a late detector without a pause, and count the frames skipped."""
    width, height = options.size
    frames = options.seconds * options.rate
    print(
        f"{width} x {height} bgr8 at {options.rate} Hz, about {options.targets} targets, "
        f"detected on every {DETECTOR_PERIOD}th frame, {DETECTOR_LAG} frames late, on "
        f"{native.instruction_set()}"
        f"\n\n{'round':8}{'frames':>8}{'skipped':>9}{'targets':>9}{'median ms':>11}{'99% ms':>8}"
    )
    parameters = {"preset": options.preset, "max_targets": min(2 * options.targets, MAX_TARGETS)}
    for number in range(1, options.rounds + 1):
        with Probe(f"{probe.node.get_namespace()}/round_{number}") as own:
            player = CrowdPlayer(own, (width, height), options.targets)
            with own.running("node", parameters, **without_profile()):
                player.begin(tracking=True)
                player.play(WARM_UP * options.rate, options.rate)
                player.listed.clear()
                latencies = player.play(frames, options.rate)
        if not latencies:
            raise RuntimeError("The node answered no frame.")
        median, worst = np.percentile(latencies, [50, 99])
        print(
            f"{number:<8}{frames:8}{frames - len(latencies):9}{np.mean(player.listed):9.1f}"
            f"{median:11.2f}{worst:8.2f}",
            flush=True,
        )
    return True


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the benchmark."""
    parser = argparse.ArgumentParser(prog="python -m kcf_ros.ros.latency", description=__doc__)
    parser.add_argument("--preset", choices=PRESETS, help="by default, as the node chooses")
    parser.add_argument(
        "--targets", type=at_least_one, default=1, help="more than 1 come in fives, with a detector"
    )
    parser.add_argument("--size", type=int, nargs=2, default=(1920, 1080), metavar=("W", "H"))
    parser.add_argument("--rate", type=at_least_one, default=30, help="frames a second")
    parser.add_argument("--seconds", type=at_least_one, default=10, help="the length of a round")
    parser.add_argument("--rounds", type=at_least_one, default=3)
    options = parser.parse_args(arguments)
    if options.targets > MAX_TARGETS:
        parser.error(f"--targets is at most {MAX_TARGETS}")
    measure, usual = (compare, DEFAULT_PRESET) if options.targets == 1 else (keep_up, MULTI_PRESET)
    options.preset = options.preset or usual
    return run_command(lambda probe: measure(probe, options))


if __name__ == "__main__":
    sys.exit(main())
