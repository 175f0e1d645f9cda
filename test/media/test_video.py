import os
import queue
import shutil
import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from clips import FRAMES, save_video
from disks import room_for

from kcf_ros.media.sources import open_source
from kcf_ros.media.video import CODECS, VideoWriter

av = pytest.importorskip("av", reason="PyAV is not installed")


@pytest.mark.parametrize("suffix", CODECS)
def test_every_format_plays_back(tmp_path, suffix):
    with open_source(save_video(tmp_path / "new" / f"clip{suffix}", fps=12.5)) as source:
        frames = list(source)
    assert source.fps == pytest.approx(12.5)
    assert [frame.stamp for frame in frames] == pytest.approx(np.arange(12) / 12.5, abs=1e-3)
    assert np.abs(frames[-1].image.astype(int) - FRAMES[-1]).mean() < 6


def test_odd_and_changing_sizes_lose_no_frame(tmp_path):
    video = save_video(tmp_path / "clip.mp4", [FRAMES[0][:99, :101], FRAMES[1]], fps=29.970029)
    with open_source(video) as source:
        assert [frame.image.shape for frame in source] == [(100, 102, 3)] * 2


def test_an_unknown_format_is_refused_at_once(tmp_path):
    with pytest.raises(ValueError, match=r"must end in \.mp4"):
        VideoWriter(tmp_path / "clip.gif", 30)


def test_a_place_that_cannot_be_written_is_an_error(tmp_path):
    (tmp_path / "clip.mp4").mkdir()
    with pytest.raises(ValueError, match="Cannot write"):
        save_video(tmp_path / "clip.mp4")


def save_stamped(path, stamps, fps):
    with VideoWriter(path, fps) as writer:
        for frame, stamp in zip(FRAMES, stamps, strict=True):
            writer.write(frame, stamp)
    return path


UNEVEN = [0.1 * n if n < 6 else 0.3 * n - 1 for n in range(12)]


@pytest.mark.parametrize("suffix", CODECS)
@pytest.mark.parametrize(
    ("stamps", "fps", "seconds"),
    [
        (UNEVEN, 10, 2.5),
        ([1.7e9 + n / 5 for n in range(12)], 1000, 2.4),
        ([n / 10 for n in range(12)], 2, 1.2),
        ([n % 6 / 10 for n in range(12)], 10, 1.2),
        ([n // 4 * 0.4 for n in range(12)], 10, 1.2),
        ([n / 10 + 1e9 * (n > 5) for n in range(12)], 10, 1.2),
    ],
    ids=[
        "uneven",
        "too high a rate",
        "too low a rate",
        "a loop",
        "a coarse clock",
        "a clock that is set",
    ],
)
def test_a_video_lasts_as_long_as_its_frames_did(tmp_path, caplog, suffix, stamps, fps, seconds):
    with open_source(save_stamped(tmp_path / f"clip{suffix}", stamps, fps)) as source:
        last = list(source)[-1].stamp
    assert seconds - 0.35 < last < seconds + 0.15 + (1 / fps if suffix == ".avi" else 0)
    assert not caplog.text


def write_one_more(writer):
    for frame, stamp in zip([*FRAMES, FRAMES[0]], [*UNEVEN, 2.5], strict=True):
        writer.write(frame, stamp)


def save_until_killed(path):
    """Return a copy of what is on the disk while the writer is still open."""
    with VideoWriter(path.with_stem("open"), 10) as writer:
        write_one_more(writer)
        return shutil.copy(writer.path, path)


def save_until_full(path):
    write_one_more(writer := VideoWriter(path, 10))
    with room_for(path.stat().st_size + 40), pytest.raises(ValueError, match="File too large"):
        writer.write(FRAMES[1], 2.6)
    writer.close()
    return path


@pytest.mark.parametrize("suffix", [".mp4", ".mov", ".mkv", ".webm"])
@pytest.mark.parametrize("save", [save_until_killed, save_until_full])
def test_an_unfinished_video_has_its_frames_and_its_length(tmp_path, caplog, save, suffix):
    video = save(tmp_path / f"clip{suffix}")
    with open_source(video) as source:
        assert [frame.stamp for frame in source] == pytest.approx(UNEVEN, abs=1e-3)
    with av.open(video) as container:
        assert container.duration / 1e6 == pytest.approx(2.5, abs=0.15)
    assert not caplog.text


@pytest.mark.parametrize("save", [save_until_killed, save_until_full])
def test_an_unfinished_avi_has_its_frames(tmp_path, save):
    with open_source(save(tmp_path / "clip.avi")) as source:
        assert [frame.stamp for frame in source][:12] == pytest.approx(UNEVEN, abs=1e-3)


PLAYER = """<video src="{}" muted autoplay onloadedmetadata="this.stated = this.duration"
onended="fetch('/report?' + [this.videoWidth, this.stated, this.currentTime])"
onerror="fetch('/report?error')"></video>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
@pytest.mark.parametrize("suffix", [".mp4", ".webm"])
def test_a_browser_plays_the_video_to_its_end(tmp_path, suffix):
    videos = [save_stamped(tmp_path / f"clip{suffix}", UNEVEN, 10)]
    videos.append(save_until_killed(tmp_path / f"killed{suffix}"))
    videos.append(save_until_full(tmp_path / f"full{suffix}"))
    (tmp_path / "index.html").write_text("".join(PLAYER.format(each.name) for each in videos))
    reports = queue.Queue()

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            if self.path.startswith("/report?"):
                reports.put(self.path.partition("?")[2])
            super().do_GET()

    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = f"http://127.0.0.1:{server.server_port}/"
        command = ["chromium", *flags, f"--user-data-dir={tmp_path / 'profile'}", page]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as browser:
            try:
                played = [reports.get(timeout=120).split(",") for _ in videos]
            finally:
                browser.terminate()
                server.shutdown()
    for report in played:
        assert [float(value) for value in report] == pytest.approx([160, 2.5, 2.5], abs=0.2)
