"""Reading and writing video through PyAV where it is installed, and through OpenCV elsewhere."""

from __future__ import annotations

import importlib.util


def has_pyav() -> bool:
    """Whether PyAV is installed. It is imported only once a video is opened."""
    return importlib.util.find_spec("av") is not None
