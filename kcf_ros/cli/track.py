"""kcf-ros track"""

from __future__ import annotations

import argparse
import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from itertools import chain, combinations, islice
from pathlib import Path
from typing import Any

from tqdm import tqdm

from kcf_ros.cli.arguments import number, path
from kcf_ros.cli.drag_window import select_box
from kcf_ros.cli.first_box import add_first_box_arguments, first_frame
from kcf_ros.cli.live_window import LiveWindow
from kcf_ros.cli.marks import Step
from kcf_ros.cli.outputs import refuse_to_overwrite
from kcf_ros.cli.playback import add_playback_arguments, chosen_playback, has_detector
from kcf_ros.cli.recording import STANDARD_OUTPUT, Outputs, Recording
from kcf_ros.cli.targets import Targets
from kcf_ros.cli.trackers import parse_overrides
from kcf_ros.cli.watching import Watcher, announce
from kcf_ros.evaluation.datasets.frame_rate import stated_rate
from kcf_ros.evaluation.reports.tables import count
from kcf_ros.media.frame import DEFAULT_FPS, Frame
from kcf_ros.media.live import DEFAULT_TIMEOUT
from kcf_ros.media.sources import open_source, source_files
from kcf_ros.media.target_pictures import read_target_pictures
from kcf_ros.pipeline.parameter_file import read_tracker_settings
from kcf_ros.tracking.design import checked_design
from kcf_ros.tracking.matching import MATCHING_BY_NAME
from kcf_ros.tracking.multi_tracker import MULTI_PRESET
from kcf_ros.tracking.settings import DEFAULT_PRESET, PRESETS

HELP = "Follow one target or many through a video, an image folder, a camera or a ROS 2 bag."

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    add = parser.add_argument
    add(
        "source",
        metavar="SOURCE",
        help="a video, an image folder, a bag, a camera (index, device, URL), 'scene' or 'drones'",
    )
    add("--topic", help="the bag's image topic, if it has several")
    add(
        "--fps",
        type=number(float, 0.001, 10000),
        help="an image folder's frame rate (default: as its files state it, or 30)",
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
    add_playback_arguments(parser)

    add = parser.add_argument_group("the tracker").add_argument
    add(
        "-p",
        "--preset",
        help=f"{', '.join(PRESETS)} (default: {DEFAULT_PRESET}; for many, {MULTI_PRESET})",
    )
    add("--many", action="store_true", help="track many targets, even from one box or none")
    add("--params-file", type=path, metavar="FILE", help="the node's YAML file")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="override one setting")

    add = parser.add_argument_group("output (default: NAME_track.csv and .mp4)").add_argument
    add("--csv", type=path, metavar="FILE", help="write the boxes here; - is standard output")
    add("--mot", type=path, metavar="FILE", help="write the boxes here in MOTChallenge's format")
    add("--video", type=path, metavar="FILE", help="write the annotated video here")
    add("--show", action="store_true", help="also watch in a window, where a drag starts a target")


def run(options: argparse.Namespace) -> None:
    """Track to the end of the source, or until a signal comes or the user ends the run."""
    given = len(options.box) + bool(options.ground_truth) + len(options.target_images)
    is_many = options.many or given > 1 or (has_detector(options) and not given)
    keywords, outputs = _tracker_keywords(options, is_many), _output_paths(options)
    albums = [read_target_pictures(each) for each in options.target_images]
    with ExitStack() as stack:
        window = stack.enter_context(closing(LiveWindow())) if options.show else None
        fps = options.fps or stated_rate(Path(options.source).expanduser()) or DEFAULT_FPS
        source = stack.enter_context(
            open_source(options.source, options.topic, fps, options.timeout)
        )
        wanted = source.numbered()
        first_index, first, boxes = first_frame(options, source, wanted)
        playback = chosen_playback(options, source, _detector_size(keywords, first))
        targets = Targets(is_many, keywords, playback, source.fps)

        if not (boxes or albums or window or playback):
            boxes = [select_box(first.image)]
            announce(first_index, boxes[0])
        marks = targets.begin(first_index, first, boxes, albums)

        followed = ((index, frame, targets.follow(index, frame)) for index, frame in wanted)
        steps: Iterator[Step] = chain([(first_index, first, marks)], followed)
        if window:
            steps = Watcher(window, source, targets).watch(steps)
        remaining = source.length and source.length - first_index
        total = min(filter(None, (remaining, options.frames)), default=None)
        recording = stack.enter_context(closing(Recording(outputs, source.fps)))
        stack.callback(_report, recording, outputs, is_many, targets)
        steps = islice(steps, options.frames)
        for step in stack.enter_context(tqdm(steps, total=total, unit="frame", disable=None)):
            recording.add(*step)
            if targets.is_idle and not window:  # It gave up: a lost timeout is set.
                break
        if not recording.frames:
            raise ValueError("No box was chosen.")


def _tracker_keywords(options: argparse.Namespace, is_many: bool) -> dict[str, Any]:
    keywords = read_tracker_settings(options.params_file, is_many) if options.params_file else {}
    if options.preset:
        keywords["preset"] = options.preset
    return keywords | parse_overrides(options.set)


def _detector_size(keywords: dict[str, Any], frame: Frame) -> tuple[int, int]:
    """The width and height of the frame that detections are in."""
    stated = {name: value for name, value in keywords.items() if name in MATCHING_BY_NAME}
    matching = checked_design(DEFAULT_PRESET, stated).matching
    if width := matching.detections_width or matching.detections_height:
        return width, matching.detections_height or width
    return frame.image.shape[1], frame.image.shape[0]


def _output_paths(options: argparse.Namespace) -> Outputs:
    outputs = Outputs(options.csv, options.mot, options.video)
    if not any(outputs):
        is_camera = options.source.isdecimal() or "://" in options.source
        name = "camera" if is_camera else Path(options.source).resolve().stem
        outputs = Outputs(Path(f"{name}_track.csv"), None, Path(f"{name}_track.mp4"))
    named = {option: file for option, file in outputs._asdict().items() if file}
    for one, other in combinations(named, 2):
        if named[one].resolve() == named[other].resolve():
            raise ValueError(f"--{one} and --{other} both name {named[one]}.")
    inputs = [options.ground_truth, options.detections, options.params_file]
    inputs += [file for each in options.target_images for file in source_files(each)]
    refuse_to_overwrite(named.values(), [*source_files(options.source), *inputs])
    return outputs


def _report(recording: Recording, outputs: Outputs, is_many: bool, targets: Targets) -> None:
    if not recording.frames:
        return
    files = filter(None, outputs)
    names = " and ".join("standard output" if f == STANDARD_OUTPUT else str(f) for f in files)
    tally = count(recording.last_id, "id") if is_many else f"{recording.lost} lost"
    with suppress(OSError):  # After a hang-up there is no terminal.
        print(f"Wrote {count(recording.frames, 'frame')} ({tally}) to {names}", file=sys.stderr)
    if targets.unseen:
        _log.warning("Never found %s from --target-images.", count(targets.unseen, "target"))
    if is_many and not recording.last_id:
        _log.warning("No track started: that takes a detection above detections.min_score.")
