"""kcf-ros benchmark"""

from __future__ import annotations

import argparse
from functools import partial

from kcf_ros.cli.arguments import add_comparison_arguments, chosen_targets, number
from kcf_ros.cli.crowds import benchmark_crowds, chosen_clips
from kcf_ros.cli.outputs import prepare_report_folder, write_report
from kcf_ros.cli.trackers import parse_contenders
from kcf_ros.evaluation.contenders import Ours
from kcf_ros.evaluation.datasets.target import Variation
from kcf_ros.evaluation.reports.plots import plot_speed
from kcf_ros.evaluation.reports.tables import speed_tables
from kcf_ros.evaluation.timing.breakdown import measure_breakdown
from kcf_ros.evaluation.timing.machine import describe_machine
from kcf_ros.evaluation.timing.scaling import measure_growth, measure_threads
from kcf_ros.evaluation.timing.speed import measure_speed
from kcf_ros.evaluation.workers import run_tasks
from kcf_ros.media.sources import SCENE
from kcf_ros.tracking.settings import PRESETS

HELP = "Time trackers beside OpenCV's, on one thread and without decoding."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    add = parser.add_argument
    add(
        "dataset",
        nargs="?",
        default=SCENE,
        metavar="DATASET",
        help="as for evaluate (default: the built-in scene)",
    )
    add_comparison_arguments(parser, "every preset, and opencv")
    add("--frames", type=number(int, 2), metavar="N", help="only each target's first N frames")
    add(
        "--repeats",
        type=number(int, 1, 100),
        default=1,
        metavar="N",
        help="run N passes, and count each frame's quickest",
    )
    add("--growth", action="store_true", help="also measure a 4K frame, a tenfold box, and memory")
    add("--threads", action="store_true", help="also measure two trackers on two threads")
    add("--breakdown", action="store_true", help="also measure where an update's time goes")


def run(options: argparse.Namespace) -> None:
    """Print the tables, and write the report if there is a folder for it."""
    if clips := chosen_clips(options):
        if options.threads or options.breakdown:
            raise ValueError("--threads and --breakdown measure one target, not a crowd.")
        benchmark_crowds(options, clips)
        return
    contenders = parse_contenders(options.trackers or [*PRESETS, "opencv"])
    ours = [contender for contender in contenders if isinstance(contender, Ours)]
    if not contenders:
        raise ValueError("There is no tracker to time.")
    if (options.growth or options.threads or options.breakdown) and not ours:
        raise ValueError(
            "--growth, --threads and --breakdown measure presets, and --trackers names none."
        )
    targets = [each.cut(slice(options.frames)) for each in chosen_targets(options, Variation())]
    if options.output:
        prepare_report_folder(options.output, targets)

    report = {
        "dataset": options.dataset,
        "machine": describe_machine(),
        "repeats": options.repeats,
        "targets": [target.name for target in targets],
        "trackers": measure_speed(targets, contenders, options.repeats),
    }
    extras = {"growth": partial(measure_growth, ours), "threads": partial(measure_threads, ours)}
    if asked := {name: task for name, task in extras.items() if getattr(options, name)}:
        report |= run_tasks(asked, 1, "part")
    if options.breakdown:
        report["breakdown"] = measure_breakdown(targets, ours)
    tables = speed_tables(report)
    print(tables, end="")
    if options.output:
        write_report(options.output, "speed", report, tables, {"speed.png": plot_speed})
