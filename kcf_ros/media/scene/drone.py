"""The target: a small round drone, built from shaded ellipsoids."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from kcf_ros.media.scene.paint import blur, colour, cover, fade, grid, to_bytes

WIDTH, HEIGHT = 400, 300
_SUN = np.array([-0.62, -0.5, 0.6], np.float32)
_GLINT = np.array([-0.38, -0.42, 0.824], np.float32)
_METAL = colour("3d4450")


class Livery(NamedTuple):
    """A drone's colours, each as "rrggbb"."""

    shell: str = "f6f3ee"
    trim: str = "ff6a1f"
    glow: str = "19b8ff"


PLAIN = Livery()


@cache
def paint_drone(livery: Livery = PLAIN) -> np.ndarray:
    """Return BGRA uint8, with the colours multiplied by alpha."""
    sprite = np.zeros((HEIGHT, WIDTH, 4), np.float32)
    x, y = _coordinates()
    shell, trim, glow = map(colour, livery)
    for side in (-1, 1):
        _solid(sprite, (side * 62, 102), (7, 36), _METAL, tilt=-side * 0.4)
        _solid(sprite, (side * 78, 134), (30, 10), trim, squareness=3)
        _solid(sprite, (side * 105, -25), (52, 11), _METAL, tilt=-side * 0.45, squareness=4)
        _solid(sprite, (side * 138, -84), (5, 18), _METAL)
        _solid(sprite, (side * 138, -46), (23, 33), np.where(y < -56, shell, trim), squareness=3)
        _rotor(sprite, side * 138, -94, shell, trim)
        _solid(sprite, (side * 102, 22), (17, 36), trim)
    _solid(sprite, (28, -98), (3.5, 34), _METAL, tilt=0.15)
    _solid(sprite, (33, -132), (10, 10), colour("ff3b30"))
    body = np.where((np.abs(x) < 22) & (y < -30), trim, shell)
    seam = np.abs(y - 84 + x**2 / 330) < 1.8
    vents = (np.abs(x) < 26) & (np.abs(y - 95) < 6) & (x % 11 < 5)
    _solid(sprite, (0, 16), (104, 96), np.where(seam | vents, _METAL, body), squareness=2.15)
    _solid(sprite, (-3, 14), (82, 53), colour("9aa1ad"), squareness=2.8)
    _solid(sprite, (-3, 14), (77, 48), colour("101a2c"), squareness=2.8)
    _face(sprite, glow)
    return to_bytes(sprite)


def _coordinates() -> tuple[np.ndarray, np.ndarray]:
    """Pixels from the middle, with an axis for the channels."""
    x, y = grid((HEIGHT, WIDTH))
    return x[..., None] - WIDTH / 2, y[..., None] - HEIGHT / 2


def _lay(sprite: np.ndarray, paint: np.ndarray, mask: np.ndarray) -> None:
    cover(sprite[..., :3], paint, mask[..., 0])
    sprite[..., 3:] += (1 - sprite[..., 3:]) * mask


def _solid(
    sprite: np.ndarray,
    center: tuple[float, float],
    radii: tuple[float, float],
    paint: np.ndarray,
    tilt: float = 0,
    squareness: float = 2,
) -> None:
    """Add an ellipsoid, lit warmly by the sun and coolly by the sky."""
    x, y = _coordinates()
    x, y = x - center[0], y - center[1]
    cosine, sine = float(np.cos(tilt)), float(np.sin(tilt))
    u, v = (x * cosine + y * sine) / radii[0], (y * cosine - x * sine) / radii[1]
    reach = (np.abs(u) ** squareness + np.abs(v) ** squareness) ** (1 / squareness)
    mask = ((1 - reach) * min(radii) + 0.5).clip(0, 1)
    bulge = np.sqrt((1 - reach**2).clip(1e-4, 1))
    normal = np.dstack([u * cosine - v * sine, u * sine + v * cosine, bulge])
    normal /= np.linalg.norm(normal, axis=2, keepdims=True)
    sun = fade(normal @ _SUN, -0.25, 1.05)[..., None]
    light = colour("66718f") + sun * colour("a38f6c") + 0.16 * (1 - bulge) ** 2
    glint = 0.55 * fade(normal @ _GLINT, 0.955, 1)[..., None] ** 2
    sprite[..., :3] *= 1 - 0.45 * blur(np.roll(mask, (4, 3), (0, 1)), 4)[..., None]
    _lay(sprite, (paint * light + glint).clip(0, 1), mask)


def _rotor(
    sprite: np.ndarray, center_x: float, center_y: float, shell: np.ndarray, trim: np.ndarray
) -> None:
    x, y = _coordinates()
    reach = np.hypot((x - center_x) / 58, (y - center_y) / 13)
    _lay(sprite, colour("2c333f"), fade(reach, 1, 0.92) * (0.5 + 0.2 * np.cos(reach * 9)))
    _lay(sprite, shell, 0.9 * fade(np.abs(reach - 0.93), 0.09, 0.02))
    _solid(sprite, (center_x, center_y - 2), (10, 8), trim)


def _face(sprite: np.ndarray, glow: np.ndarray) -> None:
    x, y = _coordinates()
    eyes = fade(np.hypot((np.abs(x + 5) - 31) / 14, (y - 8) / 19), 1.05, 0.9)
    smile = fade(np.abs(np.hypot(x + 5, y - 18) - 24), 3.2, 1.8) * fade(y, 35, 37)
    lights = np.maximum(eyes, smile)
    _lay(sprite, glow, (1.2 * blur(lights, 8)[..., None]).clip(0, 1))
    _lay(sprite, colour("b5f7ff"), lights)
