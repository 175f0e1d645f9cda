"""Pictures for people: displayable frames, boxes with captions, and heat maps."""

from __future__ import annotations

import colorsys
import unicodedata
from collections.abc import Hashable, Sequence
from itertools import pairwise

import cv2
import numpy as np

from kcf_ros import Box, State
from kcf_ros.tracking.frames import used_range

Colour = tuple[int, int, int]

GREEN: Colour = (110, 230, 70)
AMBER: Colour = (40, 190, 255)
RED: Colour = (85, 85, 255)
GREY: Colour = (215, 215, 215)
_INK: Colour = (28, 24, 20)
_FONT = cv2.FONT_HERSHEY_SIMPLEX
_DOUBTFUL = 0.5
_GOLDEN_TURN = (3 - 5**0.5) / 2
_LONGEST_CLASS = 24  # letters in a caption


def to_display(frame: np.ndarray, target: Box | None = None) -> np.ndarray:
    """Return a new BGR uint8 image. Deeper frames are stretched over the range that they use.

    A small spot far hotter than the scene comes out plain white, unless it is the `target`.
    """
    if frame.ndim == 3:
        frame = frame[..., :3] if frame.shape[2] >= 3 else frame[..., 0]
    image = np.array(frame, order="C") if frame.dtype == np.uint8 else _stretched(frame, target)
    return cv2.cvtColor(image, cv2.COLOR_GRAY2BGR) if image.ndim == 2 else image


def heat_map(response: np.ndarray) -> np.ndarray:
    """Return the response in colour, from black at zero to yellow at its peak."""
    values = np.nan_to_num(response, nan=0, posinf=0, neginf=0).clip(min=0)
    levels = values * (255 / max(float(values.max()), 1e-12))
    return cv2.applyColorMap(np.rint(levels).astype(np.uint8), cv2.COLORMAP_INFERNO)


def draw_box(image: np.ndarray, box: Sequence[float], colour: Colour, weight: int = 2) -> None:
    """Outline (x, y, w, h) in place, with a dark edge that shows on any background."""
    left, top, right, bottom = _corners(image, box)
    thickness = round(weight * _zoom(image))
    # One-pixel rings from the box's own edge outwards, so that the target stays in view.
    for ring, ink in enumerate([colour] * thickness + [_INK]):
        cv2.rectangle(image, (left - ring, top - ring), (right + ring, bottom + ring), ink)


def draw_result(
    image: np.ndarray,
    box: Sequence[float] | None,
    confidence: float,
    state: State | str,
    label: str = "",
    note: str = "",
) -> None:
    """Draw the box, captioned with the label, state, confidence and any note, in place."""
    state = State(state)
    if box is None or state is State.IDLE:
        draw_caption(image, f"{label} {state.value}".strip(), (0, 0), GREY)
        return
    colour = RED if state is State.LOST else AMBER if confidence < _DOUBTFUL else GREEN
    draw_followed(image, box, f"{label} {state.value} {confidence:.2f}  {note}".strip(), colour)


def draw_followed(image: np.ndarray, box: Sequence[float], text: str, colour: Colour) -> None:
    """Draw a target so that it stands out, in place: a heavy box, and a caption on a tab."""
    _draw_captioned_box(image, box, text, colour, 3)


def draw_other(image: np.ndarray, box: Sequence[float], text: str, colour: Colour) -> None:
    """Draw a target so that it hides little, in place: a thin box, and small bare letters."""
    left, top, right, bottom = _corners(image, box)
    zoom = _zoom(image)
    scale, weight = 0.4 * zoom, max(1, round(0.8 * zoom))
    cv2.rectangle(image, (left, top), (right, bottom), colour, weight)
    x, y = max(left, 0), max(top - round(3 * zoom), round(11 * zoom))
    for ink, shift in ((_INK, weight), (colour, 0)):  # a shadow, to show on any background
        origin = (x + shift, y + shift)
        cv2.putText(image, _ascii(text), origin, _FONT, scale, ink, weight, cv2.LINE_AA)


def draw_trail(image: np.ndarray, points: Sequence[Sequence[float]], colour: Colour) -> None:
    """Join the points in place, with a line that widens from the first to the last."""
    pixels = [tuple(_corners(image, (x, y, 1, 1))[:2]) for x, y in points]
    for ink, edge in ((_INK, 2), (colour, 0)):
        for number, (start, end) in enumerate(pairwise(pixels), 1):
            width = max(1, round(3 * _zoom(image) * number / len(pixels)))
            cv2.line(image, start, end, ink, width + edge, cv2.LINE_AA)


def id_colour(id: int) -> Colour:
    """Return a bright colour for a track. Ids that are close get hues that are far apart."""
    hue, saturation = (0.37 + id * _GOLDEN_TURN) % 1, (0.7, 0.5, 0.6)[id % 3]
    red, green, blue = (round(255 * each) for each in colorsys.hsv_to_rgb(hue, saturation, 1))
    return blue, green, red


def id_label(id: int, class_id: Hashable = None) -> str:
    """Return a track's caption, such as "3 person". A class number is put in brackets."""
    if class_id is None:
        return str(id)
    name = " ".join(str(class_id).split())[:_LONGEST_CLASS]
    return f"{id} ({name})" if name.isdecimal() else f"{id} {name}"


def draw_track(image: np.ndarray, box: Sequence[float], id: int, class_id: Hashable = None) -> None:
    """Draw one of many targets in its id's colour, with its label, in place."""
    _draw_captioned_box(image, box, id_label(id, class_id), id_colour(id), 2)


def draw_caption(image: np.ndarray, text: str, corner: tuple[int, int], colour: Colour) -> None:
    """Write on a tab whose lower left is at `corner`, moved as needed to stay in the picture."""
    text, zoom = _ascii(text), _zoom(image)
    scale, weight, margin = 0.5 * zoom, max(1, round(zoom)), round(5 * zoom)
    (width, height), _ = cv2.getTextSize(text, _FONT, scale, weight)
    width, height = width + 2 * margin, height + 2 * margin
    left = max(0, min(corner[0], image.shape[1] - width))
    bottom = max(height, min(corner[1], image.shape[0]))
    cv2.rectangle(image, (left, bottom - height), (left + width, bottom), colour, cv2.FILLED)
    origin = (left + margin, bottom - margin - weight)
    cv2.putText(image, text, origin, _FONT, scale, _INK, weight, cv2.LINE_AA)


def _draw_captioned_box(
    image: np.ndarray, box: Sequence[float], text: str, colour: Colour, weight: int
) -> None:
    draw_box(image, box, colour, weight)
    left, top, _, _ = _corners(image, box)
    draw_caption(image, text, (left + 1 - round(weight * _zoom(image)), top), colour)


def _ascii(text: str) -> str:
    """OpenCV 4's fonts hold only ASCII, so accents are dropped from their letters."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(letters).encode("ascii", "replace").decode()


def _zoom(image: np.ndarray) -> float:
    """How much larger than on a 640 x 480 picture lines and letters should be."""
    return max(0.7, min(image.shape[:2]) / 480)


def _corners(image: np.ndarray, box: Sequence[float]) -> list[int]:
    """The box's first and last pixels, kept within what OpenCV's integers hold."""
    x, y, width, height = box
    reach = 2 * max(image.shape)
    corners = np.nan_to_num([x, y, x + width - 1, y + height - 1]).clip(-reach, reach)
    return [round(float(value)) for value in corners]


def _stretched(frame: np.ndarray, target: Box | None) -> np.ndarray:
    used = used_range(frame, target, side=160, trim=0.001)
    if used is None:
        return np.zeros(frame.shape, np.uint8)
    low, high = used
    with np.errstate(all="ignore"):
        levels = (frame - low) * (255 / (high - low))
    return np.ascontiguousarray(np.rint(np.nan_to_num(levels).clip(0, 255)), np.uint8)
