"""Looks for the target beyond its own window, and keeps look-alikes from passing for it."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle, islice

from kcf_ros.tracking.appearance import Appearance, Match
from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.scout import Scout
from kcf_ros.tracking.settings import Settings

_LEARN_EVERY = 4
_SURVEY_EVERY = 8
_FIRST_SURVEY_TILES = 6
_EXAMINED = 2
# A target may come back nearer or farther, so later sweeps try other sizes.
_SWEEP_ZOOMS = (1.0, 1.0, 0.75, 1.33, 1.0, 1.0, 0.56, 1.78)

_RIVAL_SCORE = 1.0
_MOST_RIVALS = 4
# A match must outscore a rival by this much to be something else.
_RIVAL_MARGIN = 3.0
_RIVAL_FRAMES = 90


@dataclass(slots=True)
class _Rival:
    """Something that scored well while the target was in sight elsewhere."""

    pose: Pose
    score: float
    age: int = 0

    def explains(self, match: Match) -> bool:
        reach = min(0.75 + 0.08 * self.age, 2.5)
        return self.pose.distance(match.pose) < reach and match.score < self.score + _RIVAL_MARGIN


class Search:
    """Each call does a bounded amount of work, so that no update is slow."""

    def __init__(
        self, frame: Frame, pose: Pose, settings: Settings, appearance: Appearance
    ) -> None:
        self._settings, self._appearance = settings, appearance
        self._scout = Scout(frame, pose, settings)
        self._rivals: list[_Rival] = []
        self._examined: deque[Pose] = deque(maxlen=3 * _EXAMINED)
        self._tiles: Iterator[Pose] = iter(())
        self._zooms = cycle(_SWEEP_ZOOMS)
        self._lessons = self._sweeps = self._lost_frames = 0
        if settings.recovery_look_alikes:
            for tile in islice(self._scout.sweep(frame.bounds, pose), _FIRST_SURVEY_TILES):
                self._survey(frame, pose, tile)

    def learn(self, frame: Frame, pose: Pose, trust: float) -> None:
        """On some frames learn the target from afar, and on others note its look-alikes."""
        self._lessons += 1
        if self._lessons % (_LEARN_EVERY * self._settings.train_every) == 0:
            self._scout.learn(frame, pose, trust)
        elif (
            self._settings.recovery_look_alikes
            and self._lessons % _SURVEY_EVERY == 2
            and trust == 1
        ):
            revisit = self._rivals and self._lessons // _SURVEY_EVERY % 2
            tile = max(self._rivals, key=lambda rival: rival.age).pose if revisit else None
            self._survey(frame, pose, tile or self._next_tile(frame.bounds, pose, 1.0))

    def age_rivals(self, target: Pose | None) -> None:
        """Call once a frame. A rival is dropped when long unseen, or under the tracked target."""
        for rival in self._rivals:
            rival.age += 1
        self._rivals = [
            rival
            for rival in self._rivals
            if rival.age < _RIVAL_FRAMES and not (target and target.is_near(rival.pose))
        ]

    def nearby(self, frame: Frame, last: Pose, tried: Pose) -> list[Match]:
        """Matches within a few sizes of the last pose, other than the one already tried."""
        places = [place for _, place in self._scout.propose(frame, last, _EXAMINED + 1)]
        return self._examine(frame, [place for place in places if not tried.is_near(place)])

    def restart(self) -> None:
        """Begin the next sweep from the last pose, at the last size."""
        self._tiles, self._zooms = iter(()), cycle(_SWEEP_ZOOMS)
        self._sweeps = self._lost_frames = 0
        self._examined.clear()

    def anywhere(self, frame: Frame, last: Pose, tried: Pose) -> list[Match]:
        """Matches from the next few tiles of an endless sweep over the frame."""
        self._lost_frames += 1
        columns, rows = self._scout.layout(frame.bounds, last)
        budget = self._settings.recovery_tiles
        # Where a sweep is long, the likeliest place must not wait for its turn.
        tiles = [last] if columns * rows > 8 * budget and self._lost_frames % 2 else []
        while len(tiles) < min(budget, columns * rows):
            tiles.append(self._next_tile(frame.bounds, last))
        proposals = [found for tile in tiles for found in self._scout.propose(frame, tile, 3)]
        # Passing over what was just examined gives weaker places their turn.
        places = [
            place
            for _, place in sorted(proposals, reverse=True)
            if not any(place.is_near(other) for other in (tried, *self._examined))
        ]
        self._examined.extend((places + [tried] * _EXAMINED)[:_EXAMINED])
        return self._examine(frame, places)

    def is_rival(self, match: Match) -> bool:
        """Whether a known look-alike accounts for this match. If so, it is followed there."""
        for rival in self._rivals:
            if match.score > _RIVAL_SCORE - 2 and rival.explains(match):
                rival.pose, rival.age = match.pose, 0
                return True
        return False

    def _examine(self, frame: Frame, places: list[Pose]) -> list[Match]:
        count = min(_EXAMINED, self._settings.recovery_tiles)
        matches = [self._appearance.examine(frame, place) for place in places[:count]]
        return [match for match in matches if not self.is_rival(match)]

    def _next_tile(self, bounds: Box, last: Pose, zoom: float | None = None) -> Pose:
        tile = next(self._tiles, None)
        if tile is None:
            # The target may come back as it left, or upright.
            turn = -last.angle if self._sweeps % 2 else 0.0
            self._sweeps += 1
            self._tiles = self._scout.sweep(bounds, last.changed(zoom or next(self._zooms), turn))
            tile = next(self._tiles)
        return tile

    def _survey(self, frame: Frame, target: Pose, tile: Pose) -> None:
        box = target.box()
        tile = target._replace(x=tile.x, y=tile.y)
        for _, place in self._scout.propose(frame, tile, 2):
            if box.intersection(place.box()).area == 0:
                match = self._appearance.examine(frame, place)
                apart = box.intersection(match.pose.box()).area == 0
                if apart and match.score > _RIVAL_SCORE and not self.is_rival(match):
                    self._rivals.append(_Rival(match.pose, match.score))
                    del self._rivals[:-_MOST_RIVALS]
                return
