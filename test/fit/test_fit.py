"""The fit, on a small generated clip."""

import json

import numpy as np
import pytest
from crowd_clips import save_clip
from scipy.special import expit

from kcf_ros.fit import __main__ as command
from kcf_ros.fit import training
from kcf_ros.fit.episodes import Elsewhere, make_episode
from kcf_ros.fit.footage import load_videos
from kcf_ros.fit.plays import CROWD, compare, gather
from kcf_ros.tracking.evidence import Standing
from kcf_ros.tracking.scorer import WEIGHTS, Network, Scorer

SHIPPED = json.loads(WEIGHTS.read_text())


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return save_clip(tmp_path_factory.mktemp("footage") / "walk")


@pytest.fixture(scope="module")
def video(clip):
    return load_videos([clip], [])[0]


def test_it_writes_weights_that_track_and_prints_their_worth(
    clip, video, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(command, "run_tasks", lambda tasks, *_: {k: v() for k, v in tasks.items()})
    monkeypatch.setattr(command, "_ROUNDS", (1.0, 1.0))
    monkeypatch.setattr(command, "kinds", lambda: ["place"])
    monkeypatch.setattr(training, "_STEPS", 600)
    output = tmp_path / "weights.json"
    assert command.main([str(clip), "--episodes", "2", "--output", str(output)]) == 0
    rows = [line[:28].strip() for line in capsys.readouterr().out.splitlines()[-3:]]
    assert rows == ["fitted", "cross-validated", "without place"]
    scores = compare(video, video, 2, (9,), {"new": json.loads(output.read_text())})
    assert np.mean([play["recall"] for play in scores["new", CROWD]]) > 0.25


def test_a_seed_gives_the_same_data(video):
    first, again, other = (gather(video, video, 1, (seed,), SHIPPED)[0] for seed in (1, 1, 2))
    assert all(np.array_equal(first[name], again[name]) for name in training.EVIDENCE)
    assert not np.array_equal(first["look"], other["look"])


def test_the_labels_go_with_the_picture_through_every_disturbance(video):
    frames, likenesses = video.frames(), []
    elsewhere = Elsewhere([np.zeros_like(frames[0])])
    for seed in range(40):
        episode = make_episode(video, frames, elsewhere, np.random.default_rng(seed), seed % 4 == 0)
        views = [
            frame[y : y + height, x : x + width, 1]
            for frame, boxes, hidden in zip(
                episode.frames, episode.truth, episode.hidden, strict=True
            )
            if boxes[episode.target, 2] > 0 and not hidden[episode.target]
            for x, y, width, height in [boxes[episode.target].round().astype(int)]
        ]
        whole = [view.ravel() for view in views if view.shape == views[0].shape]
        likenesses += np.corrcoef(whole)[0, 1:].tolist() if len(whole) > 1 else []
    assert len(likenesses) > 200 and np.percentile(likenesses, 10) > 0.7


def test_training_recovers_known_odds_and_can_leave_a_kind_out(monkeypatch):
    monkeypatch.setattr(training, "_STEPS", 1500)
    random, rows = np.random.default_rng(0), {}
    for question, fields in training.EVIDENCE.items():
        evidence = random.normal(size=(6000, len(fields._fields)))
        outputs = 1 if question == "look" else 2
        labels = random.random((6000, outputs)) < expit(2 * evidence[:, :1])
        rows[question] = np.c_[evidence, labels, np.ones((6000, outputs))]
    probe = np.zeros((2, len(Standing._fields)))
    probe[:, 0] = -1, 1

    def rise(without):
        network = Network(training.train(rows, 0, without)["standing"], Standing._fields)
        return np.diff(network(probe)[:, 0]).item()

    assert rise("") == pytest.approx(4, abs=1) and rise("filter") == 0


@pytest.mark.parametrize("question", training.EVIDENCE)
def test_the_shipped_weights_keep_to_the_declared_evidence(question):
    declared, weights = training.declared(question), SHIPPED[question]
    assert list(weights["evidence"]) == list(declared), "run `make fit`"
    for name, (_, sign) in declared.items():
        assert np.min(sign * np.array(weights["evidence"][name])) >= 0
    assert question == "look" or min(weights["outputs"][0]) >= 0
    Scorer(SHIPPED)
