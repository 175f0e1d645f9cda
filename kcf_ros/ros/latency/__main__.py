"""Time from publishing an image to receiving its box, beside nodes that only echo the header."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Mapping, Sequence
from contextlib import ExitStack

import numpy as np

from kcf_ros import native
from kcf_ros.ros.harness.player import Player
from kcf_ros.ros.harness.probe import Probe, at_least_one, run_command, without_profile
from kcf_ros.ros.harness.viewer import watching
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
