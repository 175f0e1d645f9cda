"""Reading and writing video through PyAV.

rosdep has no key for PyAV, so the modules here are imported only once a video is opened.
"""

from __future__ import annotations

OLDEST_PYAV = 17  # The first that tells how many pictures a decoder holds back.


class NoPyAvError(ValueError):
    """PyAV is absent or too old."""


def pyav_version() -> int:
    """Return PyAV's major version, or 0 if it is absent."""
    try:
        import av
    except ImportError:
        return 0
    return int(av.__version__.partition(".")[0])


def require_pyav(purpose: str) -> None:
    """Raise NoPyAvError, with the way to add PyAV, unless it is there."""
    if pyav_version() < OLDEST_PYAV:
        raise NoPyAvError(f'{purpose} needs PyAV: pip install "av>={OLDEST_PYAV}"')
