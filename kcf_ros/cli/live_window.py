"""The window of `track --show`: pictures in, drags and keys out."""

from __future__ import annotations

from typing import Any

import cv2
import numpy as np

from kcf_ros import Box
from kcf_ros.cli.screen import SMALLEST_DRAG, windowed_pyplot
from kcf_ros.cli.stopping import uninterrupted
from kcf_ros.media.drawing import GREY, draw_box, draw_caption

_TITLE = "kcf-ros: drag a new target; Q or Esc ends"
_BAND_COLOUR = (255, 220, 0)
_LEAST_WIDTH, _MOST_WIDTH, _MOST_HEIGHT = 640, 1280, 720


class LiveWindow:
    """Opens with its first picture. The caller reads `is_ended`, `is_paused` and `take_box`."""

    def __init__(self) -> None:
        self.is_ended = self.is_paused = False
        self._pyplot = windowed_pyplot("show the video", "Leave out --show")
        self._figure: Any = None
        self._picture = np.zeros((1, 1, 3), np.uint8)
        self._notice = ""
        self._is_stale = False
        self._corners: list[np.ndarray] = []  # Of the drag under way, in the picture's pixels.
        self._box: Box | None = None

    @property
    def is_dragging(self) -> bool:
        """Whether the mouse button is down."""
        return bool(self._corners)

    def show(self, picture: np.ndarray) -> None:
        """Have the next `refresh` show this BGR picture."""
        self._picture, self._is_stale = picture, True
        if self._figure is None:
            with uninterrupted():
                self._open()

    def tell(self, notice: str) -> None:
        """Write a line at the foot of the window, until another replaces it."""
        self._is_stale |= notice != self._notice
        self._notice = notice

    def refresh(self) -> None:
        """Take the user's input, and paint what has changed."""
        if self._figure is None or self.is_ended:
            return
        # Toolkits swallow what a signal raises, so signals are taken between turns.
        with uninterrupted():
            canvas = self._figure.canvas
            if self._is_stale:
                self._paint()
                canvas.blit()
            canvas.flush_events()

    def take_box(self) -> Box | None:
        """Return the box that was dragged since the last call, if any."""
        box, self._box = self._box, None
        return box

    def close(self) -> None:
        """Close the window."""
        if self._figure is not None:
            self._pyplot.close(self._figure)

    def _open(self) -> None:
        height, width = self._picture.shape[:2]
        zoom = min(max(1, _LEAST_WIDTH / width), _MOST_WIDTH / width, _MOST_HEIGHT / height)
        inches = (max(width * zoom, 200) / 100, max(height * zoom, 100) / 100)
        self._figure = self._pyplot.figure(_TITLE, figsize=inches, dpi=100, facecolor="black")
        canvas = self._figure.canvas
        canvas.mpl_disconnect(canvas.manager.key_press_handler_id)
        canvas.mpl_connect("draw_event", lambda _: self._paint())
        canvas.mpl_connect("close_event", lambda _: setattr(self, "is_ended", True))
        canvas.mpl_connect("key_press_event", self._on_key)
        canvas.mpl_connect("button_press_event", self._on_press)
        canvas.mpl_connect("motion_notify_event", self._on_motion)
        canvas.mpl_connect("button_release_event", self._on_release)
        self._pyplot.show(block=False)
        canvas.draw()

    def _pixels(self) -> np.ndarray:
        """The canvas's own RGBA memory. Painting there is many times quicker than imshow."""
        return np.asarray(self._figure.canvas.get_renderer().buffer_rgba())

    def _placement(self) -> tuple[np.ndarray, np.ndarray]:
        """The corner and the size of the picture in the window, each as x and y."""
        room, size = np.array(self._pixels().shape[1::-1]), np.array(self._picture.shape[1::-1])
        fitted = np.maximum(np.rint(size * (room / size).min()), 1).astype(int)
        return (room - fitted) // 2, fitted

    def _paint(self) -> None:
        (left, top), (width, height) = self._placement()
        is_shrunk = 2 * width < self._picture.shape[1]
        method = cv2.INTER_AREA if is_shrunk else cv2.INTER_LINEAR
        view = cv2.resize(self._picture, (int(width), int(height)), interpolation=method)
        if self._corners:
            zoom = width / self._picture.shape[1]
            draw_box(view, [zoom * value for value in self._band()], _BAND_COLOUR)
        if self._notice:
            draw_caption(view, self._notice, (0, int(height)), GREY)
        pixels = self._pixels()
        if pixels.shape[:2] != view.shape[:2]:
            pixels[..., :3] = 0
        pixels[top : top + height, left : left + width] = cv2.cvtColor(view, cv2.COLOR_BGR2RGBA)
        self._is_stale = False

    def _band(self) -> Box:
        low, high = np.sort(self._corners, axis=0).round().tolist()
        return Box(low[0], low[1], high[0] - low[0], high[1] - low[1])

    def _point(self, event: Any) -> np.ndarray:
        corner, fitted = self._placement()
        point = np.array([event.x, len(self._pixels()) - event.y])  # matplotlib counts upwards.
        return ((point - corner) / fitted).clip(0, 1) * self._picture.shape[1::-1]

    def _on_key(self, event: Any) -> None:
        self.is_ended |= event.key in ("q", "Q", "escape", "ctrl+c", "ctrl+w")
        self.is_paused ^= event.key == " "

    def _on_press(self, event: Any) -> None:
        if event.button == 1:
            self._corners = [self._point(event)] * 2

    def _on_motion(self, event: Any) -> None:
        if self._corners:
            self._corners[1], self._is_stale = self._point(event), True

    def _on_release(self, event: Any) -> None:
        if self._corners and event.button == 1:
            self._on_motion(event)
            band, self._corners = self._band(), []
            if min(band.width, band.height) >= SMALLEST_DRAG:
                self._box = band
