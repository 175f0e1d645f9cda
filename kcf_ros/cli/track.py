"""kcf-ros track"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing
from itertools import chain, islice
from pathlib import Path

from tqdm import tqdm

from kcf_ros import State, TrackerKCF
from kcf_ros.cli.arguments import number, path
from kcf_ros.cli.drag_window import select_box
from kcf_ros.cli.first_box import add_first_box_arguments, first_frame
from kcf_ros.cli.live_window import LiveWindow
from kcf_ros.cli.marks import Step
from kcf_ros.cli.outputs import refuse_to_overwrite
from kcf_ros.cli.recording import STANDARD_OUTPUT, Recording
from kcf_ros.cli.targets import OneTarget
from kcf_ros.cli.trackers import parse_overrides
from kcf_ros.cli.watching import Watcher, announce
from kcf_ros.evaluation.reports.tables import count
from kcf_ros.media.frame import DEFAULT_FPS
from kcf_ros.media.live import DEFAULT_TIMEOUT
from kcf_ros.media.sources import open_source, source_files
from kcf_ros.pipeline.parameter_file import read_tracker_settings
from kcf_ros.tracking.settings import DEFAULT_PRESET, PRESETS

HELP = "Follow one box through a video, an image folder, a camera or a ROS 2 bag."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    add = parser.add_argument
    add(
        "source",
        metavar="SOURCE",
        help="a video, an image folder, a bag, a camera's index, device or URL, or 'scene'",
    )
    add("--topic", help="the bag's image topic, if it has several")
    add(
        "--fps",
        type=number(float, 0.001, 10000),
        default=DEFAULT_FPS,
        help="an image folder's frame rate (default: 30)",
    )
    add(
        "--timeout",
        type=number(float, 0.1, 86400),
        default=DEFAULT_TIMEOUT,
        metavar="SECONDS",
        help=f"how long a camera or a stream may send no frame (default: {DEFAULT_TIMEOUT:g})",
    )
    add("--start", type=number(int, 0), default=0, metavar="N", help="begin on frame N, from 0")
    add("--frames", type=number(int, 1), metavar="N", help="stop after N frames")

    add_first_box_arguments(parser)

    add = parser.add_argument_group("the tracker").add_argument
    add("-p", "--preset", help=f"{', '.join(PRESETS)} (default: {DEFAULT_PRESET})")
    add("--params-file", type=path, metavar="FILE", help="the node's YAML file")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="override one setting")

    add = parser.add_argument_group("output (default: NAME_track.csv and .mp4)").add_argument
    add("--csv", type=path, metavar="FILE", help="write the boxes here; - is standard output")
    add("--video", type=path, metavar="FILE", help="write the annotated video here")
    add("--show", action="store_true", help="also watch in a window, where a drag starts a target")


def run(options: argparse.Namespace) -> None:
    """Track to the end of the source, or until a signal comes or the user ends the run."""
    targets = OneTarget(_create_tracker(options))
    table, video = _output_paths(options)
    with ExitStack() as stack:
        window = stack.enter_context(closing(LiveWindow())) if options.show else None
        source = stack.enter_context(
            open_source(options.source, options.topic, options.fps, options.timeout)
        )
        wanted = source.numbered()
        first_index, first, box = first_frame(options, source, wanted)
        if box is None and not window:
            box = select_box(first.image)
            announce(first_index, box)
        marks = [] if box is None else targets.start(first, box)

        followed = ((index, frame, targets.follow(frame)) for index, frame in wanted)
        steps: Iterator[Step] = chain([(first_index, first, marks)], followed)
        if window:
            steps = Watcher(window, source, targets).watch(steps)
        remaining = source.length and source.length - first_index
        total = min(filter(None, (remaining, options.frames)), default=None)
        recording = stack.enter_context(closing(Recording(table, video, source.fps)))
        stack.callback(_report, recording, [file for file in (table, video) if file])
        steps = islice(steps, options.frames)
        for step in stack.enter_context(tqdm(steps, total=total, unit="frame", disable=None)):
            recording.add(*step)
            if targets.is_idle and not window:  # It gave up: a lost timeout is set.
                break
        if not recording.frames:
            raise ValueError("No box was chosen.")


def _create_tracker(options: argparse.Namespace) -> TrackerKCF:
    keywords = read_tracker_settings(options.params_file) if options.params_file else {}
    if options.preset:
        keywords["preset"] = options.preset
    return TrackerKCF.create(**keywords | parse_overrides(options.set))


def _output_paths(options: argparse.Namespace) -> tuple[Path | None, Path | None]:
    table, video = options.csv, options.video
    if not table and not video:
        is_camera = options.source.isdecimal() or "://" in options.source
        name = "camera" if is_camera else Path(options.source).resolve().stem
        table, video = Path(f"{name}_track.csv"), Path(f"{name}_track.mp4")
    if table and video and table.resolve() == video.resolve():
        raise ValueError(f"--csv and --video both name {table}.")
    inputs = [*source_files(options.source), options.ground_truth, options.params_file]
    refuse_to_overwrite(filter(None, (table, video)), inputs)
    return table, video


def _report(recording: Recording, files: list[Path]) -> None:
    if total := recording.frames:
        names = ("standard output" if file == STANDARD_OUTPUT else str(file) for file in files)
        lost = recording.states.total() - recording.states[State.TRACKING]
        print(
            f"Wrote {count(total, 'frame')} ({lost} lost) to {' and '.join(names)}", file=sys.stderr
        )
