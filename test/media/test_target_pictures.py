"""A target's pictures, read and saved."""

import os
from pathlib import Path

import cv2
import numpy as np
import pytest
from disks import room_for

from kcf_ros.media.target_pictures import read_target_pictures, write_target_pictures
from kcf_ros.tracking.pictures import MOST_PICTURES

VIEWS = [np.random.default_rng(i).integers(0, 256, (20 + i, 12, 3), np.uint8) for i in range(11)]


def test_saved_views_come_back_as_they_were_and_in_order(tmp_path):
    folder = write_target_pictures(VIEWS, tmp_path / "mes cibles é")
    assert {file.suffix for file in folder.iterdir()} == {".png"}
    assert [each.tolist() for each in read_target_pictures(folder)] == [v.tolist() for v in VIEWS]
    (alone,) = read_target_pictures(str(folder / "view_2.png"))
    assert np.array_equal(alone, VIEWS[1])


def test_a_view_of_floats_keeps_its_contrast(tmp_path):
    (saved,) = read_target_pictures(write_target_pictures([VIEWS[0] / 255], tmp_path))
    assert np.corrcoef(saved.ravel(), VIEWS[0].ravel())[0, 1] > 0.99


def test_saving_never_overwrites(tmp_path, monkeypatch):
    monkeypatch.setattr("time.strftime", lambda format: "same_second")
    folders = [write_target_pictures([view], tmp_path) for view in VIEWS[:3]]
    for folder, view in zip(folders, VIEWS, strict=False):
        assert np.array_equal(read_target_pictures(folder), [view])


def test_a_full_disk_leaves_no_part_of_a_target(tmp_path):
    with room_for(1000), pytest.raises(ValueError, match="Cannot save the target"):
        write_target_pictures(VIEWS, tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "No such file"),
        (lambda path: path.write_text("a note"), "not a readable image"),
        (lambda path: cv2.imwrite(str(path), np.full((9, 9, 3), (9, 0, 200), np.uint8)), "blank"),
        (Path.mkdir, "holds no picture"),
        (os.mkfifo, "not a picture's file"),
    ],
)
def test_what_shows_no_target_is_refused_by_name(tmp_path, make, cause):
    make(tmp_path / "me.png")
    with pytest.raises(ValueError, match=rf"me\.png.*{cause}"):
        read_target_pictures(tmp_path / "me.png")


def test_a_folder_of_frames_is_refused_before_any_is_read(tmp_path):
    for number in range(MOST_PICTURES + 1):
        (tmp_path / f"{number}.png").touch()
    with pytest.raises(ValueError, match=f"limit of {MOST_PICTURES}"):
        read_target_pictures(tmp_path)
