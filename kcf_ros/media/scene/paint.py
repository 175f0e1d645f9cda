"""Brushes for the scene. Pictures are float32 BGR in 0..1, and masks are float32 in 0..1."""

from __future__ import annotations

import cv2
import numpy as np

Shape = tuple[int, ...]


def colour(code: str) -> np.ndarray:
    """Return "rrggbb" as BGR."""
    return np.frombuffer(bytes.fromhex(code), np.uint8)[::-1] / np.float32(255)


def ramp(values: np.ndarray, *codes: str) -> np.ndarray:
    """Colour values in 0..1 along evenly spaced colours."""
    places = np.linspace(0, len(codes) - 1, 1024)
    channels = np.transpose([colour(code) for code in codes])
    table = np.stack([np.interp(places, range(len(codes)), each) for each in channels], axis=-1)
    return table.astype(np.float32).take((values.clip(0, 1) * 1023).astype(np.intp), axis=0)


def fade(values: np.ndarray, start: float, end: float) -> np.ndarray:
    """Rise smoothly from 0 at `start` to 1 at `end`."""
    share = ((values - start) / (end - start)).clip(0, 1)
    return share * share * (3 - 2 * share)


def cover(picture: np.ndarray, paint: np.ndarray, mask: np.ndarray) -> None:
    """Lay `paint` over the picture where `mask` says, in place."""
    picture += (paint - picture) * mask[..., None]


def grid(shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    """Return each pixel's x as a row and y as a column."""
    x, y = np.arange(shape[1], dtype=np.float32), np.arange(shape[0], dtype=np.float32)
    return x[None], y[:, None]


def noise(
    random: np.random.Generator,
    shape: Shape,
    grain: tuple[float, float],
    octaves: int = 5,
    roughness: float = 0.5,
    ridged: bool = False,
) -> np.ndarray:
    """Fractal noise around zero, whose largest features are `grain` (across, down) pixels."""
    total = np.zeros(shape[:2], np.float32)
    for octave in range(octaves):
        cells = [2 + int(shape[axis] / grain[1 - axis] * 2**octave) for axis in (0, 1)]
        seeds = random.standard_normal(cells).astype(np.float32)
        layer = cv2.resize(seeds, (shape[1], shape[0]), interpolation=cv2.INTER_CUBIC)
        total += (0.7 - np.abs(layer) if ridged else layer) * roughness**octave
    return total / 2


def blur(picture: np.ndarray, sigma: float) -> np.ndarray:
    """Return the picture softened."""
    return cv2.GaussianBlur(picture, (0, 0), sigma)


def to_bytes(picture: np.ndarray) -> np.ndarray:
    """Return the picture as uint8."""
    return (picture.clip(0, 1) * 255 + 0.5).astype(np.uint8)


def stroke(canvas: np.ndarray, points: np.ndarray, paint: np.ndarray, width: int = 0) -> None:
    """Draw a smooth opaque line on a uint8 canvas, or with no width a filled polygon."""
    fixed = [np.rint(np.asarray(points) * 16).astype(np.int32)]
    ink = (*(paint * 255).tolist(), 255)
    if width:
        cv2.polylines(canvas, fixed, False, ink, width, cv2.LINE_AA, shift=4)
    else:
        cv2.fillPoly(canvas, fixed, ink, cv2.LINE_AA, shift=4)
