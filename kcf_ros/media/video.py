"""Writing video files."""

from __future__ import annotations

from pathlib import Path

import cv2
import numpy as np

# Encoders that both PyPI's and the distributions' builds of OpenCV have.
CODECS = {".mp4": "mp4v", ".mov": "mp4v", ".mkv": "mp4v", ".avi": "MJPG", ".webm": "VP80"}


def opencv_path(path: Path) -> str:
    """Return the path in a form that is safe to give to OpenCV, or raise ValueError."""
    text = str(path.absolute())  # FFmpeg reads a bare "12:30.mp4" as a protocol and an address.
    try:
        text.encode()
    except UnicodeEncodeError:  # OpenCV would crash the interpreter.
        raise ValueError(
            f"OpenCV cannot open {text!r}: the name is not UTF-8. Rename it."
        ) from None
    return text


class VideoWriter:
    """Writes BGR uint8 images. The first sets the video's size, and later ones are fitted to it."""

    def __init__(self, path: str | Path, fps: float) -> None:
        self.path = Path(path)
        if self.path.suffix.lower() not in CODECS:
            raise ValueError(f"The name of the video {path} must end in {', '.join(CODECS)}.")
        # MPEG-4 stores the rate as a ratio of 16-bit numbers.
        self._fps = round(min(max(fps, 0.1), 600), 2)
        self._writer: cv2.VideoWriter | None = None
        self._size = (0, 0)

    def __enter__(self) -> VideoWriter:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def write(self, image: np.ndarray) -> None:
        """Append one image, or raise ValueError if the file cannot be made."""
        height, width = image.shape[:2]
        if self._writer is None:
            self._size = (width + width % 2, height + height % 2)  # Encoders need even sides.
            self._writer = self._open()
        if (width, height) != self._size:
            image = cv2.resize(image, self._size)
        self._writer.write(image)

    def close(self) -> None:
        """Finish the file, so that it can be played."""
        if self._writer is not None:
            self._writer.release()

    def _open(self) -> cv2.VideoWriter:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        code = int.from_bytes(CODECS[self.path.suffix.lower()].encode(), "little")
        writer = cv2.VideoWriter(opencv_path(self.path), code, self._fps, self._size)
        if not writer.isOpened():
            raise ValueError(
                f"Cannot write {self.path}: the place is not writable, or this OpenCV cannot "
                f"encode {self._size[0]} x {self._size[1]} frames in that format. Try .avi."
            )
        return writer
