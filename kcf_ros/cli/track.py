"""kcf-ros track"""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path

from tqdm import tqdm

from kcf_ros import Box, State, TrackerKCF
from kcf_ros.cli.options import number, path
from kcf_ros.cli.outputs import refuse_to_overwrite
from kcf_ros.cli.recording import STANDARD_OUTPUT, Recording
from kcf_ros.cli.selection import select_box
from kcf_ros.cli.trackers import parse_overrides
from kcf_ros.evaluation.box_files import parse_box, read_boxes
from kcf_ros.evaluation.metrics import is_present
from kcf_ros.evaluation.sequence_folders import first_labelled_frame, origin_of
from kcf_ros.evaluation.tables import count
from kcf_ros.media.frame import DEFAULT_FPS, Frame, Source
from kcf_ros.media.scene import Scene
from kcf_ros.media.sources import SCENE, open_source, source_files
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

    add = (
        parser.add_argument_group("the first box (default: drag it)")
        .add_mutually_exclusive_group()
        .add_argument
    )
    add("-b", "--box", metavar="X,Y,W,H", help="left, top, width and height, in pixels")
    add("-g", "--ground-truth", type=path, metavar="FILE", help="a file with a box for each frame")

    add = parser.add_argument_group("the tracker").add_argument
    add("-p", "--preset", help=f"{', '.join(PRESETS)} (default: {DEFAULT_PRESET})")
    add("--params-file", type=path, metavar="FILE", help="the node's YAML file")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="override one setting")

    add = parser.add_argument_group(
        "output (default: NAME_track.csv and NAME_track.mp4)"
    ).add_argument
    add("--csv", type=path, metavar="FILE", help="write the boxes here; - is standard output")
    add("--video", type=path, metavar="FILE", help="write the annotated video here")


def attach_box(arguments: Sequence[str]) -> list[str]:
    """Join --box to its value, so that argparse takes `-5,10,40,40` and `5 10 40 40` as one."""
    joined = list(arguments)
    for index, argument in enumerate(joined[:-1]):
        if argument in ("-b", "--box"):
            four = joined[index + 1 : index + 5]
            values = four if all(re.fullmatch(r"\(?-?[\d.]+[,)]?", v) for v in four) else four[:1]
            joined[index : index + 1 + len(values)] = ["--box=" + " ".join(values)]
            break
    return joined


def run(options: argparse.Namespace) -> None:
    """Track to the end of the source, or until a signal comes."""
    tracker = _create_tracker(options)
    table, video = _output_paths(options)
    with open_source(options.source, options.topic, options.fps) as source:
        start, box = _given_start(options, source)
        frames = islice(_frames_from(source, start), options.frames)
        first_number, first = _first_frame(frames, start, options.source)
        if box is None:
            box = select_box(first.image)
            print("Tracking --box {:g},{:g},{:g},{:g}".format(*box), file=sys.stderr)
        tracker.init(first.image, box)

        remaining = source.length and source.length - start
        total = min(filter(None, (remaining, options.frames)), default=None)
        with closing(Recording(table, video, source.fps)) as recording:
            try:
                recording.add(first_number, first, box, tracker.getTrackingScore(), State.TRACKING)
                for index, frame in tqdm(
                    frames, total=total, initial=1, unit="frame", disable=None
                ):
                    result = tracker.track(frame.image)
                    recording.add(index, frame, result.box, result.confidence, result.state)
                    if result.state is State.IDLE:  # It gave up: the lost timeout is set.
                        break
            finally:
                _report(recording, [file for file in (table, video) if file])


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


def _given_start(options: argparse.Namespace, source: Source) -> tuple[int, Box | None]:
    """The frame to begin on, and its box unless the user is to drag one."""
    if options.box is not None:
        return options.start, parse_box(options.box)
    if options.ground_truth:
        labels = options.ground_truth.resolve()
        boxes, origin = read_boxes(options.ground_truth), origin_of(labels)
        offset = first_labelled_frame(labels, len(boxes), source.length or 0)
        for row in is_present(boxes).nonzero()[0].tolist():
            if offset + row >= options.start:
                return offset + row, Box(*(boxes[row] - (origin, origin, 0, 0)).tolist())
        raise ValueError(f"{options.ground_truth} has no box from frame {options.start} on.")
    return options.start, Scene().box(options.start) if options.source == SCENE else None


def _frames_from(source: Source, start: int) -> Iterator[tuple[int, Frame]]:
    return ((index, frame) for index, frame in source.numbered() if index >= start)


def _first_frame(frames: Iterator[tuple[int, Frame]], start: int, name: str) -> tuple[int, Frame]:
    first = next(frames, None)
    if first is None:
        raise ValueError(f"{name} has no readable frame from number {start} on.")
    return first


def _report(recording: Recording, files: list[Path]) -> None:
    if total := recording.states.total():
        names = ("standard output" if file == STANDARD_OUTPUT else str(file) for file in files)
        lost = total - recording.states[State.TRACKING]
        print(
            f"Wrote {count(total, 'frame')} ({lost} lost) to {' and '.join(names)}", file=sys.stderr
        )
