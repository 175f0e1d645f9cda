import pytest
from crowd_clips import save_clip

from kcf_ros.evaluation.datasets.layouts import load_clips


@pytest.fixture
def make_clip(tmp_path):
    """Load the walkers' clip, with other labels or detections if they are given."""
    return lambda **files: load_clips(save_clip(tmp_path / "walk", **files))[0]
