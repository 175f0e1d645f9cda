"""Writing video files."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import cv2
import numpy as np

from kcf_ros.media.earlier import keeping_earlier
from kcf_ros.media.frame import Timeline
from kcf_ros.media.videos import require_pyav

if TYPE_CHECKING:
    from kcf_ros.media.videos.encoder import Encoder

CODECS = dict.fromkeys((".mp4", ".mov", ".mkv"), "libx264") | {".avi": "mjpeg", ".webm": "libvpx"}


class VideoWriter:
    """Writes BGR uint8 images. The first sets the video's size, and later ones are fitted to it.

    An earlier file of that name moves aside as the first image comes.
    """

    def __init__(self, path: str | Path, fps: float) -> None:
        self.path = Path(path)
        if self.path.suffix.lower() not in CODECS:
            raise ValueError(f"The name of the video {path} must end in {', '.join(CODECS)}.")
        require_pyav(f"Writing {path}")
        self._fps = max(fps, 0.001)
        self._timeline = Timeline(self._fps)
        self._encoder: Encoder | None = None
        self._size = (0, 0)

    def __enter__(self) -> VideoWriter:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def write(self, image: np.ndarray, stamp: float | None = None) -> None:
        """Append one image, or raise ValueError if the file cannot be made.

        With stamps, in seconds, the video keeps their pace. Without, it keeps that of `fps`.
        """
        height, width = image.shape[:2]
        if self._encoder is None:
            self._size = (width + width % 2, height + height % 2)  # Encoders need even sides.
            self._encoder = self._open()
        if (width, height) != self._size:
            image = cv2.resize(image, self._size)
        self._encoder.write(image, self._timeline.advance(stamp))

    def close(self) -> None:
        """Finish the file, so that it can be played."""
        encoder, self._encoder = self._encoder, None
        if encoder is not None:
            encoder.close(self._timeline.end)

    def _open(self) -> Encoder:
        from kcf_ros.media.videos.encoder import Encoder

        try:
            with keeping_earlier([self.path]):
                self.path.open("ab").close()
                return Encoder(self.path, CODECS[self.path.suffix.lower()], self._fps, self._size)
        except OSError as error:
            raise ValueError(f"Cannot write {self.path}: {error.strerror}.") from error
