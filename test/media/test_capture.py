import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from clips import FRAMES, save_video

from kcf_ros.media.capture import open_video

av = pytest.importorskip("av", reason="PyAV, which makes these videos, is not installed")

COUNT = 60
STEADY = [40 * n for n in range(COUNT)]
UNEVEN = [40 * n if n < 20 else 120 * n - 1600 for n in range(COUNT)]
CODECS = {
    ".mp4": "libx264",
    ".mkv": "libx264",
    ".ts": "libx264",
    ".avi": "mjpeg",
    ".webm": "libvpx",
    ".flv": "libx264",
}


def record(path, milliseconds=STEADY, sound=0, live=False):
    """A video with a key frame in every ten, and `sound` seconds of silence."""
    options = {"movflags": "faststart"} if path.suffix == ".mp4" else {"cluster_time_limit": "300"}
    with av.open(str(path), "w", container_options=options | {"live": str(int(live))}) as file:
        video = file.add_stream(
            CODECS.get(path.suffix, "libx264"), 25, {"g": "10", "sc_threshold": "0"}
        )
        video.width, video.height = 160, 120
        video.pix_fmt = "yuvj420p" if path.suffix == ".avi" else "yuv420p"
        audio = file.add_stream("aac", 8000) if sound else None
        for index, time in enumerate(milliseconds):
            picture = av.VideoFrame.from_ndarray(np.roll(FRAMES[0], 2 * index, 1), format="bgr24")
            picture.pts, picture.time_base = time, Fraction(1, 1000)
            file.mux(video.encode(picture))
        file.mux(video.encode(None))
        if audio:
            silence = av.AudioFrame.from_ndarray(np.zeros((1, 8000 * sound), "f4"), "fltp", "mono")
            silence.sample_rate, silence.pts = 8000, 0
            file.mux(audio.encode(silence) + audio.encode(None))
    return path


def damage_key_frame(path, which):
    with av.open(str(path)) as file:
        packet = [packet for packet in file.demux(video=0) if packet.is_keyframe][which]
    data = bytearray(path.read_bytes())
    data[packet.pos - 8 : packet.pos + packet.size] = bytes(8 + packet.size)
    path.write_bytes(data)
    return path


def stamps(path):
    with open_video(path) as video:
        return {number: round(1000 * frame.stamp) for number, frame in video.numbered()}


@pytest.mark.parametrize("suffix", CODECS)
def test_frames_keep_their_numbers_and_stamps_after_damage(tmp_path, caplog, suffix):
    found = stamps(damage_key_frame(record(tmp_path / f"clip{suffix}"), 3))
    assert len(found) < COUNT and COUNT - 1 in found
    assert found == {number: STEADY[number] for number in found}
    assert "damaged" in caplog.text and "cut short" not in caplog.text


def test_damage_to_a_stream_without_stamps_warns_of_the_frame_numbers(tmp_path, caplog):
    path = record(tmp_path / "clip.h264")
    assert list(stamps(path)) == list(range(COUNT))
    assert not caplog.text
    with av.open(str(path)) as file:
        keys = [packet for packet in file.demux() if packet.is_keyframe]
    data = bytearray(path.read_bytes())
    start, end = keys[2].pos + keys[2].size // 2, keys[3].pos
    data[start:end] = bytes(end - start)
    path.write_bytes(data)
    assert len(stamps(path)) < COUNT
    assert caplog.text.count("later frame numbers may be off") == 1


def test_tags_in_a_legacy_code_page_do_no_harm(tmp_path):
    data = (path := record(tmp_path / "clip.mp4")).read_bytes()
    path.write_bytes(data.replace(b"VideoHandler", b"Vid\xe9oHandler"))
    assert path.read_bytes() != data and len(stamps(path)) == COUNT


def test_damage_among_uneven_frames_shifts_none(tmp_path):
    found = stamps(damage_key_frame(record(tmp_path / "clip.mp4", UNEVEN), 2))
    assert COUNT - 1 in found and found == {number: UNEVEN[number] for number in found}


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".ts", ".webm"])
def test_uneven_frames_keep_their_stamps(tmp_path, caplog, suffix):
    assert stamps(record(tmp_path / f"clip{suffix}", UNEVEN)) == dict(enumerate(UNEVEN))
    assert not caplog.text


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("uneven.mkv", {"milliseconds": UNEVEN}),
        ("sound.mkv", {"sound": 4}),
        ("live.mkv", {"live": True}),
        ("trimmed.mp4", {"milliseconds": [time - 600 for time in STEADY]}),
    ],
)
def test_a_whole_video_is_not_called_cut_short(tmp_path, caplog, name, form):
    assert list(stamps(record(tmp_path / name, **form))) == list(
        range(45 if "trim" in name else 60)
    )
    assert not caplog.text


@pytest.mark.parametrize("suffix", CODECS)
def test_a_cut_video_gives_what_it_has_and_says_so(tmp_path, caplog, suffix):
    data = (path := record(tmp_path / f"clip{suffix}")).read_bytes()
    path.write_bytes(data[: len(data) * 2 // 3 | 1])
    assert 20 < len(stamps(path)) < COUNT and "cut short" in caplog.text


def test_a_live_recording_that_ends_inside_a_frame_is_cut_short(tmp_path, caplog):
    with av.open(str(path := record(tmp_path / "clip.mkv", live=True))) as file:
        assert file.duration is None
        key = [packet for packet in file.demux(video=0) if packet.is_keyframe][3]
    path.write_bytes(path.read_bytes()[: key.pos + key.size // 2])
    assert len(stamps(path)) == 30 and "cut short" in caplog.text


def test_an_mp4_that_was_never_closed_is_named(tmp_path):
    data = (path := record(tmp_path / "clip.mp4")).read_bytes()
    path.write_bytes(data[: data.index(b"moov") - 4] + data[data.index(b"mdat") - 4 :])
    with pytest.raises(ValueError, match="before it wrote the index"):
        stamps(path)


def test_joined_recordings_play_on(tmp_path, caplog):
    (path := tmp_path / "both.ts").write_bytes(2 * record(tmp_path / "clip.ts").read_bytes())
    assert stamps(path) == {number: 40 * number for number in range(2 * COUNT)}


def test_a_phones_video_is_upright(tmp_path):
    data = bytearray((path := save_video(tmp_path / "clip.mp4")).read_bytes())
    matrix = data.rindex(b"tkhd") + 44
    data[matrix : matrix + 20] = np.array([0, 65536, 0, -65536, 0], ">i4").tobytes()
    path.write_bytes(data)
    with open_video(path) as video:
        image = next(iter(video)).image
    assert np.abs(image.astype(int) - np.rot90(FRAMES[0], -1)).mean() < 6


def test_a_thermal_video_keeps_its_sixteen_bits(tmp_path):
    deep = FRAMES[0][..., 0].astype(np.uint16) + 29000
    with av.open(str(tmp_path / "clip.mkv"), "w") as file:
        stream = file.add_stream("ffv1", 9)
        stream.width, stream.height, stream.pix_fmt = 160, 120, "gray16le"
        file.mux(stream.encode(av.VideoFrame.from_ndarray(deep, "gray16le")) + stream.encode(None))
    with open_video(tmp_path / "clip.mkv") as video:
        assert np.array_equal(next(iter(video)).image, deep)


def test_pyav_is_not_imported_until_a_video_needs_it():
    code = "import sys, kcf_ros.cli.main, kcf_ros.pipeline.follower; sys.exit('av' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
