import os
import struct
import threading
import time
import zlib
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import PIL.Image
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


def test_a_photograph_stored_on_its_side_is_upright(tmp_path):
    tags = PIL.Image.Exif()
    tags[0x0112] = 6
    PIL.Image.fromarray(FRAMES[0]).save(tmp_path / "1.JPG", exif=tags)
    assert read(tmp_path)[0].image.shape == (160, 120, 3)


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


def test_a_video_goes_on_after_a_damaged_frame(tmp_path, caplog):
    data = bytearray(save_video(tmp_path / "clip.avi").read_bytes())
    start = data.index(b"\xff\xd8", len(data) // 2)
    end = data.index(b"\xff\xd9", start)
    data[start:end] = bytes(end - start)
    (tmp_path / "clip.avi").write_bytes(data)
    frames = read(tmp_path / "clip.avi")
    assert len(frames) == max(frames) == 11
    assert "damaged" in caplog.text


def test_a_cut_video_gives_what_it_has_and_says_so(tmp_path, caplog):
    data = save_video(tmp_path / "clip.avi").read_bytes()
    (tmp_path / "clip.avi").write_bytes(data[: len(data) * 2 // 3])
    assert 0 < len(read(tmp_path / "clip.avi")) < 12
    assert "cut short" in caplog.text


@pytest.mark.parametrize("name", ["12:30.mp4", "é 猫 (1).MP4", "100%d.avi"])
def test_videos_may_have_any_name(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    save_video(tmp_path / name)
    assert len(read(name)) == 12


def test_a_stream_is_stamped_on_arrival(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    save_video(tmp_path / "clip.mkv")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        began = time.time()
        frames = read(f"http://127.0.0.1:{server.server_port}/clip.mkv")
        server.shutdown()
    assert len(frames) == 12
    assert began <= frames[0].stamp <= frames[11].stamp <= time.time()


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
        (os.fsdecode(b"caf\xe9.mp4"), "not UTF-8"),
    ],
)
def test_bad_sources_are_refused_with_the_cause(tmp_path, monkeypatch, name, cause):
    monkeypatch.chdir(tmp_path)
    for file in ("broken.mp4", "boxes.txt", "old.bag", os.fsdecode(b"caf\xe9.mp4")):
        (tmp_path / file).write_text("1,2,3,4\n" * 500)
    with pytest.raises(ValueError, match=cause):
        read(name)
