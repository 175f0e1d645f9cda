import os
import struct
import zlib

import numpy as np
import pytest
from clips import FRAMES, save_images, save_video

from kcf_ros.media import encodings
from kcf_ros.media.sources import open_source


def read(source, **options):
    with open_source(str(source), **options) as opened:
        return dict(opened.numbered())


def test_images_come_in_natural_order_among_other_files(tmp_path):
    folder = save_images(tmp_path / "vidéo 1 [a]", name="Frame{}.PNG")
    (folder / "._Frame1.PNG").write_bytes(b"left by macOS")
    (folder / "notes.txt").write_text("not a frame")
    frames = read(folder, fps=4).values()
    assert np.array_equal([frame.image for frame in frames], FRAMES)
    assert [frame.stamp for frame in frames] == [index / 4 for index in range(12)]


@pytest.mark.parametrize("suffix", [".png", ".tif", ".pgm"])
def test_sixteen_bit_images_keep_their_depth(tmp_path, suffix):
    deep = FRAMES[0][..., 0].astype(np.uint16) + 7000
    assert np.array_equal(read(save_images(tmp_path, [deep], "{}" + suffix))[0].image, deep)


def test_broken_images_are_skipped_and_named(tmp_path, caplog):
    save_images(tmp_path, name="{}.jpg")
    (tmp_path / "3.jpg").write_bytes((tmp_path / "3.jpg").read_bytes()[:900])
    (tmp_path / "5.jpg").write_bytes(b"")
    assert set(range(12)) - read(tmp_path).keys() == {2, 4}
    assert "3.jpg" in caplog.text and "5.jpg" in caplog.text


def test_an_image_past_the_limit_is_refused_by_its_header(tmp_path, caplog):
    data = bytearray((save_images(tmp_path, FRAMES[:1]) / "0001.png").read_bytes())
    data[16:24] = struct.pack(">II", 60_000, 60_000)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    (tmp_path / "0001.png").write_bytes(data)
    assert not read(tmp_path)
    assert "past the limit" in caplog.text


def test_a_video_past_the_limit_is_refused_as_it_opens(tmp_path, monkeypatch):
    monkeypatch.setattr(encodings, "MAX_FRAME_SIDE", 100)
    with pytest.raises(ValueError, match="160 x 120, past the limit"):
        read(save_video(tmp_path / "clip.mp4"))


@pytest.mark.parametrize("name", ["12:30.mp4", "é 猫 (1).MP4", "100%d.avi"])
def test_videos_may_have_any_name(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    save_video(tmp_path / name)
    assert len(read(name)) == 12


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent.mp4", "no file or folder"),
        ("", "no file or folder"),
        (".", "holds no images"),
        ("broken.mp4", "not a video"),
        ("boxes.txt", "not a video"),
        ("old.bag", "ROS 1"),
        ("99", "Cannot open camera 99"),
        (os.fsdecode(b"caf\xe9.mp4"), "not a video"),
    ],
)
def test_bad_sources_are_refused_with_the_cause(tmp_path, monkeypatch, name, cause):
    if "not a video" in cause:
        pytest.importorskip("av", reason="PyAV is not installed")
    monkeypatch.chdir(tmp_path)
    for file in ("broken.mp4", "boxes.txt", "old.bag", os.fsdecode(b"caf\xe9.mp4")):
        (tmp_path / file).write_text("1,2,3,4\n" * 500)
    with pytest.raises(ValueError, match=cause):
        read(name)
