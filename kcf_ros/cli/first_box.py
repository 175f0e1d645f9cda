"""The options that say where `track` begins."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterator, Sequence

from kcf_ros import Box
from kcf_ros.cli.arguments import path
from kcf_ros.evaluation.datasets.box_rows import parse_box
from kcf_ros.evaluation.datasets.sequence_folders import first_labelled_frame, read_labels
from kcf_ros.evaluation.scoring.metrics import is_present
from kcf_ros.media.addresses import without_secrets
from kcf_ros.media.frame import Frame, Source
from kcf_ros.media.scene import Scene
from kcf_ros.media.sources import SCENE


def add_first_box_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare --box, --ground-truth and --target-images."""
    group = parser.add_argument_group("the first boxes (default: drag it)")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "-b",
        "--box",
        action="append",
        default=[],
        metavar="X,Y,W,H",
        help="left, top, width and height, in pixels; repeat it for more targets",
    )
    add("-g", "--ground-truth", type=path, metavar="FILE", help="a file with a box for each frame")
    group.add_argument(
        "--target-images",
        type=path,
        action="append",
        default=[],
        metavar="PATH",
        help="look for the target in this picture, or folder of them; repeat it for more targets",
    )


def attach_box(arguments: Sequence[str]) -> list[str]:
    """Join each --box to its value, so that argparse takes `-5,10,40,40` and `5 10 40 40`."""
    joined = list(arguments)
    for index in reversed(range(len(joined) - 1)):
        if joined[index] in ("-b", "--box"):
            four = joined[index + 1 : index + 5]
            values = four if all(re.fullmatch(r"\(?-?[\d.]+[,)]?", v) for v in four) else four[:1]
            joined[index : index + 1 + len(values)] = ["--box=" + " ".join(values)]
    return joined


def given_start(
    options: argparse.Namespace, source: Source, earliest: int = 0
) -> tuple[int, list[Box]]:
    """Return the frame to begin on, and its boxes unless something else is to give them."""
    start = max(options.start, earliest)
    if options.box:
        return start, [parse_box(text) for text in options.box]
    if options.ground_truth:
        boxes = read_labels(options.ground_truth, source.length)
        offset = first_labelled_frame(
            options.ground_truth.resolve(), len(boxes), source.length or 0
        )
        rows = is_present(boxes).nonzero()[0]
        for row in rows[rows >= start - offset][:1].tolist():
            return offset + row, [Box(*boxes[row].tolist())]
        raise ValueError(f"{options.ground_truth} has no box from frame {start} on.")
    is_scene = options.source == SCENE and not (options.detections or options.target_images)
    return start, [Scene().box(start)] if is_scene else []


def first_frame(
    options: argparse.Namespace, source: Source, frames: Iterator[tuple[int, Frame]]
) -> tuple[int, Frame, list[Box]]:
    """Read on to the frame to begin on. Return its number, the frame and any given boxes."""
    start, boxes = given_start(options, source)
    for number, frame in frames:
        if number > start:  # That frame was unreadable, and its label does not fit a later one.
            start, boxes = given_start(options, source, number)
        if number == start:
            return number, frame, boxes
    name = without_secrets(options.source)
    raise ValueError(f"{name} has no readable frame from number {start} on.")
