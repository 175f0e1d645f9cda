import sys

import pytest


@pytest.fixture(params=["PyAV", "OpenCV"])
def library(request, monkeypatch):
    """Run the test with PyAV, and as in an install that lacks it."""
    if request.param == "PyAV":
        pytest.importorskip("av", reason="PyAV is not installed")
    else:
        monkeypatch.setitem(sys.modules, "av", None)
    return request.param
