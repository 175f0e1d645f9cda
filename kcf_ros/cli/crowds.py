"""`evaluate` and `benchmark` on MOTChallenge's folders."""

from __future__ import annotations

import argparse
import logging
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from kcf_ros.cli.arguments import add_detector_timing, name_patterns, number
from kcf_ros.cli.outputs import write_report
from kcf_ros.cli.trackers import parse_ours
from kcf_ros.evaluation.contenders import Ours
from kcf_ros.evaluation.crowds.contenders import PEERS, Peer, has_peers
from kcf_ros.evaluation.crowds.detector import Detector
from kcf_ros.evaluation.crowds.everyone import explain_no_match, score_everyone, summarise_everyone
from kcf_ros.evaluation.crowds.one_person import score_people, summarise_people
from kcf_ros.evaluation.datasets.layouts import load_clips
from kcf_ros.evaluation.datasets.mot import Clip
from kcf_ros.evaluation.reports.crowd_tables import (
    crowd_speed_tables,
    everyone_tables,
    people_tables,
)
from kcf_ros.evaluation.scoring.identity import trackeval_metrics
from kcf_ros.evaluation.timing.crowds import measure_crowd_growth, measure_crowd_speed
from kcf_ros.evaluation.timing.machine import describe_machine
from kcf_ros.evaluation.workers import core_count, run_tasks
from kcf_ros.tracking.multi_tracker import MULTI_PRESET
from kcf_ros.tracking.settings import DEFAULT_PRESET

CROWD_OPTIONS = ("detector_rate", "detector_delay", "detector_phase", "one_person")

_log = logging.getLogger(__name__)


def add_crowd_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options of `evaluate` that only MOTChallenge's folders take."""
    group = parser.add_argument_group("MOTChallenge's folders")
    add_detector_timing(group)
    add = group.add_argument
    add(
        "--detector-phase",
        type=number(int, 0),
        metavar="N",
        help="the first frame that it sees (default: 0)",
    )
    add(
        "--one-person",
        action="store_const",
        const=True,
        help="follow single people, and count the boxes on strangers",
    )


def chosen_clips(options: argparse.Namespace) -> list[Clip]:
    """Return the clips that the options name, or none if the dataset is of another kind."""
    return load_clips(options.dataset, *name_patterns(options))


def evaluate_crowds(options: argparse.Namespace, clips: Sequence[Clip]) -> None:
    """Print the tables, and write the report if there is a folder for it."""
    detector = Detector(
        options.detector_rate, options.detector_delay or 0.0, options.detector_phase or 0
    )
    task: Any
    if options.one_person:
        names = options.trackers or [DEFAULT_PRESET]
        task = partial(score_people, contenders=[parse_ours(each) for each in names])
        summarise, tabulate = summarise_people, people_tables
    else:
        if detector.rate == 0:
            raise ValueError("With no detector no track starts. Add --one-person, or give a rate.")
        trackeval_metrics()
        task = partial(score_everyone, contenders=_contenders(options.trackers))
        summarise, tabulate = summarise_everyone, everyone_tables
    if options.output:
        options.output.mkdir(parents=True, exist_ok=True)
    tasks = {clip.name: partial(task, clip, detector=detector) for clip in clips}
    by_clip = run_tasks(tasks, options.jobs or core_count(), "clip")
    for clip in () if options.one_person else clips:
        if names := [name for name, scores in by_clip[clip.name].items() if not scores["idf1"]]:
            cause = explain_no_match(clip)
            _log.warning("%s found nobody in %s: %s.", ", ".join(names), clip.name, cause)
    report = {
        "dataset": options.dataset,
        "detector": asdict(detector),
        "played": str(detector),
        "clips": list(by_clip),
        "trackers": {
            name: summarise({clip: scores[name] for clip, scores in by_clip.items()})
            for name in by_clip[clips[0].name]
        },
    }
    _publish(options, "one_person" if options.one_person else "everyone", report, tabulate(report))


def benchmark_crowds(options: argparse.Namespace, clips: Sequence[Clip]) -> None:
    """Print the tables, and write the report if there is a folder for it."""
    contenders = _contenders(options.trackers)
    if options.output:
        options.output.mkdir(parents=True, exist_ok=True)
    report = {
        "dataset": options.dataset,
        "machine": describe_machine(),
        "repeats": options.repeats,
        "clips": [clip.name for clip in clips],
        "trackers": measure_crowd_speed(clips, contenders, options.frames, options.repeats),
    }
    if options.growth:
        ours = [each for each in contenders if isinstance(each, Ours)]
        report |= run_tasks({"growth": partial(measure_crowd_growth, ours)}, 1, "part")
    _publish(options, "crowd_speed", report, crowd_speed_tables(report))


def _contenders(specifications: Sequence[str]) -> list[Ours | Peer]:
    contenders: list[Ours | Peer] = []
    for specification in specifications or [MULTI_PRESET, *(PEERS if has_peers() else ())]:
        name = specification.lower().replace("-", "").replace("_", "")
        if name in PEERS and not has_peers():
            raise ValueError(f"{specification} is in the trackers package: pip install trackers")
        contenders.append(Peer(name) if name in PEERS else parse_ours(specification, PEERS))
    return list({contender.name: contender for contender in contenders}.values())


def _publish(options: argparse.Namespace, name: str, report: dict[str, Any], tables: str) -> None:
    print(tables, end="")
    if options.output:
        write_report(options.output, name, report, tables, {})
