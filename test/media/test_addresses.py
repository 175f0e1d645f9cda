import traceback

import pytest
from clips import camera

from kcf_ros.media.addresses import without_secrets
from kcf_ros.media.sources import open_source


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("rtsp://me:secret@cam:554", "rtsp://me:***@cam:554"),
        ("rtsp://me:se@cr:et@cam/live", "rtsp://me:***@cam/***"),
        ("rtsp://me:se cret@[fe80::1%eth0]:554/", "rtsp://me:***@[fe80::1%eth0]:554/"),
        ("https://secret@cam/", "https://***@cam/"),
        ("rtsp://cam/user=me_password=secret_channel=1_stream=0.sdp", "rtsp://cam/***"),
        ("rtsp://cam/me/secret/live", "rtsp://cam/***"),
        ("rtsps://cam:7441/secret?enableSrtp", "rtsps://cam:7441/***"),
        ("http://cam/videostream.cgi?loginuse=me&loginpas=secret", "http://cam/***"),
        ("srt://:9000?passphrase=secret", "srt://:9000?***"),
        # Which part is the host cannot be told.
        ("rtsp://me:123/secret@cam/live", "rtsp://***"),
        ("rtsp://me:a@secret#1@cam/live", "rtsp://***"),
        ("rtsp://cam/live?pwd=my@secret", "rtsp://***"),
        ("rtsp://me:secret", "rtsp://***"),  # The shell cut it at an "&".
        ("rtspsrc user-pw=secret location=rtsp://cam ! appsink", "***"),
        ("rtsp:/me:secret@cam/live", "rtsp:/me:***@cam/***"),
        ("rtsp//cam/secret", "rtsp//cam/***"),
        ("me:secret@cam/live", "me:***@cam/***"),
        ("10.0.0.7/me/secret", "10.0.0.7/***"),
        ("cam/video?pwd=secret", "cam/***"),
    ],
)
def test_only_the_scheme_the_user_and_the_host_show(given, shown):
    assert without_secrets(given) == shown


@pytest.mark.parametrize("name", ["scene", "/dev/video0", "http/12:30.mp4", "runs/a@2x.mp4", "0"])
def test_other_sources_keep_their_names(name):
    assert without_secrets(name) == name


@pytest.mark.parametrize("scheme", ["http", "unknown"])
def test_no_traceback_and_no_librarys_log_has_the_password(capfd, monkeypatch, scheme):
    pytest.importorskip("av", reason="PyAV is not installed")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with camera([]) as url:
        url = url.replace("http://", f"{scheme}://me:secret@") + "/secret%d?pwd=secret"
        with pytest.raises(ValueError, match="Cannot open stream") as refusal, open_source(url):
            pass
    said = "".join([*traceback.format_exception(refusal.value), *capfd.readouterr()])
    assert "me:***@127.0.0.1" in said and "secret" not in said
