"""Looks beyond the target's own window: for the target when it is missing, and for look-alikes."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from itertools import islice

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.appearance import Appearance, Match
from kcf_ros.tracking.robust.distractors import Distractors
from kcf_ros.tracking.robust.proposals import Proposer
from kcf_ros.tracking.settings import Settings

_LEARN_EVERY = 4
_SURVEY_EVERY = 8
_FIRST_SURVEY_TILES, _FIRST_SURVEY_PLACES = 30, 6
_MOST_EXAMINED = 2
# A target may come back nearer or farther, so one tile in four is searched at another size.
_OTHER_ZOOMS = (1.33, 0.75, 1.78, 1.33, 0.75, 0.56)
_OTHER_ZOOM_EVERY = 4


class Redetector:
    """Each call does a bounded amount of work, so that no update is slow."""

    def __init__(
        self, frame: Frame, pose: Pose, settings: Settings, appearance: Appearance
    ) -> None:
        self.distractors = Distractors()
        self._settings = settings
        self._proposer = Proposer(frame, pose, settings)
        self._most_examined = min(_MOST_EXAMINED, settings.recovery_tiles)
        self._updates = 0
        self._survey_tiles: list[Pose] = []
        self.restart(frame.bounds, pose)
        if settings.recovery_look_alikes:
            tiles = islice(self._proposer.sweep(frame.bounds, pose), _FIRST_SURVEY_TILES)
            self._survey(frame, appearance, pose, tiles, _FIRST_SURVEY_PLACES)

    def restart(self, bounds: Box, last: Pose) -> None:
        """Begin sweeping anew, from the last pose."""
        self._tiles = _Sweeps(bounds, last, (1.0,))
        self._zoomed_tiles = _Sweeps(bounds, last, _OTHER_ZOOMS)
        self._examined: deque[Pose] = deque(maxlen=3 * self._most_examined)
        self._turn = 0

    def rescale(self, across: float, down: float) -> None:
        """Carry the look-alikes over to frames of another size, and survey those anew."""
        self.distractors.rescale(across, down)
        self._survey_tiles = []

    def learn(self, frame: Frame, appearance: Appearance, target: Pose, trust: float) -> None:
        """On some frames learn the target from afar, and on others look for its look-alikes."""
        self._updates += 1
        surveys, phase = divmod(self._updates, _SURVEY_EVERY)
        if self._updates % (_LEARN_EVERY * self._settings.train_every) == 0:
            self._proposer.learn(frame, target, trust)
        elif self._settings.recovery_look_alikes and phase == 2 and trust == 1:
            place = (surveys % 2 and self.distractors.stalest()) or self._survey_place(
                frame, target
            )
            self._survey(frame, appearance, target, [target._replace(x=place.x, y=place.y)], 1)

    def nearby(self, frame: Frame, appearance: Appearance, last: Pose, tried: Pose) -> list[Match]:
        """Matches within a few sizes of the last pose, other than the one already tried."""
        places = [place for place in self._places(frame, [last]) if not tried.is_near(place)]
        return self._examine(frame, appearance, places, last)

    def anywhere(
        self, frame: Frame, appearance: Appearance, last: Pose, tried: Pose
    ) -> list[Match]:
        """Matches from the next few tiles of an endless sweep over the frame."""
        columns, rows = self._proposer.layout(frame.bounds, last)
        budget = self._settings.recovery_tiles
        tiles = []
        for _ in range(min(budget, columns * rows + 1)):
            self._turn += 1
            if self._turn % _OTHER_ZOOM_EVERY == 0:
                tiles.append(self._zoomed_tiles.next(self._proposer))
            elif columns * rows > 8 * budget and self._turn % (2 * _OTHER_ZOOM_EVERY) == 1:
                # Where a sweep is long, the likeliest place must not wait for its turn.
                tiles.append(last)
            else:
                tiles.append(self._tiles.next(self._proposer))
        # Passing over what was just examined gives weaker places their turn.
        places = [
            place
            for place in self._places(frame, tiles)
            if not any(_is_same(place, other) for other in (tried, *self._examined))
        ]
        self._examined.extend((places + [tried] * self._most_examined)[: self._most_examined])
        return self._examine(frame, appearance, places, last)

    def _places(self, frame: Frame, tiles: Iterable[Pose]) -> list[Pose]:
        proposals = [found for tile in tiles for found in self._proposer.propose(frame, tile)]
        return [place for _, place in sorted(proposals, reverse=True)]

    def _examine(
        self, frame: Frame, appearance: Appearance, places: list[Pose], last: Pose
    ) -> list[Match]:
        matches = [appearance.examine(frame, at) for at in places[: self._most_examined]]
        return [match for match in matches if not self.distractors.claim(match, last)]

    def _survey_place(self, frame: Frame, target: Pose) -> Pose:
        if not self._survey_tiles:
            self._survey_tiles = [*self._proposer.sweep(frame.bounds, target)][::-1]
        return self._survey_tiles.pop()

    def _survey(
        self, frame: Frame, appearance: Appearance, target: Pose, tiles: Iterable[Pose], most: int
    ) -> None:
        def is_apart(pose: Pose) -> bool:
            return target.box().intersection(pose.box()).area == 0

        for place in islice(filter(is_apart, self._places(frame, tiles)), most):
            match = appearance.examine(frame, place)
            if is_apart(match.pose):
                self.distractors.note(match, target)


class _Sweeps:
    """Tiles that cover the frame again and again, at each zoom in turn."""

    def __init__(self, bounds: Box, last: Pose, zooms: tuple[float, ...]) -> None:
        self._bounds, self._last, self._zooms = bounds, last, zooms
        self._count = 0
        self._tiles: list[Pose] = []

    def next(self, proposer: Proposer) -> Pose:
        if not self._tiles:
            zoom = self._zooms[self._count % len(self._zooms)]
            # The target may come back as it left, or upright.
            pose = self._last.changed(zoom, self._count % 2 * -self._last.angle)
            self._tiles = [*proposer.sweep(self._bounds, pose)][::-1]
            self._count += 1
        return self._tiles.pop()


def _is_same(place: Pose, other: Pose) -> bool:
    return place.is_near(other) and 0.85 < place.width / other.width < 1.18
