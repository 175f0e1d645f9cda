import numpy as np
import pytest
from clips import BOXES, save_boxes, save_otb_sequence
from shared_data import OTB, PUBLISHED, needs_footage

from kcf_ros.evaluation.datasets.layouts import load_dataset
from kcf_ros.evaluation.datasets.result_folders import find_result_folders, read_results
from kcf_ros.evaluation.datasets.target import Variation
from kcf_ros.evaluation.scoring.accuracy import summarise_accuracy


@needs_footage
@pytest.mark.parametrize(
    ("tracker", "precision", "auc"),
    [
        ("KCF", 0.599, 0.408),
        ("Staple", 0.766, 0.560),
        ("SRDCF", 0.822, 0.598),
        ("DCF", 0.595, 0.410),
        ("TLD", 0.582, 0.404),
        ("Struck", 0.683, 0.455),
        ("LCT", 0.759, 0.549),
        ("C-COT", 0.914, 0.658),
    ],
)
def test_published_runs_get_their_known_scores(tracker, precision, auc):
    targets = load_dataset(OTB)
    scores = summarise_accuracy(targets, read_results(PUBLISHED / tracker, targets))
    assert (round(scores["precision"], 3), round(scores["auc"], 3)) == (precision, auc)


@pytest.mark.parametrize(
    ("target", "file"),
    [
        ("Jogging-1", "jogging_1.txt"),
        ("Caf\u00e9", "Cafe\u0301.txt"),
        ("Car4", "Car4_ECO.txt"),
        ("Human4-2", "Human4.txt"),
        ("Tiger1", "Tiger1.txt"),
    ],
)
def test_results_are_matched_to_their_target(tmp_path, target, file):
    targets = load_dataset(save_otb_sequence(tmp_path / target))
    save_boxes(tmp_path / "ECO" / file, origin=1)
    assert np.array_equal(read_results(tmp_path / "ECO", targets)[target].boxes, targets[0].truth)


def test_results_that_do_not_fit_are_refused(tmp_path):
    targets = load_dataset(save_otb_sequence(tmp_path / "Car4"))
    with pytest.raises(ValueError, match=r"has no Car4\.txt"):
        read_results(tmp_path, targets)
    save_boxes(tmp_path / "Car4.txt", BOXES[:5])
    with pytest.raises(ValueError, match="5 boxes, but Car4 has 12 frames"):
        read_results(tmp_path, targets)
    with pytest.raises(ValueError, match=r"do not fit this run \(reversed\)"):
        read_results(tmp_path, [targets[0].varied(Variation(reverse=True))])


def test_a_folder_of_trackers_is_each_of_them(tmp_path):
    folders = [save_boxes(tmp_path / name / "Car4.txt").parent for name in ("A", "B")]
    (tmp_path / "README.txt").write_text("Two trackers.")
    assert find_result_folders(tmp_path) == folders
    assert find_result_folders(folders[0]) == folders[:1]
