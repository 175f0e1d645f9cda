"""kcf-ros track"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable
from contextlib import closing
from itertools import islice
from pathlib import Path

from tqdm import tqdm

from kcf_ros import State, TrackerKCF
from kcf_ros.cli.arguments import number, path
from kcf_ros.cli.drag_window import select_box
from kcf_ros.cli.first_box import add_first_box_arguments, given_start
from kcf_ros.cli.outputs import refuse_to_overwrite
from kcf_ros.cli.recording import STANDARD_OUTPUT, Recording
from kcf_ros.cli.trackers import parse_overrides
from kcf_ros.evaluation.reports.tables import count
from kcf_ros.media.frame import DEFAULT_FPS, Frame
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


def run(options: argparse.Namespace) -> None:
    """Track to the end of the source, or until a signal comes."""
    tracker = _create_tracker(options)
    table, video = _output_paths(options)
    with open_source(options.source, options.topic, options.fps) as source:
        start, box = given_start(options, source)
        wanted = ((index, frame) for index, frame in source.numbered() if index >= start)
        frames = islice(wanted, options.frames)
        first_index, first = next(frames, (start, None))
        if first is None:
            raise ValueError(f"{options.source} has no readable frame from number {start} on.")
        if box is None:
            box = select_box(first.image)
            print("Tracking --box {:g},{:g},{:g},{:g}".format(*box), file=sys.stderr)
        tracker.init(first.image, box)

        remaining = source.length and source.length - start
        total = min(filter(None, (remaining, options.frames)), default=None)
        with closing(Recording(table, video, source.fps)) as recording:
            try:
                recording.add(first_index, first, box, tracker.getTrackingScore(), State.TRACKING)
                with tqdm(frames, total=total, initial=1, unit="frame", disable=None) as progress:
                    _follow(tracker, progress, recording)
            finally:
                _report(recording, [file for file in (table, video) if file])


def _follow(tracker: TrackerKCF, frames: Iterable[tuple[int, Frame]], recording: Recording) -> None:
    for index, frame in frames:
        result = tracker.track(frame.image)
        recording.add(index, frame, result.box, result.confidence, result.state)
        if result.state is State.IDLE:  # It gave up: a lost timeout is set.
            return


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
    if total := recording.states.total():
        names = ("standard output" if file == STANDARD_OUTPUT else str(file) for file in files)
        lost = total - recording.states[State.TRACKING]
        print(
            f"Wrote {count(total, 'frame')} ({lost} lost) to {' and '.join(names)}", file=sys.stderr
        )
