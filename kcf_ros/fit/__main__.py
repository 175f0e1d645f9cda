"""`python -m kcf_ros.fit DATASET...` writes the scorer's weights, and says what they are worth.

The tracker plays random episodes, its judgements are labelled from the ground truth, and the
weights are fitted to them. That is repeated, so that it meets its own mistakes.
"""

from __future__ import annotations

import argparse
import json
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from kcf_ros.evaluation.scoring.long_term import f_score
from kcf_ros.evaluation.workers import core_count, run_tasks
from kcf_ros.fit.footage import Video, load_videos
from kcf_ros.fit.plays import ALONE, CROWD, DETECTED, SOUGHT, Scores, compare, gather
from kcf_ros.fit.training import EVIDENCE, first_guess, kinds, log_loss, train
from kcf_ros.tracking.scorer import WEIGHTS, Weights

# Each round's share of --episodes. Early weights are poor, so little time is spent on them.
_ROUNDS = (0.2, 0.2, 0.4, 0.8, 1.0, 1.0)
_KEPT_ROUNDS, _FOLDS = 3, 4
FITTED, VALIDATED = "fitted", "cross-validated"

# For each video, the labelled judgements of each question in each round.
Data = dict[Video, list[dict[str, np.ndarray]]]


def main(arguments: Sequence[str] | None = None) -> int:
    """Fit, validate, and return the exit status."""
    parser = argparse.ArgumentParser("python -m kcf_ros.fit", description=__doc__)
    add = parser.add_argument
    add("datasets", nargs="+", type=Path, help="folders that `kcf-ros evaluate` reads")
    add("--loose", nargs="*", type=Path, default=[], help="datasets whose boxes are loose")
    add("--output", type=Path, default=WEIGHTS, help="the file to write")
    add("--folds", type=Path, help="a folder for the weights that were fitted without each video")
    add("--episodes", type=int, default=5, help="of each video, in a late round")
    add("--seed", type=int, default=0)
    add("--jobs", type=int, default=core_count())
    add("--no-worth", action="store_true", help="do not refit without each kind of evidence")
    options = parser.parse_args(arguments)
    try:
        videos = load_videos(options.datasets, options.loose)
    except ValueError as error:
        print(error, file=sys.stderr)
        return 2
    weights, data = fit(videos, options.episodes, options.seed, options.jobs)
    write(weights, options.output)
    print(f"Wrote {options.output}.", flush=True)
    sets = refit(data, [] if options.no_worth else kinds(), options.seed, options.jobs)
    if options.folds:
        options.folds.mkdir(parents=True, exist_ok=True)
        for video in videos:
            write(sets[video][VALIDATED], options.folds / f"{video.name}.json")
    count, seed = max(options.episodes // 3, 1), (options.seed, len(_ROUNDS))
    tasks = {
        str(index): partial(
            compare, *pair, count, (*seed, index), {FITTED: weights, **sets[pair[0]]}
        )
        for index, pair in enumerate(_with_others(videos, 0))
    }
    scores, rows = _merged(run_tasks(tasks, options.jobs, "video").values()), _rows(data, data)
    ablated = {name: each for name, each in sets[videos[0]].items() if name != VALIDATED}
    losses = {name: log_loss(each, rows) for name, each in {FITTED: weights, **ablated}.items()}
    print(table(scores, losses))
    return 0


def fit(videos: Sequence[Video], episodes: int, seed: int, jobs: int) -> tuple[Weights, Data]:
    """Return the weights, and the data that they were fitted to."""
    weights = first_guess()
    data: Data = {video: [] for video in videos}
    for number, share in enumerate(_ROUNDS):
        count = max(round(share * episodes), 1)
        tasks = {
            str(index): partial(gather, *pair, count, (seed, number, index), weights)
            for index, pair in enumerate(_with_others(videos, number))
        }
        outcomes = run_tasks(tasks, jobs, "video").values()
        kept = min(max(number - 1, 1), _KEPT_ROUNDS)
        for video, (rows, _) in zip(videos, outcomes, strict=True):
            data[video].append(rows)
            # The other questions' evidence holds the scorer's own earlier answers, so it ages.
            data[video][:-kept] = [
                {"look": old["look"]} for old in data[video][:-kept] if "look" in old
            ]
        # In a worker, whose single thread rounds alike however many cores there are.
        weights = run_tasks({"": partial(train, _rows(data, videos), seed)}, 1, "fit")[""]
        scores = _merged(scores for _, scores in outcomes)
        figures = ", ".join(f"{key[1]} {f_score(each)['f']:.3f}" for key, each in scores.items())
        print(f"Round {number + 1} of {len(_ROUNDS)}. F before it: {figures}.", flush=True)
    return weights, data


def refit(
    data: Data, left_out: Sequence[str], seed: int, jobs: int
) -> dict[Video, dict[str, Weights]]:
    """For each video, weights fitted without its fold, and without each kind of evidence."""
    marks = {video: video.fingerprint for video in data}
    order = list(dict.fromkeys(marks.values()))
    folds = {video: order.index(mark) % _FOLDS for video, mark in marks.items()}
    rows = _rows(data, data)
    tasks = {kind: partial(train, rows, seed, kind) for kind in left_out}
    for fold in set(folds.values()):
        others = [video for video in data if folds[video] != fold] or list(data)
        tasks[str(fold)] = partial(train, _rows(data, others), seed)
    weights = run_tasks(tasks, jobs, "fit")
    without = {f"without {kind}": weights[kind] for kind in left_out}
    return {video: {VALIDATED: weights[str(fold)], **without} for video, fold in folds.items()}


def table(scores: Scores, losses: Mapping[str, float]) -> str:
    """F on fresh episodes with each set of weights, and how far it falls without each kind.

    F is noisy, so the last column says how much worse the fit's own data is then explained.
    """
    figures = {key: f_score(each)["f"] for key, each in scores.items()}
    plays = [play for play in (ALONE, DETECTED, SOUGHT, CROWD) if (FITTED, play) in figures]
    lines = [f"{'F':28}" + "".join(f"{play:>17}" for play in plays) + f"{'log loss':>12}"]
    for name in dict.fromkeys(name for name, _ in figures):
        is_whole = name in (FITTED, VALIDATED)
        cells = (
            f"{figures[name, play]:17.3f}"
            if is_whole
            else f"{figures[name, play] - figures[FITTED, play]:+17.3f}"
            for play in plays
        )
        rise = "" if is_whole else f"{losses[name] / losses[FITTED] - 1:+12.1%}"
        lines.append(f"{name:28}" + "".join(cells) + rise)
    return "\n".join(lines)


def write(weights: Weights, path: Path) -> None:
    """Write JSON with a line for each piece of evidence."""
    text = json.dumps({"note": "Written by `make fit`. Never edit it by hand.", **weights})
    path.write_text(text.replace(', "', ',\n"') + "\n")


def _with_others(videos: Sequence[Video], turn: int) -> list[tuple[Video, Video]]:
    """Each video, with another for its camera to look away to. A crowd gets another crowd."""
    crowds = {each: each.fingerprint for each in videos if each.detections}
    pairs = []
    for index, video in enumerate(videos):
        others = [each for each, mark in crowds.items() if mark != crowds.get(video, mark)]
        others = others or list(videos)
        pairs.append((video, others[(index + 7 + turn) % len(others)]))
    return pairs


def _rows(data: Data, videos: Iterable[Video]) -> dict[str, np.ndarray]:
    rounds = [rows for video in videos for rows in data[video]]
    return {
        name: np.concatenate([each[name] for each in rounds if name in each]) for name in EVIDENCE
    }


def _merged(parts: Iterable[Mapping[tuple[str, str], list[dict[str, float]]]]) -> Scores:
    scores: Scores = defaultdict(list)
    for part in parts:
        for key, plays in part.items():
            scores[key] += plays
    return scores


if __name__ == "__main__":
    sys.exit(main())
