import os
from pathlib import Path

import pytest
from clips import FIRST_BOX, FRAMES, camera


@pytest.fixture
def url(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with camera(FRAMES) as plain:
        yield plain.replace("//", "//me:secret@") + "/secret?pwd=secret\\"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("track {} --topic /image", "not a ROS 2 bag"),
        ("track {}" + "x" * 300 + " --topic /image", "not a ROS 2 bag"),
        ("{}", "invalid choice"),
        ("track scene {}", "unrecognized arguments"),
        ("track --source={} scene", "unrecognized arguments"),
        ("track --frames {}", "--frames"),
        ("track scene -g {}", "No such file"),
        ("evaluate {}", "no folder"),
        ("benchmark {}", "no folder"),
    ],
)
def test_a_url_in_the_wrong_place_keeps_its_password(command, url, words, cause):
    outcome = command(*words.format(url).split())
    assert cause in outcome.errors and "127.0.0.1" in outcome.errors
    assert "secret" not in outcome.errors


def test_a_run_neither_prints_nor_writes_the_password(command, caplog, url):
    outcome = command("track", url, "-b", FIRST_BOX, "--timeout", 4)
    assert "broke off" in caplog.text and "broke off" in outcome.errors
    assert "secret" not in caplog.text + outcome.output + outcome.errors
    assert sorted(os.listdir()) == ["camera_track.csv", "camera_track.mp4"]
    assert not any(b"secret" in file.read_bytes() for file in Path().iterdir())
