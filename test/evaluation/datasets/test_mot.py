import shutil

import numpy as np
import pytest
from clips import save_otb_sequence, save_video
from crowd_clips import LENGTH, RATE, SEQINFO, WALKERS, crowd_frames, mot_text, save_clip

from kcf_ros.evaluation.datasets.layouts import load_clips
from kcf_ros.evaluation.datasets.mot import BOX


def test_a_clip_counts_frames_and_pixels_from_zero(tmp_path):
    (clip,) = load_clips(save_clip(tmp_path / "walk"))
    assert (clip.name, clip.length, clip.rate) == ("walk", LENGTH, RATE)
    for rows in (clip.labels, clip.detections):
        assert np.array_equal([each[:, BOX] for each in clip.by_frame(rows)], WALKERS)
    assert np.array_equal(list(clip.frames()), crowd_frames())


def test_seqinfo_may_have_quotes_and_a_name_in_a_code_page(tmp_path):
    text = SEQINFO.replace("walk", "café").replace("=10", '="29.97"')
    (save_clip(tmp_path) / "seqinfo.ini").write_bytes(text.encode("cp1252"))
    assert load_clips(tmp_path)[0].rate == 29.97


def test_a_video_may_stand_for_the_images(tmp_path):
    shutil.rmtree(save_clip(tmp_path) / "img1")
    save_video(tmp_path / "video.mp4", crowd_frames())
    assert len(list(load_clips(tmp_path)[0].frames())) == LENGTH


def test_clips_are_found_below_a_download_and_chosen_by_name(tmp_path):
    for name in ("train/a10", "train/a2", "train/b"):
        save_clip(tmp_path / name)
    (tmp_path / "test/c/det").mkdir(parents=True)
    assert [clip.name for clip in load_clips(tmp_path)] == ["a2", "a10", "b"]
    assert [clip.name for clip in load_clips(tmp_path, ["A*"], ["a2"])] == ["a10"]


def test_another_kind_of_dataset_has_no_clips(tmp_path):
    assert load_clips(save_otb_sequence(tmp_path)) == load_clips("scene") == []


@pytest.mark.parametrize(
    ("ends", "scored", "ignored"),
    [
        (("1,1,1", "0,1,1"), [True, False], [False, False]),
        (("1,1,1", "0,7,1"), [True, False], [False, True]),
        (("1,1,1", "1,3,1"), [True, False], [False, False]),
        (("1,nan,1", "0,7,1"), [True, False], [False, True]),
        (("1,1,1", "0,6,1"), [True, False], [False, False]),
        (("1,-1,-1,-1", "1,7,2.5,0"), [True, True], [False, False]),
    ],
)
def test_the_flag_and_the_class_say_what_is_scored(tmp_path, ends, scored, ignored):
    (clip,) = load_clips(save_clip(tmp_path, mot_text(ends, (1, 2), [0])))
    assert (clip.is_scored.tolist(), clip.is_ignored.tolist()) == (scored, ignored)


@pytest.mark.parametrize(("folder", "title"), [("MOT20-01", "walk"), ("first", "MOT20-01")])
def test_mot20_also_ignores_vehicles_without_a_motor(tmp_path, folder, title):
    path = save_clip(tmp_path / folder, mot_text(("1,1,1", "0,6,1"), (1, 2), [0]))
    (path / "seqinfo.ini").write_text(SEQINFO.replace("walk", title))
    assert load_clips(path)[0].is_ignored.tolist() == [False, True]


def test_labels_that_are_not_scored_for_their_class_get_a_warning(tmp_path, caplog):
    load_clips(save_clip(tmp_path, mot_text(("1,1,1", "1,3,1"), (1, 2))))
    assert f"{LENGTH} labels of class 3" in caplog.text


@pytest.mark.parametrize(
    ("file", "content", "cause"),
    [
        ("seqinfo.ini", None, "No such file"),
        ("seqinfo.ini", "[Sequence]\nseqLength=5\n", "must give frameRate and seqLength"),
        ("seqinfo.ini", SEQINFO.replace("=10", "=0"), "frameRate above 0"),
        ("seqinfo.ini", SEQINFO.replace("=24", "=99"), "24 frames, but seqinfo.ini says 99"),
        ("det/det.txt", None, "no det/det.txt"),
        ("gt/gt.txt", "", "holds no boxes"),
        ("gt/gt.txt", "1,1,1,2,3,4,1,3,1\n", "class 3, but MOTChallenge scores only class 1"),
        ("gt/gt.txt", "1,1,1,2,3,4,0,1,1\n", "every row's flag"),
        ("gt/gt.txt", "0,1,1,2,3,4\n", "count from 1"),
        ("gt/gt.txt", "1,1,1,2,3,4\n" * 2, "one id two boxes"),
        ("gt/gt.txt", "1,1,1,2,3,4,1,person\n", "line 1: 'person' is not a number"),
    ],
)
def test_a_bad_folder_is_refused_with_the_cause(tmp_path, file, content, cause):
    path = save_clip(tmp_path) / file
    path.unlink() if content is None else path.write_text(content)
    with pytest.raises(ValueError, match=cause):
        load_clips(tmp_path)
