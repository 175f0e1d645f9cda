"""The backdrop: an evening sky, mountains, a forest and their mirror image in a lake."""

from __future__ import annotations

import cv2
import numpy as np
from numpy.random import Generator

from kcf_ros.media.scene.paint import blur, colour, cover, fade, grid, noise, ramp, stroke, to_bytes

WIDTH, HEIGHT = 1440, 720
_SHORE = 470
_SUN = (400, 215)


def paint_landscape(random: Generator) -> np.ndarray:
    """Return the backdrop as BGR uint8."""
    land = _sky(random)
    _mountains(land, random, foot=330, rise=190, haze=0.42, snow_line=265)
    _mountains(land, random, foot=405, rise=135, haze=0.16, snow_line=270)
    _forest(land, random, foot=436, rise=26, tree_height=20, tone="4d6678")
    _forest(land, random, foot=458, rise=14, tree_height=34, tone="33525a")
    _forest(land, random, foot=_SHORE + 3, rise=0, tree_height=58, tone="1c3a3a")
    return to_bytes(np.vstack([land, _lake(land, random)]))


def _sky(random: Generator) -> np.ndarray:
    shape = (_SHORE, WIDTH)
    x, y = grid(shape)
    sky = ramp(y / 330 + (400 - x) / 7000, "35619c", "6f93bf", "c3b4c0", "fbc9a0", "ffd9a0")
    distance = np.hypot(x - _SUN[0], (y - _SUN[1]) * 1.2)
    density = noise(random, shape, (260, 52), octaves=6, roughness=0.56)
    # A cloud is lit where it thins towards the low sun.
    lit = blur(density - np.roll(density, -6, axis=0), 1.5)
    clouds = ramp(0.75 + 1.1 * lit - distance / 2400, "7f7fa6", "c79fae", "ffc7a8", "fff0d2")
    cover(sky, clouds, 0.85 * fade(density, 0, 0.75) * fade(y, 300, 120))
    cover(sky, colour("fff1c8"), np.exp(-distance / 110))
    cover(sky, colour("fffdf2"), fade(distance, 26, 12))
    return sky


def _mountains(
    land: np.ndarray, random: Generator, foot: int, rise: int, haze: float, snow_line: int
) -> None:
    x, y = grid(land.shape)
    outline = noise(random, (1, WIDTH), (300, 1), octaves=7, roughness=0.47, ridged=True)
    outline = (outline - outline.min()) / np.ptp(outline)
    valley = fade(np.abs(x - _SUN[0]), -120, 260)  # Keeps the sun in view.
    depth = y - (foot - rise * (0.25 + 0.75 * outline) * valley)
    rock = noise(random, land.shape, (90, 130), octaves=6, roughness=0.52, ridged=True)
    crags = noise(random, land.shape, (20, 14), octaves=3, roughness=0.7)
    facing = np.gradient(blur(46 * rock + 0.6 * blur(depth, 3), 0.8), axis=1)
    light = 0.4 + 0.5 * facing + 0.07 * crags
    face = ramp(light, "2f3c5e", "4b5273", "96757a", "dba183")
    snow = fade(snow_line - y + 45 * crags - 50 * rock, -8, 10)
    cover(face, ramp(light, "7382b3", "a5a6cb", "fbd5c0", "fff1dc"), snow)
    mist = haze + (0.8 - haze) * fade(y, foot - 70, foot + 70)
    cover(face, ramp(x / WIDTH, "f7cda6", "e9c0aa", "a9a6c0", "8e9bbd"), mist)
    cover(land, face, depth.clip(0, 1))


def _forest(
    land: np.ndarray, random: Generator, foot: int, rise: int, tree_height: int, tone: str
) -> None:
    _, y = grid(land.shape)
    ground = foot - rise * (1 + 1.5 * noise(random, (1, WIDTH), (320, 1), octaves=2))
    vigour = 0.7 + 0.6 * noise(random, (1, WIDTH), (130, 1), octaves=2)[0]
    cover(land, colour(tone), (y - ground).clip(0, 1))
    canvas = to_bytes(land)
    down = np.linspace(0, 1, 16)
    for column in random.integers(WIDTH, size=16000 // tree_height):
        height = tree_height * max(0.3, vigour[column]) * random.uniform(0.6, 1.25)
        top = ground[0, column] - height + random.uniform(0, 1.5 * rise)
        for side, tint in ((1, "10252e"), (-1, "a39a55")):
            boughs = np.resize([0.5, 1], 16) * random.uniform(0.8, 1.2, 16)
            edge = np.stack([column + side * 0.22 * height * down * boughs, top + height * down], 1)
            share = random.uniform(0.05, 0.35)
            paint = colour(tone) * (1 - share) + colour(tint) * share
            stroke(canvas, np.vstack([edge, [column, top + height]]), paint)
    land[:] = canvas / np.float32(255)
    drift = 0.22 + 0.2 * noise(random, land.shape, (220, 30), octaves=3)
    cover(land, colour("d9c6bd"), drift.clip(0, 1) * fade(y, foot - 45, foot + 12))


def _lake(land: np.ndarray, random: Generator) -> np.ndarray:
    shape = (HEIGHT - _SHORE, WIDTH)
    x, y = grid(shape)
    near = y / shape[0]
    fine, broad = noise(random, shape, (34, 2.2), 2), noise(random, shape, (90, 7), 3)
    ripples = fine * (1 - near) + broad * near
    columns = x + ripples * (3 + 14 * near)
    rows = _SHORE - 1 - 1.25 * y + ripples * (3 + 26 * near)
    lake = cv2.remap(blur(land, 1), columns, rows, cv2.INTER_LINEAR, None, cv2.BORDER_REFLECT)
    cover(
        lake,
        ramp(np.abs(x - _SUN[0]) / 420, "b9765c", "4a5670", "1d4a60"),
        0.14 + 0.36 * near + 0.08 * ripples,
    )
    sun_path = np.exp(-(((x - _SUN[0]) / (25 + 70 * near)) ** 2)) * fade(near, 0.1, 0.6)
    cover(lake, colour("ffe2a8"), sun_path * (0.2 + 0.8 * fade(ripples, 0.05, 0.6)))
    cover(lake, colour("e8d5c5"), 0.45 * np.exp(-y / 2.5) * (1 + fine).clip(0, 2))
    return lake
