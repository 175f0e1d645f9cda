"""Options that several commands share."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from kcf_ros.evaluation.datasets.layouts import load_dataset
from kcf_ros.evaluation.datasets.target import Target, Variation
from kcf_ros.tracking.declarations import Setting

LARGEST_COUNT = 10**9


def number(kind: type, minimum: float, maximum: float = LARGEST_COUNT) -> Callable[[str], Any]:
    """Return an argparse type for an int or a float in a range."""
    setting = Setting("it", kind, "", minimum, maximum)

    def parse(text: str) -> Any:
        try:
            return setting.parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return parse


def path(text: str) -> Path:
    """An argparse type that expands the "~" which a shell leaves in --output=~/results."""
    return Path(text).expanduser()


def add_comparison_arguments(parser: argparse.ArgumentParser, default_trackers: str) -> None:
    """Add the choice of trackers and targets, and the folder for the report."""
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    parser.add_argument(
        "-t",
        "--trackers",
        metavar="TRACKER",
        help="a preset or a parameter file, with any overrides (robust:padding=2,sigma=0.4); "
        f"opencv_kcf, opencv_csrt, opencv_mosse, or opencv for all (default: {default_trackers})",
        **several,
    )
    parser.add_argument(
        "--targets",
        metavar="NAME",
        help="only these targets; patterns such as 'Car*' work",
        **several,
    )
    parser.add_argument("--exclude", metavar="NAME", help="not these targets", **several)
    parser.add_argument(
        "-o", "--output", type=path, metavar="FOLDER", help="write JSON, tables and plots here"
    )


def add_detector_timing(group: argparse._ArgumentGroup) -> None:
    """Add the options that play a detector slowly and late."""
    group.add_argument(
        "--detector-rate",
        type=number(float, 0),
        metavar="HZ",
        help="how often the detector runs; 0 is never (default: as recorded)",
    )
    group.add_argument(
        "--detector-delay",
        type=number(float, 0, 60),
        metavar="SECONDS",
        help="how late its boxes come (default: at once)",
    )


def name_patterns(options: argparse.Namespace) -> tuple[list[str], list[str]]:
    """Return the names in --targets and those in --exclude, which commas may also part."""
    only, exclude = (
        [name.strip() for names in given for name in names.split(",") if name.strip()]
        for given in (options.targets, options.exclude)
    )
    return only, exclude


def chosen_targets(options: argparse.Namespace, variation: Variation) -> list[Target]:
    """Return the targets that the options name, as `variation` plays them."""
    return [
        each.varied(variation) for each in load_dataset(options.dataset, *name_patterns(options))
    ]
