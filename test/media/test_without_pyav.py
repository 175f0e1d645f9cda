"""An install from rosdep's packages, which has no PyAV or an old one."""

import sys
from itertools import islice
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from clips import FIRST_BOX, FRAMES, camera, save_images

from kcf_ros.cli.main import main
from kcf_ros.media.capture import open_device
from kcf_ros.media.sources import open_source


@pytest.fixture(autouse=True, params=[None, SimpleNamespace(__version__="16.1.0")])
def _no_pyav(request, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "av", request.param)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("source", ["clip.mp4", "images"])
def test_reading_or_writing_a_video_gets_one_line_and_leaves_no_file(tmp_path, capsys, source):
    (tmp_path / "clip.mp4").touch()
    save_images(tmp_path / "images")
    assert main(["track", source, "-b", FIRST_BOX]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.endswith('needs PyAV: pip install "av>=17"')
    assert not list(tmp_path.glob("*_track*"))


def test_a_stream_gets_that_line_without_its_password():
    with (
        camera(FRAMES) as url,
        pytest.raises(ValueError, match=r"\d/\*\*\* needs PyAV"),
        open_source(f"{url}?key=secret"),
    ):
        pass


def test_images_are_tracked_to_a_table(tmp_path):
    save_images(tmp_path / "images")
    assert main(["track", "images", "-b", FIRST_BOX, "--csv", "a.csv"]) == 0
    assert (tmp_path / "a.csv").read_text().count("tracking") == len(FRAMES)


def test_a_device_gives_each_frame_in_order():
    writer = cv2.VideoWriter("clip.avi", cv2.VideoWriter_fourcc(*"MJPG"), 10, (160, 120))
    for frame in FRAMES:
        writer.write(frame)
    writer.release()
    with open_device("clip.avi") as source:
        images = [frame.image for frame in source]
    assert source.fps == 10
    assert np.abs(np.array(images, int) - FRAMES).mean(axis=(1, 2, 3)).max() < 6


def test_a_devices_bad_frame_is_skipped_and_keeps_its_number():
    with camera([*FRAMES[:5], bytes(900), *FRAMES[6:]]) as url, open_device(url) as source:
        numbers = [number for number, _ in islice(source.numbered(), 11)]
    assert numbers == [*range(5), *range(6, 12)]
