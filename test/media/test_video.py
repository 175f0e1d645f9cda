import numpy as np
import pytest
from clips import FRAMES, save_video

from kcf_ros.media.sources import open_source
from kcf_ros.media.video import CODECS, VideoWriter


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
