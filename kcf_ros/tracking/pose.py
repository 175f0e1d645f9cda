"""Where the target is, how large, and how far it has turned."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.limits import at_least

# A smaller or thinner box is tracked with some of its surroundings.
_SMALLEST_SIDE, _THINNEST = 10.0, 1 / 8
# A reframed side keeps at least this share of its length.
_LEAST_SHARE = 0.25

# A move along a pose's own axes, in its widths and heights, and factors for those two.
Reframing = tuple[float, float, float, float]


class Pose(NamedTuple):
    """The centre, the sides along the target's own axes, and the clockwise angle in radians."""

    x: float
    y: float
    width: float
    height: float
    angle: float = 0.0

    @classmethod
    def of(cls, box: Box) -> Pose:
        """The upright pose of a box."""
        return cls(*box.center, box.width, box.height)

    @property
    def size(self) -> float:
        """The side of a square of the same area."""
        return math.sqrt(self.width * self.height)

    def box(self) -> Box:
        """The upright box around the ellipse that fills the sides."""
        x, y, width, height, angle = self
        if angle:
            cos, sin = math.cos(angle), math.sin(angle)
            width, height = (
                math.hypot(width * cos, height * sin),
                math.hypot(width * sin, height * cos),
            )
        return _box_from((x - width / 2, y - height / 2, width, height))

    def fitted_to(self, box: Box) -> Pose:
        """The pose at this angle whose upright box is `box`, or as near to it as can be told."""
        cos, sin = math.cos(self.angle) ** 2, math.sin(self.angle) ** 2
        if abs(cos - sin) > 0.5:
            width = (box.width**2 * cos - box.height**2 * sin) / (cos - sin)
            height = (box.height**2 * cos - box.width**2 * sin) / (cos - sin)
            if min(width, height) > min(box.width, box.height) ** 2 / 4:
                return Pose(*box.center, math.sqrt(width), math.sqrt(height), self.angle)
        zoom = math.sqrt(box.area / self.box().area)
        return Pose(*box.center, self.width * zoom, self.height * zoom, self.angle)

    def reframing(self, right: float, left: float, bottom: float, top: float) -> Reframing:
        """What moves the sides of its upright box outwards by these shares of that box."""
        across, down = (right - left) / 2, (bottom - top) / 2
        wider, taller = (
            at_least(1 + right + left, _LEAST_SHARE),
            at_least(1 + bottom + top, _LEAST_SHARE),
        )
        if not self.angle:
            return across, down, wider, taller
        _, _, width, height = self.box()
        fitted = self.fitted_to(Box(0, 0, wider * width, taller * height))
        move = complex(across * width, down * height) * cmath.rect(1, -self.angle)
        wider, taller = fitted.width / self.width, fitted.height / self.height
        return move.real / self.width, move.imag / self.height, wider, taller

    def reframed(self, reframing: Reframing) -> Pose:
        """Moved along its own axes, and with other sides."""
        across, down, wider, taller = reframing
        x, y, width, height, angle = self
        if angle:
            x, y, *_ = self.moved(across, down)
        else:
            x, y = x + across * width, y + down * height
        return pose_from((x, y, width * wider, height * taller, angle))

    def padded(self) -> Pose:
        """The pose itself or, if it is too small or thin to track, one with some surroundings."""
        x, y, width, height, angle = self
        least = max(_SMALLEST_SIDE, _THINNEST * width, _THINNEST * height)
        if width >= least <= height:
            return self
        return Pose(x, y, max(width, least), max(height, least), angle)

    def unpadded(self, padded: Pose, plain: Pose) -> Pose:
        """Without the surroundings that `padded` added to `plain`."""
        x, y, width, height, angle = self
        width, height = width * plain.width / padded.width, height * plain.height / padded.height
        return Pose(x, y, width, height, angle)

    def shifted(self, dx: float, dy: float) -> Pose:
        """Moved by that many pixels."""
        x, y, width, height, angle = self
        return pose_from((x + dx, y + dy, width, height, angle))

    def towards(self, other: Pose, share: float) -> Pose:
        """That share of the way to another pose."""
        return Pose(*[a + share * (b - a) for a, b in zip(self, other, strict=True)])

    def placement(self, across: float, down: float) -> tuple[float, ...]:
        """The sampler's placement of a patch with that many pixels to the width and the height."""
        x, y, width, height, angle = self
        cos, sin = math.cos(angle), math.sin(angle)
        step_x, step_y = width / across, height / down
        return x, y, step_x * cos, step_x * sin, -step_y * sin, step_y * cos

    def moved(self, widths: float, heights: float) -> Pose:
        """Moved along its own axes."""
        x, y, width, height, angle = self
        cos, sin = math.cos(angle), math.sin(angle)
        along, down = widths * width, heights * height
        return Pose(
            x + along * cos - down * sin, y + along * sin + down * cos, width, height, angle
        )

    def changed(self, zoom: float, turn: float = 0.0, stretch: float = 1.0) -> Pose:
        """Enlarged, turned and made wider for its height, about its centre."""
        x, y, width, height, angle = self
        return pose_from((x, y, width * zoom * stretch, height * zoom / stretch, angle + turn))

    def rescaled(self, across: float, down: float) -> Pose:
        """The same pose in a resized frame."""
        x, y, width, height, angle = self
        return Pose(x * across, y * down, width * across, height * down, angle)

    def distance(self, other: Pose) -> float:
        """Between the centres, in sizes of this pose."""
        return math.hypot(other.x - self.x, other.y - self.y) / self.size

    def is_near(self, other: Pose) -> bool:
        """Whether both are on the same object."""
        return (
            abs(other.x - self.x) < 0.4 * self.width and abs(other.y - self.y) < 0.4 * self.height
        )

    def is_same(self, other: Pose) -> bool:
        """Whether they are also of about the same size."""
        return self.is_near(other) and 0.85 < self.width / other.width < 1.18


# For what runs on every frame: these take half the time of the classes' own constructors.
pose_from: Callable[[tuple[float, ...]], Pose] = partial(tuple.__new__, Pose)
_box_from: Callable[[tuple[float, ...]], Box] = partial(tuple.__new__, Box)
