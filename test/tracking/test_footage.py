"""The accuracy that the docs claim, on the 22 OTB targets."""

import numpy as np
import pytest
from shared_data import OTB, PUBLISHED, needs_footage

from kcf_ros import PRESETS
from kcf_ros.evaluation.contenders import Ours
from kcf_ros.evaluation.datasets.layouts import load_dataset
from kcf_ros.evaluation.datasets.result_folders import read_results
from kcf_ros.evaluation.scoring.accuracy import run_dataset, summarise_accuracy

pytestmark = needs_footage


@pytest.fixture(scope="module")
def targets():
    return load_dataset(OTB)


@pytest.fixture(scope="module")
def scores(targets):
    contenders = [Ours(preset, {"preset": preset}) for preset in PRESETS]
    contenders.append(Ours("polynomial", {"preset": "kcf", "kernel": "polynomial"}))
    reference = read_results(PUBLISHED / "KCF", targets)
    runs = run_dataset(targets, contenders, jobs=2)
    return {name: summarise_accuracy(targets, runs[name], reference) for name in runs}


def figures(score):
    return np.array([score["precision"], score["auc"]])


def published(name, targets):
    return figures(summarise_accuracy(targets, read_results(PUBLISHED / name, targets)))


def test_kcf_follows_the_published_run(scores):
    assert scores["kcf"]["agreement"] >= 0.9


@pytest.mark.parametrize("preset, run", [("kcf", "KCF"), ("dcf", "DCF"), ("dcf_raw", "DCF-raw")])
def test_the_papers_presets_score_as_published(scores, targets, preset, run):
    assert figures(scores[preset]) == pytest.approx(published(run, targets), abs=0.03)


def test_the_papers_findings_hold(scores):
    assert (figures(scores["kcf_raw"]) > figures(scores["dcf_raw"])).all()
    assert figures(scores["polynomial"]) == pytest.approx(figures(scores["kcf"]), abs=0.02)
    assert (figures(scores["mosse"]) > figures(scores["dcf_raw"]) - 0.03).all()


@pytest.mark.parametrize("preset, floors", [("robust", (0.88, 0.66)), ("fast", (0.83, 0.62))])
def test_our_presets_are_within_a_failure_or_two_of_their_documented_figures(
    scores, preset, floors
):
    assert (figures(scores[preset]) >= floors).all()


def test_robust_knows_when_it_is_wrong(scores):
    # A mean over targets: over frames, one swap that rounding decides would outweigh all the rest.
    assert scores["robust"]["confidence"]["sure_misses"] < 0.03


@pytest.mark.parametrize("target", ["Jogging-1", "Jogging-2"])
def test_both_joggers_are_held_past_the_pole(scores, target):
    assert scores["robust"]["targets"][target]["precision"] > 0.9
