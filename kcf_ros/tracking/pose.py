"""Where the target is, how large, and how far it has turned."""

from __future__ import annotations

import math
from typing import NamedTuple

from kcf_ros.tracking.boxes import Box


class Pose(NamedTuple):
    """The centre, the sides along the target's own axes, and the clockwise angle in radians."""

    x: float
    y: float
    width: float
    height: float
    angle: float = 0.0

    @property
    def size(self) -> float:
        """The side of a square of the same area."""
        return math.sqrt(self.width * self.height)

    def box(self, width_share: float = 1.0, height_share: float = 1.0) -> Box:
        """The upright box around the ellipse that fills these shares of the sides."""
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        width, height = self.width * width_share, self.height * height_share
        across, down = math.hypot(width * cos, height * sin), math.hypot(width * sin, height * cos)
        return Box.around(self.x, self.y, across, down)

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
        return Pose(x, y, width * zoom * stretch, height * zoom / stretch, angle + turn)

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
