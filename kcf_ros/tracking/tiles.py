"""Windows that cover the frame, a few on each frame, so that no update is slow."""

from __future__ import annotations

from kcf_ros.tracking.appearance.proposer import Proposer
from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.pose import Pose


class Sweep:
    """Covers the frame again and again, from `around` outwards, at each zoom in turn."""

    def __init__(self, bounds: Box, around: Pose, zooms: tuple[float, ...] = (1.0,)) -> None:
        self._bounds, self.around, self._zooms = bounds, around, zooms
        self.rounds = 0  # that are complete
        self._taken = 0
        self._layout: tuple[Pose, list[tuple[float, float]]] | None = None

    def take(self, proposer: Proposer, most: int) -> list[Pose]:
        """The next tiles, up to the end of this round."""
        if self._layout is None:
            zoom = self._zooms[self.rounds % len(self._zooms)]
            # The target may come back as it left, or upright.
            turn = self.rounds // len(self._zooms) % 2 * -self.around.angle
            pose = self.around.changed(zoom, turn)
            self._layout, self._taken = (pose, proposer.sweep(self._bounds, pose)), 0
        pose, centres = self._layout
        tiles = [Pose(x, y, *pose[2:]) for x, y in centres[self._taken : self._taken + most]]
        self._taken += most
        if self._taken >= len(centres):
            self._layout, self.rounds = None, self.rounds + 1
        return tiles
