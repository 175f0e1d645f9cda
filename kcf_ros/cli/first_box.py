"""The options that say where `track` begins."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence

from kcf_ros import Box
from kcf_ros.cli.arguments import path
from kcf_ros.evaluation.datasets.box_files import parse_box, read_boxes
from kcf_ros.evaluation.datasets.sequence_folders import first_labelled_frame, origin_of
from kcf_ros.evaluation.scoring.metrics import is_present
from kcf_ros.media.frame import Source
from kcf_ros.media.scene import Scene
from kcf_ros.media.sources import SCENE


def add_first_box_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare --box and --ground-truth."""
    group = parser.add_argument_group("the first box (default: drag it)")
    add = group.add_mutually_exclusive_group().add_argument
    add("-b", "--box", metavar="X,Y,W,H", help="left, top, width and height, in pixels")
    add("-g", "--ground-truth", type=path, metavar="FILE", help="a file with a box for each frame")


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


def given_start(options: argparse.Namespace, source: Source) -> tuple[int, Box | None]:
    """Return the frame to begin on, and its box unless the user is to drag one."""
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
