"""kcf-ros evaluate"""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from kcf_ros.cli.arguments import add_comparison_arguments, chosen_targets, number, path
from kcf_ros.cli.crowds import CROWD_OPTIONS, add_crowd_arguments, chosen_clips, evaluate_crowds
from kcf_ros.cli.outputs import prepare_report_folder, refuse_to_overwrite, write_report
from kcf_ros.cli.stopping import uninterrupted
from kcf_ros.cli.trackers import parse_contenders
from kcf_ros.evaluation.datasets.disturbances import LOOK_AWAY_PLAYS
from kcf_ros.evaluation.datasets.result_folders import (
    find_result_folders,
    outdated_files,
    read_results,
    result_files,
    write_results,
)
from kcf_ros.evaluation.datasets.target import Target, Variation, with_looking_away
from kcf_ros.evaluation.reports import plots
from kcf_ros.evaluation.reports.tables import accuracy_tables
from kcf_ros.evaluation.scoring.accuracy import run_dataset, summarise_accuracy
from kcf_ros.evaluation.workers import core_count
from kcf_ros.media.earlier import keeping_earlier
from kcf_ros.tracking.settings import DEFAULT_PRESET

HELP = "Score trackers on labelled videos: precision, success, confidence and identity."

_REPORT_FILES = ("accuracy.json", "accuracy.md", "reliability.png")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    add = parser.add_argument
    add(
        "dataset",
        metavar="DATASET",
        help="an OTB, VOT, UAV123, GOT-10k or MOTChallenge folder, one sequence, or 'scene'",
    )
    add_comparison_arguments(parser, f"{DEFAULT_PRESET}, unless --results is given")
    add(
        "-r",
        "--results",
        type=path,
        nargs="+",
        action="extend",
        default=[],
        metavar="FOLDER",
        help="also score a folder with a box file for each target, or a folder of those",
    )
    add("--reference", type=path, metavar="FOLDER", help="report agreement with these results")
    add(
        "--jitter",
        type=number(float, 0, 0.5),
        default=0.0,
        metavar="SHARE",
        help="move and resize the first box by up to this share of its size, such as 0.1",
    )
    add("--seed", type=number(int, 0), default=0, help="of the jitter and the jolts (default: 0)")
    add("--reverse", action="store_true", help="play each video backwards")
    add("--every", type=number(int, 1), default=1, metavar="N", help="keep every N-th frame")
    add("--frames", type=number(int, 2), metavar="N", help="play at most N frames of each video")
    add(
        "--look-away",
        action="store_true",
        help=f"show another video for a while, in at most {LOOK_AWAY_PLAYS} frames unless --frames",
    )
    add(
        "--jolts",
        type=number(float, 0, 0.2),
        default=0.0,
        metavar="SHARE",
        help="shift and blur each frame by a step of about this share of its size, such as 0.04",
    )
    add("-j", "--jobs", type=number(int, 1), metavar="N", help="processes (default: one a core)")
    add_crowd_arguments(parser)


def run(options: argparse.Namespace) -> None:
    """Print the tables, and write the report if there is a folder for it."""
    frames = options.frames or (LOOK_AWAY_PLAYS if options.look_away else None)
    variation = Variation(
        options.jitter,
        options.seed,
        options.reverse,
        options.every,
        frames,
        options.look_away,
        options.jolts,
    )
    if clips := chosen_clips(options):
        if variation != Variation(seed=options.seed) or options.results or options.reference:
            raise ValueError(
                "MOTChallenge's clips are played as recorded, and scored by running the trackers. "
                "Vary them with --detector-rate, --detector-delay and --detector-phase."
            )
        evaluate_crowds(options, clips)
        return
    if any(getattr(options, name) is not None for name in CROWD_OPTIONS):
        raise ValueError(
            "--one-person and the detector's options need MOTChallenge's folders, each with "
            f"gt/gt.txt and det/det.txt, and {options.dataset} is not such a dataset."
        )
    contenders = parse_contenders(options.trackers or ([] if options.results else [DEFAULT_PRESET]))
    names = [contender.name for contender in contenders]
    targets = chosen_targets(options, variation)
    targets = with_looking_away(targets) if options.look_away else targets
    folders = _named_folders(options.results, names)
    if not contenders and not folders:
        raise ValueError("There is no tracker to score.")
    saved = {name: read_results(folder, targets) for name, folder in folders.items()}
    reference = read_results(options.reference, targets) if options.reference else None
    box_folders = _box_folders(options.output, names) if options.output else {}
    if options.output:
        _protect_inputs(box_folders, targets, [*folders.values(), options.reference])
        prepare_report_folder(options.output, targets)

    runs = run_dataset(targets, contenders, options.jobs or core_count()) | saved
    report = {
        "dataset": options.dataset,
        "variation": asdict(variation),
        "played": str(variation),
        "reference": options.reference.resolve().name if options.reference else None,
        "targets": {
            each.name: {"frames": len(each.truth), "attributes": each.attributes}
            for each in targets
        },
        "trackers": {name: summarise_accuracy(targets, runs[name], reference) for name in runs},
    }
    tables = accuracy_tables(report)
    print(tables, end="")
    if not options.output:
        return
    pictures = {"precision.png": plots.plot_precision, "success.png": plots.plot_success}
    # One run's files move aside together, its reliability plot even if this run draws none.
    outdated = [options.output / name for name in (*_REPORT_FILES, *pictures)]
    outdated += [file for each in box_folders.values() for file in outdated_files(each, targets)]
    if any(scores["confidence"] for scores in report["trackers"].values()):
        pictures["reliability.png"] = plots.plot_reliability
    with uninterrupted(), keeping_earlier(outdated, options.output):
        for name, folder in box_folders.items():
            write_results(folder, targets, runs[name])
        write_report(options.output, "accuracy", report, tables, pictures)


def _named_folders(paths: Sequence[Path], taken: Sequence[str]) -> dict[str, Path]:
    """Each folder goes by its own name, or by its whole path if that name is in use."""
    named: dict[str, Path] = {}
    for folder in dict.fromkeys(each for given in paths for each in find_result_folders(given)):
        name = folder.resolve().name
        named[f"{folder}/" if name in named or name in taken else name] = folder
    return named


def _box_folders(output: Path, names: Sequence[str]) -> dict[str, Path]:
    folders: dict[str, Path] = {}
    for index, name in enumerate(names):
        folder = output / "boxes" / re.sub(r"[^\w=,.-]+", "_", name).lstrip("._")[:200]
        is_taken = folder in folders.values()
        folders[name] = folder.with_name(f"{folder.name}_{index}") if is_taken else folder
    return folders


def _protect_inputs(
    box_folders: Mapping[str, Path], targets: Sequence[Target], results: Iterable[Path | None]
) -> None:
    outputs = [folder / f"{each.name}.txt" for folder in box_folders.values() for each in targets]
    inputs = [file for folder in results if folder for file in result_files(folder)]
    refuse_to_overwrite(outputs, [*inputs, *(target.labels for target in targets)])
