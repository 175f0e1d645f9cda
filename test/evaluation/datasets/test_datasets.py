import cv2
import numpy as np
import pytest
from clips import BOXES, FRAMES, save_boxes, save_images, save_otb_sequence, save_video
from shared_data import FIELD, OTB, needs_footage

from kcf_ros.evaluation.datasets.layouts import load_dataset
from kcf_ros.evaluation.datasets.target import Variation


def numbered_frames(count):
    """Frames that show their own number, counted from 1."""
    return [np.full((2, 2), number, np.uint16) for number in range(1, count + 1)]


def frame_numbers(target):
    return [int(frame[0, 0]) for frame in target.frames()]


def names(dataset, *choices):
    return [target.name for target in load_dataset(dataset, *choices)]


@pytest.mark.parametrize(
    ("name", "frames", "labels", "played"),
    [
        ("Car4", 12, 12, range(1, 13)),
        ("David", 311, 12, range(300, 312)),
        ("David", 12, 12, range(1, 13)),
        ("Football1", 12, 9, range(1, 10)),
        ("Tiger1", 12, 12, range(6, 13)),
    ],
)
def test_otb_frame_ranges(tmp_path, caplog, name, frames, labels, played):
    save_otb_sequence(tmp_path / name, numbered_frames(frames), BOXES[:labels])
    (target,) = load_dataset(tmp_path)
    assert frame_numbers(target) == list(played)
    assert np.array_equal(target.truth, BOXES[labels - len(played) : labels])
    assert not caplog.text


def test_otb_targets_that_share_a_video(tmp_path, caplog):
    for name in ("Jogging", "Human4"):
        save_images(tmp_path / name / "img")
        for number in (1, 2):
            save_boxes(tmp_path / name / f"groundtruth_rect.{number}.txt")
    (tmp_path / "Human4" / "groundtruth_rect.1.txt").write_text("")
    (tmp_path / "Human4" / "attrs.txt").write_text("IV, SV\n")
    (tmp_path / "attributes.tsv").write_text("target\tattributes\nJogging-2\tOCC,DEF\n")
    save_otb_sequence(tmp_path / "__MACOSX" / "Jogging")
    found = {target.name: target.attributes for target in load_dataset(tmp_path)}
    assert found == {"Human4-2": ("IV", "SV"), "Jogging-1": (), "Jogging-2": ("OCC", "DEF")}
    assert "no line that starts with Jogging-1" in caplog.text


def test_a_vot_workspace(tmp_path):
    folder = save_images(tmp_path / "sequences" / "ball1" / "color", FRAMES[:2]).parent
    (folder / "groundtruth.txt").write_text("5,0,10,5,5,10,0,5\n1,2,3,4\n")
    (folder / "occlusion.tag").write_text("0\n1\n")
    (folder / "illum_change.tag").write_text("0\n0\n")
    (tmp_path / "sequences" / "list.txt").write_text("ball1\n")
    (target,) = load_dataset(tmp_path)
    assert target.truth.tolist() == [[0, 0, 10, 10], [1, 2, 3, 4]]
    assert target.attributes == ("occlusion",)


def test_vots_thermal_channel_and_numbered_targets(tmp_path):
    folder = save_images(tmp_path / "herd" / "ir", FRAMES[:3]).parent
    (folder / "groundtruth_1.txt").write_text("1,2,3,4\n0\n5,6,7,8\n")
    save_boxes(folder / "groundtruth_2.txt", BOXES[:3])
    save_boxes(folder / "groundtruth_old.txt", BOXES[:3])
    first, second = load_dataset(tmp_path)
    assert (first.name, second.name) == ("herd-1", "herd-2")
    np.testing.assert_array_equal(first.truth[:, 0], [1, np.nan, 5])


def test_lasots_two_files_mark_absence(tmp_path):
    folder = save_images(tmp_path / "cat" / "cat-1" / "img", FRAMES[:4]).parent
    save_boxes(folder / "groundtruth.txt", BOXES[:4])
    (folder / "full_occlusion.txt").write_text("0,1,0,0")
    (folder / "out_of_view.txt").write_text("out of view\r\n0\r\n0\r\n0\r\n1\r\n", "utf-16")
    assert np.isnan(load_dataset(tmp_path)[0].truth[:, 0]).tolist() == [False, True, False, True]
    (folder / "full_occlusion.txt").write_text("0,l,0,0")
    with pytest.raises(ValueError, match="line 1: 'l' is neither 0 nor 1"):
        load_dataset(tmp_path)


def test_a_file_of_many_pages_is_a_sequence(tmp_path):
    cv2.imwritemulti(str(tmp_path / "stack.tif"), numbered_frames(12))
    save_boxes(tmp_path / "groundtruth.txt")
    assert frame_numbers(load_dataset(tmp_path)[0]) == list(range(1, 13))


def test_got10k_splits(tmp_path):
    folder = save_images(tmp_path / "val" / "GOT-10k_Val_000001")
    save_boxes(folder / "groundtruth.txt")
    (folder / "absence.label").write_text("0\n" * 10 + "1\n0\n")
    (target,) = load_dataset(tmp_path / "val")
    assert np.array_equal(target.truth[:10], BOXES[:10]) and np.isnan(target.truth[10]).all()
    save_boxes(
        save_images(tmp_path / "test" / "GOT-10k_Test_000001") / "groundtruth.txt", BOXES[:1]
    )
    with pytest.raises(ValueError, match="only the first frame"):
        load_dataset(tmp_path / "test")


def test_uav123_parts_start_where_its_configuration_says(tmp_path):
    labels = tmp_path / "anno" / "UAV123"
    for video in ("bird1", "car1_s"):
        save_images(tmp_path / "data_seq" / "UAV123" / video, numbered_frames(12))
    save_boxes(labels / "bird1_2.txt", BOXES[:4], origin=1)
    save_boxes(labels / "car1_s.txt", origin=1)
    save_boxes(tmp_path / "anno" / "UAV20L" / "bird1.txt")
    (labels / "att").mkdir()
    (labels / "att" / "bird1_2.txt").write_text("1,0,0,1,0,0,0,0,0,0,0,1")
    with pytest.raises(ValueError, match=r"configSeqs\.m does not say where it starts"):
        load_dataset(tmp_path)
    entry = (
        "struct('name','bird1_2','path','D:\\bird1\\','startFrame',{},'endFrame',{},'nz',6),...\n"
    )
    (tmp_path / "configSeqs.m").write_text(entry.format(3, 4) + entry.format(7, 10))
    bird, car = load_dataset(tmp_path)
    assert (frame_numbers(bird), bird.attributes) == ([7, 8, 9, 10], ("SV", "FM", "SOB"))
    assert np.array_equal(car.truth, BOXES)
    assert names(tmp_path / "anno" / "UAV20L") == ["bird1"]


def test_a_video_beside_its_labels_plays_both_ways(tmp_path):
    save_video(tmp_path / "clip.avi", [np.full((16, 16, 3), 20 * n, np.uint8) for n in range(12)])
    save_boxes(tmp_path / "groundtruth.txt")
    target = load_dataset(tmp_path)[0].varied(Variation(reverse=True, every=4))
    assert [round(frame.mean() / 20) for frame in target.frames()] == [11, 7, 3]


def test_targets_are_chosen_by_name_or_pattern(tmp_path):
    for name in ("Car24", "Car4", "Jogging-1", "Jogging-2", "a [1]"):
        save_otb_sequence(tmp_path / name, FRAMES[:2], BOXES[:2])
    assert names(tmp_path, ["car*", "a [1]"]) == ["a [1]", "Car4", "Car24"]
    assert names(tmp_path, ["Jogging"], ["Jogging-2"]) == ["Jogging-1"]
    with pytest.raises(ValueError, match="Did you mean 'Car24'"):
        names(tmp_path, [], ["Car25"])
    with pytest.raises(ValueError, match="Every target is excluded"):
        names(tmp_path, [], ["*"])


def test_labels_that_do_not_fit_the_frames(tmp_path, caplog):
    with pytest.raises(ValueError, match="12 boxes, but there are only 5 frames"):
        load_dataset(save_otb_sequence(tmp_path / "short", FRAMES[:5]))
    with pytest.raises(ValueError, match="no frame on which the target is present"):
        load_dataset(save_otb_sequence(tmp_path / "absent", boxes=BOXES * np.nan))
    assert len(load_dataset(save_otb_sequence(tmp_path / "long", boxes=BOXES[:5]))[0].truth) == 5
    assert "using the first 5" in caplog.text


def test_variations_begin_where_the_target_shows(tmp_path):
    boxes = np.vstack([BOXES[:10], np.full((2, 4), np.nan)])
    (target,) = load_dataset(save_otb_sequence(tmp_path, numbered_frames(12), boxes))
    varied = target.varied(Variation(reverse=True, every=3))
    assert frame_numbers(varied) == [10, 7, 4, 1]
    assert np.array_equal(varied.truth, BOXES[[9, 6, 3, 0]])


def test_jitter_is_bounded_and_follows_its_seed(tmp_path):
    (target,) = load_dataset(save_otb_sequence(tmp_path, boxes=BOXES * 10))
    boxes = np.array([target.varied(Variation(0.1, seed % 50)).first_box for seed in range(100)])
    change = boxes - target.truth[0]
    change[:, :2] += change[:, 2:] / 2
    assert np.abs(change).max(axis=0) == pytest.approx([32] * 4, abs=3.5)
    assert np.array_equal(boxes[:50], boxes[50:])


@needs_footage
def test_the_real_footage():
    otb = {target.name: target for target in load_dataset(OTB)}
    assert len(otb) == 22 and all(target.attributes for target in otb.values())
    assert otb["David"].truth[0].tolist() == [128, 79, 64, 78]
    first_boxes = {target.name: target.truth[0].tolist() for target in load_dataset(FIELD)}
    assert first_boxes == {"book": [199, 49, 88, 64], "wakeboard7": [622, 298, 11, 38]}
