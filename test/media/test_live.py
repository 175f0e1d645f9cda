import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import islice

import cv2
import pytest
from clips import FRAMES, camera, save_video

from kcf_ros.media.sources import open_source

pytest.importorskip("av", reason="PyAV is not installed")

JPEG = cv2.imencode(".jpg", FRAMES[0])[1].tobytes()


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def read(url, count=None, timeout=30):
    with open_source(url, timeout=timeout) as source:
        return dict(islice(source.numbered(), count))


@contextmanager
def file_server(data, sent):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            self.wfile.write(data[:sent])

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/clip.mkv"
        finally:
            server.shutdown()


@pytest.mark.parametrize("bad", [bytes(900), JPEG[:100]], ids=["zeros", "a cut header"])
def test_a_bad_frame_is_skipped_and_keeps_its_number(caplog, bad):
    began = time.time()
    with camera([*FRAMES[:5], bad, *FRAMES[6:]]) as url:
        frames = read(url, 11)
    assert set(range(12)) - frames.keys() == {5} and "damaged frame" in caplog.text
    assert began <= frames[0].stamp <= frames[11].stamp <= time.time()


def test_half_a_frame_is_skipped():
    with camera([*FRAMES[:5], JPEG[: len(JPEG) // 2], *FRAMES[6:]]) as url:
        assert 5 not in read(url, 11)


@pytest.mark.parametrize(
    ("trouble", "cause"), [([0.5, "reset"], "broke off"), ([], "broke off"), ([600], "stalled")]
)
def test_a_stream_that_is_lost_is_an_error(trouble, cause):
    with camera([*FRAMES, *trouble]) as url, pytest.raises(ValueError, match=cause):
        read(url, timeout=1.5)


def test_a_stream_that_comes_back_goes_on(caplog):
    with camera(FRAMES[:6], FRAMES[6:]) as url:
        assert list(read(url, 12)) == list(range(12))
    assert "broke off" in caplog.text and "is back" in caplog.text


def test_a_server_that_replays_a_clip_is_not_followed_for_ever():
    with camera(FRAMES, FRAMES) as url, pytest.raises(ValueError, match="same frames again"):
        read(url)


def test_a_served_file_keeps_its_pace_and_ends_well_only_if_whole(tmp_path):
    data = save_video(tmp_path / "clip.mkv", FRAMES * 4).read_bytes()
    with file_server(data, len(data)) as url:
        frames = read(url)
    assert frames[47].stamp - frames[0].stamp == pytest.approx(4.7, abs=0.01)
    with file_server(data, len(data) * 2 // 3) as url, pytest.raises(ValueError, match="broke off"):
        read(url)


def test_a_slow_reader_may_ask_for_only_the_newest_frames():
    with camera([*FRAMES, 600]) as url, open_source(url, timeout=30) as source:
        source.feed.longest_lag, numbers = 0, []
        for number, _ in source.numbered():
            numbers.append(number)
            if number == 11:
                break
            time.sleep(0.5)
    assert len(numbers) <= 6
