import sys

import cv2
import numpy as np
import pytest
from clips import FRAMES, save_bag, save_video

from kcf_ros.media.sources import open_source

PNGS = [cv2.imencode(".png", frame)[1].tobytes() for frame in FRAMES]


def read(path, topic=None):
    with open_source(path, topic) as source:
        return list(source)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("payloads", [FRAMES, PNGS], ids=["raw", "compressed"])
def test_a_bag_gives_its_images_and_their_stamps(tmp_path, storage, payloads):
    bag = save_bag(tmp_path / "prise é 1", {"/image": payloads, "/chatter": ["hello"]}, storage)
    with open_source(bag) as source:
        frames = list(source)
    assert (source.length, source.fps) == (12, pytest.approx(10))
    assert np.array_equal([frame.image for frame in frames], FRAMES)
    assert [frame.stamp for frame in frames] == pytest.approx(100 + np.arange(12) / 10)


@pytest.mark.parametrize(("storage", "suffix"), [("MCAP", ".mcap"), ("SQLITE3", ".db3")])
def test_a_bag_opens_by_any_of_its_files_and_without_metadata(tmp_path, storage, suffix):
    bag = save_bag(tmp_path / "bag", {"/image": FRAMES}, storage)
    assert len(read(bag / "metadata.yaml")) == 12
    (bag / "metadata.yaml").unlink()
    assert len(read(bag)) == len(read(next(bag.glob(f"*{suffix}")))) == 12


def test_zero_stamps_give_way_to_the_time_of_recording(tmp_path):
    frames = read(save_bag(tmp_path / "bag", {"/image": FRAMES}, first_second=0))
    assert frames[3].stamp == pytest.approx(500.3)


def test_several_topics_need_a_choice(tmp_path):
    bag = save_bag(tmp_path / "bag", {"/left": FRAMES[:3], "/right/compressed": PNGS[:5]})
    assert (len(read(bag, "left")), len(read(bag, "/right"))) == (3, 5)
    with pytest.raises(ValueError, match=r"--topic.*/left, /right/compressed"):
        read(bag)
    with pytest.raises(ValueError, match="Did you mean '/left'"):
        read(bag, "/lefd")


def test_a_broken_message_is_skipped(tmp_path, caplog):
    assert len(read(save_bag(tmp_path / "bag", {"/image": [PNGS[0], b"junk", PNGS[2]]}))) == 2
    assert "Skipped frame 1" in caplog.text


def test_a_bag_without_images_says_so(tmp_path):
    with pytest.raises(ValueError, match="no Image or CompressedImage topic"):
        read(save_bag(tmp_path / "bag", {"/chatter": ["hello"]}))


@pytest.mark.parametrize(("storage", "suffix"), [("MCAP", ".mcap"), ("SQLITE3", ".db3")])
def test_a_cut_bag_is_an_error(tmp_path, storage, suffix):
    file = next(save_bag(tmp_path / "bag", {"/image": FRAMES}, storage).glob(f"*{suffix}"))
    file.write_bytes(file.read_bytes()[:50_000])
    with pytest.raises(ValueError, match="Cannot read the bag"):
        read(file.parent)


def test_without_rosbags_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rosbags.rosbag2", None)
    (tmp_path / "run.mcap").touch()
    with pytest.raises(ValueError, match="pip install rosbags"):
        read(tmp_path / "run.mcap")


def test_a_topic_for_a_video_is_an_error(tmp_path):
    with pytest.raises(ValueError, match="not a ROS 2 bag"):
        read(save_video(tmp_path / "clip.mp4"), "/image")
